"""Guessing. Whatever is found here goes to the prover."""
