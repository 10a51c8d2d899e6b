"""Nodes, binders, structure, substitution, operators and printers."""

from ir.terms.operators import install

install()
