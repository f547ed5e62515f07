"""Optimisation modulo theories: lazy DPLL(T), with clingo for the skeleton and HiGHS for the sums."""
