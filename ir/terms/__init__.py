"""Nodes, binders, structure, substitution and printers.

The operators and methods of `Term` need its subclasses, so they are joined to it here, once all are loaded.
"""

from ir.terms.algebra import add, as_term, mul, power
from ir.terms.node import Operations, Term
from ir.terms.printing.printer import latex, text
from ir.terms.structure import components
from ir.terms.substitution import prime, subs
from ir.terms.umbrae import Dot


def _dot(left: object, right: object) -> Term:
    return Dot(as_term(left), as_term(right))


Term._do = Operations(add, mul, power, _dot, components, prime, subs, text, latex)
