"""Primes and substitution. Neither ever merges two umbrae."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.exact import by_index, natural
from ir.base.names import GREEK, canonical, read_symbol, split
from ir.base.walk import Children, all_children, fold, nodes
from ir.terms.algebra import ONE, Component, Slot, Symbol, as_term, monomial
from ir.terms.finite import with_levels_restored
from ir.terms.laws import all_parts, moment_symbols, moments_that_may_hold, rely_on_absence
from ir.terms.node import FINITE, LETTERED, OPEN, PATTERN, Term
from ir.terms.structure import is_atom, live_children, read_children, support
from ir.terms.umbrae import (
    Computed,
    Construction,
    Dot,
    Egf,
    Eval,
    Generic,
    HeavyTailed,
    Letter,
    Named,
    Tabulated,
    Umbra,
)


def prime(term: Term, times: int = 1) -> Term:
    """The copy with more primes on every letter: (α.γ)' is α'.γ'."""
    times = natural(times, "the number of primes")
    if times and term.flags & PATTERN:
        raise UmbraError(
            f"{term!r} holds a pattern variable, which has no letters to prime. Give the rule a function "
            'as its result, as in Similarity("two", 2 @ p, lambda p: p + p.prime())'
        )

    def combine(part: Term, children: list[Term]) -> Term:
        if isinstance(part, Letter) and tuple(children) == part.children:
            return part.with_primes(part.primes + times)
        return part.rebuild(children)

    return fold(term, combine)


def first_copy(term: Term) -> Term:
    """The term of which this one is a copy, with the fewest primes: α + γ' for α' + γ''."""
    letters = [
        part
        for part in nodes(term)
        if isinstance(part, Letter) and not any(child.flags & LETTERED for child in part.children)
    ]
    drop = min((letter.primes for letter in letters), default=0)
    lowered: dict[Term, Term] = {letter: letter.with_primes(letter.primes - drop) for letter in letters}
    return fold(term, lambda part, children: part.rebuild(children), memo=lowered) if drop else term


def most_primes(*terms: Term) -> int:
    """With one more prime than this, a copy shares no letter with the terms."""
    return max((part.primes for part in nodes(*terms) if isinstance(part, Letter)), default=0)


def apart_from(taken: set[Term], term: Term) -> Term:
    """The term, or its first copy whose support avoids these atoms."""
    while not taken.isdisjoint(support(term)):
        term = prime(term)
    return term


def another(atom: Term) -> Term:
    """A different atom with the same law, and the same left operand."""
    return Dot(atom.left, prime(atom.right)) if isinstance(atom, Dot) else prime(atom)


def primable(atom: Term) -> bool:
    """Whether the atom has copies. p.x for a scalar x has none: it is the product p x."""
    return not isinstance(atom, Dot) or bool(atom.right.flags & LETTERED)


def replace(
    term: Term,
    mapping: Mapping[Term, Term],
    children: Children[Term] = all_children,
    *,
    distinct: bool = False,
) -> Term:
    """Replace subterms, all at once. An atom rebuilt into one that is taken gets primes.

    With `distinct`, the images are atoms that stand for their originals, and are kept apart in the same way.
    """

    def below(part: Term) -> Sequence[Term]:
        return () if part in mapping else children(part)

    changed: dict[Term, bool] = {}
    fold(term, lambda part, flags: part in mapping or any(flags), below, changed)
    taken = {part for part, moves in changed.items() if not moves}
    if not distinct:
        taken.update(nodes(*(mapping[part] for part in changed if part in mapping), children=live_children))

    def combine(part: Term, new: list[Term]) -> Term:
        if not changed[part] or (part in mapping and not distinct):
            return mapping.get(part, part)
        built = mapping[part] if part in mapping else part.rebuild([*new, *part.children[len(new) :]])
        if (
            isinstance(built, Construction)
            and built.primes
            and any(c.flags & LETTERED for c in built.children)
        ):
            built = prime(built.with_primes(0), built.primes)
        if is_atom(part) and primable(built):
            while built in taken:
                built = another(built)
            taken.add(built)
        return built

    return fold(term, combine, below)


def bind(body: Term, variables: Sequence[Term]) -> Term:
    """The umbra with the generating function `body` in these variables."""
    if not all(isinstance(v, Symbol) for v in variables) or len(set(variables)) < len(variables):
        raise UmbraError("the variables of a generating function must be distinct scalars, such as t1, t2")
    bound = replace(body, {variable: Slot(n) for n, variable in enumerate(variables)})
    for part in nodes(body):
        if isinstance(part, Eval) and not set(variables).isdisjoint(all_parts(part)):
            raise UmbraError("the variable of a generating function cannot stand inside E[...]")
    assert not body.flags & OPEN
    return Egf(0, bound, len(variables))


def subs(term: Term, values: Mapping[Any, Any]) -> Term:
    """See `Term.subs`. An umbra's copies, the symbols of its moments, and tables of moments follow it.

    The key "start" says at which order lists of moments begin, unless the term has a scalar of that name.
    """
    parts, values = all_parts(term), dict(values)
    start = None if Symbol("start", ()) in parts else values.pop("start", None)
    return _put(
        term, {t: _image(t, value, start) for key, value in values.items() for t in _targets(key, parts)}
    )


