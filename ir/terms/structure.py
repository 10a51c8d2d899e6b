"""What a term is made of: its components, its atoms, and what it is correlated with.

An atom is a letter or a dot product. Every term is a polynomial in atoms, with scalar coefficients.
"""

from collections.abc import Iterable, Sequence

from ir.base.errors import UmbraError
from ir.base.walk import fold, nodes
from ir.terms.algebra import (
    ONE,
    Bag,
    Component,
    Falling,
    MultiPower,
    Power,
    Product,
    Sum,
    Tuple,
    add,
    monomial,
    mul,
)
from ir.terms.finite import Binder, Bound, FiniteSum, Mgf, Moment
from ir.terms.node import FINITE, LETTERED, Term
from ir.terms.umbrae import Dot, Eval, Letter

Linear = dict[Term, Term]


def is_atom(term: Term) -> bool:
    """Whether the term is a letter or a dot product."""
    return isinstance(term, Letter | Dot)


def arithmetic_children(term: Term) -> Sequence[Term]:
    """Descend through the polynomial, and stop at atoms and scalars."""
    return () if is_atom(term) or not term.umbral else term.children


def live_children(term: Term) -> Sequence[Term]:
    """Descend to all that one evaluation meets: left operands too, but nothing that is only read."""
    return (term.left,) if isinstance(term, Dot) else arithmetic_children(term)


def read_children(term: Term) -> Sequence[Term]:
    """The children whose moments alone are read. Each begins an evaluation of its own."""
    match term:
        case Dot():
            return (term.right,)
        case Letter() | Eval():
            return term.children
        case Moment() | Mgf():
            return term.children[:1]
    return ()


def atoms(*terms: Term) -> list[Term]:
    """The atoms in which the terms are polynomials: α and 2.γ for α^2 + x*(2.γ)."""
    return [term for term in nodes(*terms, children=arithmetic_children) if is_atom(term)]


def support(*terms: Term) -> set[Term]:
    """The atoms that vary with the terms. Terms whose supports are disjoint are uncorrelated.

    p.x for a scalar x is the product p x, so it adds nothing to the support of p.
    """
    return {
        term
        for term in nodes(*terms, children=live_children)
        if isinstance(term, Letter) or (isinstance(term, Dot) and term.right.flags & LETTERED)
    }


def _shape(atom: Term) -> int:
    """A hash that atoms share if they differ only in which bound variables they hold."""

    def combine(part: Term, below: list[int]) -> int:
        if not part.flags & FINITE:
            return hash(part)
        if isinstance(part, Bag):
            return hash((type(part), *sorted(zip(below, part.counts, strict=True))))
        return hash((type(part), "" if isinstance(part, Bound | Binder) else part.label(), *below))

    return fold(atom, combine, _finite_children)


def _finite_children(term: Term) -> Sequence[Term]:
    return term.children if term.flags & FINITE else ()


def require_clear_sums(term: Term, *, mean_only: bool = False) -> None:
    """Refuse a term whose value depends on whether k.α is one umbra in two sums that are nested differently.

    Sums of one depth have one variable, and so share k.α. In `sum(k, 0, n, k.α*sum(j, 0, k, j))` it is
    another node, which a reader cannot see. Under E, sums that are only added may go either way.
    """
    parts = nodes(term, children=_finite_children)
    if len({part.level for part in parts if isinstance(part, FiniteSum) and part.umbral}) < 2:
        return
    summed: dict[Term, dict[int, set[Term]]] = {}  # by shape, the atoms whose variable is bound in a part
    mixed: dict[Term, Term | None] = {}  # a sum in it that holds one of two such atoms, which are added
    for part in parts:
        children = _finite_children(part)
        live = [child for child in live_children(part) if child in children]
        found: dict[int, set[Term]] = {}
        clash = None
        for child in live:
            for shape, members in summed[child].items():
                clash = child if found.get(shape, members) != members else clash
                found[shape] = found.get(shape, set()) | members
        holders = [child for child in live if summed[child]]
        linear = isinstance(part, Sum | Tuple | FiniteSum | Eval) or (
            isinstance(part, Product) and [n for child, n in part.items() if child in holders] == [1]
        )
        clash = clash or next(filter(None, map(mixed.get, children)), None)
        if clash and (not linear or (part is term and not (mean_only or isinstance(part, Eval)))):
            raise UmbraError(
                f"it is unclear whether {clash!r} shares its umbrae with another sum, which is nested to "
                "another depth. Write them as one sum, or prime the umbrae of one to keep them apart"
            )
        for atom in support(part.body) if isinstance(part, FiniteSum) else ():
            if isinstance(part, FiniteSum) and part.variable in nodes(atom):
                found[_shape(atom)] = found.get(_shape(atom), set()) | {atom}
        summed[part], mixed[part] = found, None if isinstance(part, Eval) else clash


