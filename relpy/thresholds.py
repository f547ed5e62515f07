"""Every figure by which the engine chooses a method, or gives one up. None changes an answer."""

ROUNDS_BEFORE_ASKING = 1_000
"""A loop that runs this long within a test is worth the search for a set that reaches it."""
