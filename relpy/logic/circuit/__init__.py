"""Circuits, the problems that are posed on them, and what is done to these before a search."""