def correlated_groups(terms: Sequence[Term]) -> list[list[int]]:
    """The positions of the terms, in the finest groups that are uncorrelated; scalars form one group."""
    leader = list(range(len(terms)))

    def find(position: int) -> int:
        while leader[position] != position:
            leader[position] = leader[leader[position]]
            position = leader[position]
        return position

    first: dict[Term, int] = {}
    for position, term in enumerate(terms):
        for atom in support(term) if term.umbral else [ONE]:
            leader[find(position)] = find(first.setdefault(atom, position))
    groups: dict[int, list[int]] = {}
    for position in range(len(terms)):
        groups.setdefault(find(position), []).append(position)
    return list(groups.values())


def whole_of(piece: Term) -> Term:
    """μ for its component μ1; any other term itself."""
    return piece.whole if isinstance(piece, Component) else piece


def outermost_dots(pieces: Iterable[Term]) -> list[Dot]:
    """The dot products among some pieces of a linear form that no other piece contains."""
    wholes = list(dict.fromkeys(map(whole_of, pieces)))
    dots = [whole for whole in wholes if isinstance(whole, Dot)]
    if len(wholes) == 1 or not dots:
        return dots
    inside = set(
        nodes(*(child for whole in wholes for child in live_children(whole)), children=live_children)
    )
    return [dot for dot in dots if dot not in inside]


def factors(*terms: Term) -> list[Term]:
    """The umbral sums and atoms of which the terms are products and powers."""

    def children(part: Term) -> Sequence[Term]:
        return [c for c in part.children if c.umbral] if isinstance(part, Product | Power | Falling) else ()

    return [part for part in nodes(*terms, children=children) if part.umbral and not children(part)]


def components(term: Term) -> tuple[Term, ...]:
    """The entries of a term, with every tuple and multi-index power outside its atoms taken apart."""

    def children(part: Term) -> Sequence[Term]:
        closed = (
            is_atom(part)
            or isinstance(part, Component | Moment | Mgf)
            or (isinstance(part, Eval) and part.dim == 1)
        )
        return () if closed else part.children

    def combine(part: Term, below: list[tuple[Term, ...]]) -> tuple[Term, ...]:
        if not below:
            return Component.all(part)
        if isinstance(part, Tuple):
            return tuple(entry for (entry,) in below)
        if isinstance(part, MultiPower):
            return (monomial(*below),)
        return tuple(part.rebuild([row[axis % len(row)] for row in below]) for axis in range(part.dim))

    return fold(term, combine, children)


def linear_form(term: Term) -> Linear:
    """A term that is no tuple, as scalar coefficients of ONE and of umbral terms that are not sums."""

    def children(part: Term) -> Sequence[Term]:
        if not (isinstance(part, Bag) and part.umbral):
            return ()
        if isinstance(part, Sum):
            return part.operands
        factors = [(factor, count) for factor, count in part.items() if factor.umbral]
        return (factors[0][0],) if len(factors) == 1 and factors[0][1] == 1 else ()

    def combine(part: Term, below: list[Linear]) -> Linear:
        if not part.umbral:
            return {ONE: part}
        if isinstance(part, Sum):
            found: dict[Term, list[Term]] = {}
            for form, count in zip(below, part.counts, strict=True):
                for piece, coefficient in form.items():
                    found.setdefault(piece, []).append(mul(count, coefficient))
            return {piece: add(*coefficients) for piece, coefficients in found.items()}
        if isinstance(part, Product):
            scale, rest = split_scalar(part)
            return {piece: scale * c for piece, c in below[0].items()} if below else {rest: scale}
        return {part: ONE}

    return fold(term, combine, children)


def split_scalar(product: Product) -> tuple[Term, Term]:
    """The product of the scalar factors, and that of the umbral ones."""
    scalars, umbral = (
        select(product, [n for n, factor in enumerate(product.operands) if factor.umbral is wanted])
        for wanted in (False, True)
    )
    return scalars, umbral


def select(bag: Bag, positions: Sequence[int]) -> Term:
    """The sum or product of some of the operands."""
    return bag.make([bag.operands[n] for n in positions], [bag.counts[n] for n in positions])
