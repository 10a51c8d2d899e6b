"""Kernels write out the terms of a normal form. Each loads when a term first needs it."""
