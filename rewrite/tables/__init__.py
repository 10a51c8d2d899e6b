"""The kernels that collect terms. Importing one loads python-flint."""
