"""Grounding: from a formula and the data to a circuit over the members of the unknown set."""
