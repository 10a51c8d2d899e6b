"""Guessing. Whatever is found here goes to the prover, and what stays unproved is called a conjecture."""
