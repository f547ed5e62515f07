"""Solving a circuit by integer programming: an optimum and a solution, at any size."""
