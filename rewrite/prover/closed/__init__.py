"""Generating functions in closed form, and a normal form for them."""
