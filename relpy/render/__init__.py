"""Answers and formulas as text, JSON and pictures. A label is always treated as text."""
