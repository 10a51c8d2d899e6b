"""Errors, exact numbers, names, limits, the traversal, partitions and their counts."""
