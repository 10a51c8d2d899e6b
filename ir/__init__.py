"""What a term is: interned nodes, their traversal, canonical polynomials and printers."""

# Term's methods call the modules that define its subclasses. Loading it first settles that cycle.
import ir.node  # noqa: F401
