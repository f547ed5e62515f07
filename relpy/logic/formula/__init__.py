"""Point-wise formulas: their nodes, their translation from terms, and their rewriting."""
