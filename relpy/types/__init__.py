"""Carriers, their agreement, and the type rules of functions."""