def with_unit_moments(term: Term, *others: Term) -> Term:
    """The term with 1 for each moment of order 0, such as a[0] if it or one of the others holds α ~ a."""
    zeros = [p for p in all_parts(term) if isinstance(p, Symbol) and p.index and not any(p.index)]
    if not zeros:
        return term
    owned = moment_symbols(term, *others)
    undeclared = {(p.name, 1) for p in zeros if split(p.name)[0] in GREEK and p.name not in dict(owned)}
    return _put(term, {p: ONE for p in zeros if (p.name, len(p.index)) in owned | undeclared})


@attrs.frozen(slots=False)
class _Substituted(HeavyTailed):
    """A function of moments, with a substitution made in each value that it gives."""

    law: Computed
    given: tuple[tuple[Term, Term], ...]
    held: tuple[Term, ...]  # the scalars and umbrae that it may hold, for the next substitution to find

    @property
    def tails(self) -> tuple[Term, ...]:
        """Those of the function, with the substitution made."""
        return tuple(_put(tail, dict(self.given)) for tail in self.law.tails)

    def __call__(self, *index: int) -> Term:
        return _put(self.law.moment(index), dict(self.given))


def _with_moments_changed(letter: Umbra, given: dict[Term, Term]) -> Term | None:
    """The umbra whose table or function of moments has the substitution made, if that changes it."""
    if not isinstance(letter.law, Tabulated | Computed):
        return None
    parts = all_parts(letter, *moments_that_may_hold(letter, given))
    inside = [p.with_primes(0) if isinstance(p, Umbra) else p for p in parts if not p.children]
    images = {p: given[p] for p in inside if p in given} | _moment_images(inside, given)
    if not images:  # it stays the same umbra, correlated with itself in other terms
        rely_on_absence([name for name, image in given.items() if image is not name], letter)
        return None
    law: Tabulated | Computed
    if isinstance(letter.law, Tabulated):
        law = Tabulated(tuple((index, _put(moment, given)) for index, moment in letter.law.rows))
    else:
        held = [images.get(p, p) for p in inside if isinstance(p, Symbol | Umbra) and p is not letter]
        pairs = sorted(given.items(), key=lambda pair: pair[0].key)
        law = Computed(_Substituted(letter.law, tuple(pairs), tuple(held)))
    return Umbra(0, letter.name, letter.parts, law)


def _moment_images(parts: list[Term], given: dict[Term, Term]) -> dict[Term, Term]:
    """E[p^2] for a[2], when p is put in for α ~ a."""
    laws = {(p.law, p.dim): image for p, image in given.items() if isinstance(p, Umbra) and not p.primes}
    return {
        part: Eval(monomial(source.components, part.index))
        for part in parts
        if isinstance(part, Symbol) and (source := laws.get((Generic(part.name), len(part.index))))
    }


def _put(term: Term, asked: dict[Term, Term]) -> Term:
    parts, given = nodes(term), dict(asked)
    for letter in {p.with_primes(0) for p in parts if isinstance(p, Umbra)} - asked.keys():
        if isinstance(letter, Umbra) and (changed := _with_moments_changed(letter, asked)):
            given[letter] = changed
    mapping = {target: image for target, image in given.items() if not target.umbral}
    scopes = [support(scope) for scope in {term, *(c for p in parts for c in read_children(p))}]
    sources = {
        p: p if p in given or not isinstance(p, Umbra) else p.with_primes(0) for p in parts if p.umbral
    }
    moving = sorted((p for p, source in sources.items() if source in given), key=lambda p: p.key)
    for atom in moving:  # its image must share nothing with whatever it meets in an evaluation
        met = {other for scope in scopes if atom in scope for other in scope} - support(atom)
        taken = support(*(mapping[p] for p in met if p in mapping)) | met.difference(moving)
        image = given[sources[atom]]
        if isinstance(atom, Umbra) and atom is not sources[atom]:
            image = prime(image, atom.primes)
        mapping[atom] = apart_from(taken, image)
    replaced = replace(term, _moment_images(parts, given) | mapping)
    return with_levels_restored(replaced) if term.flags & FINITE else replaced


def _targets(key: object, parts: list[Term]) -> Iterable[Term]:
    if not isinstance(key, str):
        target = as_term(key)
        if isinstance(target, Component):
            raise UmbraError(f"{target!r} is one component of a tuple; substitute for the whole tuple")
        if not isinstance(target, Symbol | Umbra):
            raise UmbraError(f"subs replaces scalars and umbrae that have a name, and {target!r} is neither")
        return [target]
    name, index = read_symbol(key.replace(" ", ""))
    name = canonical(name)
    letters = {p.with_primes(0) for p in parts if isinstance(p, Umbra) and p.name == name and not index}
    return letters or [Symbol(name, index)]


def _image(target: Term, value: Any, start: int | None) -> Term:
    if (
        isinstance(target, Umbra)
        and not isinstance(target.law, Named)
        and (law := _law(value, target.dim, start))
    ):
        return Umbra(target.primes, target.name, target.parts, law)
    image = as_term(value)
    if image.dim != target.dim:
        raise UmbraError(f"{target!r} has length {target.dim}, and {brief(image)} has length {image.dim}")
    return image


def _law(value: Any, dim: int, start: int | None) -> Computed | Tabulated | None:
    """Moments come as a mapping, a function, or, for one umbra, a sequence."""
    if isinstance(value, Term | str) or hasattr(value, "free_symbols") or hasattr(value, "as_term"):
        return None
    if isinstance(value, Mapping) or (dim == 1 and isinstance(value, Iterable)):
        return Tabulated.of(by_index(value, dim, start), dim)
    return Computed(value) if callable(value) else None
