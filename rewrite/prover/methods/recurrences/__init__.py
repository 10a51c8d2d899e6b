"""Proof by a linear recurrence and its initial values."""
