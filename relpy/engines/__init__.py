"""The ways to evaluate a term, and the planner that chooses among them."""
