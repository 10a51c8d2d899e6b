"""Arithmetic that the applications do outside the engine: on data, on floats and on matrices."""
