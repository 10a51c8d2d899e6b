"""Summing a claim over its variables, with one series variable for each."""
