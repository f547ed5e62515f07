"""Terms to point-wise formulas, their rewriting, and their grounding to circuits."""
