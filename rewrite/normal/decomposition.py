"""How the rules of evaluation take an umbra or a tuple apart."""

from ir.base.walk import fold
from ir.terms import lazy
from ir.terms.algebra import ONE, ZERO, Component, Slot, Sum, add, mul, vector
from ir.terms.arithmetic import operands
from ir.terms.node import Term
from ir.terms.structure import (
    Linear,
    atoms,
    components,
    correlated_groups,
    factors,
    is_atom,
    linear_form,
    outermost_dots,
    select,
)
from ir.terms.umbrae import BELL, CHI, Dot, Umbra, is_copy


def _forms(term: Term) -> list[Linear]:
    if is_atom(term):
        return [{entry: ONE} for entry in Component.all(term)]
    return [linear_form(entry) for entry in components(term)]


def _pieces(forms: list[Linear]) -> list[Term]:
    return list(dict.fromkeys(piece for form in forms for piece in form))


def _combine(forms: list[Linear], images: dict[Term, Term]) -> list[Term]:
    """The entries with an image for some of the pieces, and 0 for the others."""
    return [add(*(mul(form[piece], images[piece]) for piece in images if piece in form)) for form in forms]


def uncorrelated_summands(term: Term) -> list[Term]:
    """Terms that are uncorrelated and add up to this one."""
    if is_atom(term):
        return [term]
    if isinstance(term, Sum):
        groups = correlated_groups(term.operands)
        if len(groups) > 1:
            return [select(term, group) for group in groups]
        if all(map(is_atom, term.operands)):
            return [term]
    forms = _forms(term)
    pieces = _pieces(forms)
    return [
        vector(*_combine(forms, {pieces[n]: pieces[n] for n in group})) for group in correlated_groups(pieces)
    ]


def free_dots(term: Term) -> list[Dot]:
    """The dot products in which the term is linear, and which nothing else in it contains."""
    plain = term.operands if isinstance(term, Sum) else (term,)
    return outermost_dots(plain if all(map(is_atom, plain)) else _pieces(_forms(term)))


def _summed(dot: Dot) -> tuple[Term, bool]:
    """What the left operand counts copies of, and whether its powers are lower factorials."""
    right = dot.right
    if is_copy(right, BELL):
        return ONE, False
    if isinstance(right, Dot) and is_copy(right.left, BELL):
        return right.right, False
    return right, True


def expand_dots(p: Term) -> Term:
    """Write p as Σ left_j.right_j or Σ left_j.β.right_j, for expansion over partitions.

    A linear map of a dot product moves into its right operand. What is not a free dot product stays
    as it is, in the form r ≡ r.β.χ. Equal right operands add their left operands.
    """
    forms = _forms(p)
    rest = {piece: piece for piece in _pieces(forms)}
    lefts: dict[tuple[Term, bool], list[Term]] = {}
    for dot in sorted(outermost_dots(rest), key=lambda dot: (dot.left.key, dot.key)):
        right, falling = _summed(dot)
        right = right.with_primes(0) if isinstance(right, Umbra) else right
        images = dict(zip(Component.all(dot), right.components, strict=True))
        lefts.setdefault((vector(*_combine(forms, images)), falling), []).append(dot.left)
        for piece in images:
            rest.pop(piece, None)
    for axis, remainder in enumerate(_combine(forms, rest)):
        if remainder is not ZERO:
            unit = vector(*(CHI if n == axis else ZERO for n in range(p.dim)))
            lefts.setdefault((unit, False), []).append(remainder)
    rights, falling_flags = zip(*lefts, strict=True)
    return lazy.Partitions(tuple(add(*group) for group in lefts.values()), rights, falling_flags)


def expand_powers(p: Term) -> Term:
    """Write p as a polynomial in simpler umbrae, whose joint moments give its own by linearity.

    The sums in a product stay whole, since their moments may be cheap; otherwise it goes down to atoms.
    """
    entries = components(p)
    found = factors(*entries)
    if p.dim > 1 or not any(isinstance(part, Sum) and part is not entries[0] for part in found):
        found = [
            entry for atom in sorted(atoms(*entries), key=lambda a: a.key) for entry in Component.all(atom)
        ]
    found = found or [ONE]  # as for (α, γ)^(0,0)
    slots: dict[Term, Term] = {part: Slot(n) for n, part in enumerate(found) if part.umbral}

    def build(part: Term, children: list[Term]) -> Term:
        return part.rebuild(children) if children else part

    polynomials = [fold(e, build, lambda part: operands(part) if part.umbral else (), slots) for e in entries]
    return lazy.Expansion(tuple(polynomials), lazy.Moments(vector(*found)))
