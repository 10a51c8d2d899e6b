"""What names mean: the built-in ones, the declared ones, and the defaults for the rest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import attrs

from ir.base.errors import UmbraError
from ir.base.exact import Index
from ir.base.names import GREEK, canonical, shown, split, symbol_text
from ir.base.walk import fold, nodes
from ir.terms.algebra import FUNCTIONS, IMAGINARY, ONE, RECIPROCALS, Component, Symbol
from ir.terms.node import Term
from ir.terms.umbrae import NAMED, Generic, Law, Umbra
from rewrite.proof.claims import Claim
from umbra.syntax.abbreviations import Abbreviation, names_in

KEYWORDS = ("umbra", "scalar", "let", "assume", "forall", "moments", "simplify")
CONSTRUCTIONS = ("dsum", "ddiff", "inv", "adj", "deriv", "falling", "egf", "sequence", "component")
CALLABLE = frozenset(("E", *CONSTRUCTIONS, *FUNCTIONS, *RECIPROCALS))
BUILT_IN: dict[str, Term] = {**NAMED, "I": IMAGINARY}


def require_free(name: str) -> str:
    """The name, unless it is one that cannot be declared, such as β, I or egf."""
    if name in BUILT_IN or name in CALLABLE or name in KEYWORDS:
        role = (
            "a named umbra" if name in NAMED else "the imaginary unit" if name == "I" else "a built-in word"
        )
        raise UmbraError(
            f"the name {shown(name)} is taken: it is {role}. Choose another, such as {shown(name)}1"
        )
    return name


def new_umbra(name: str, parts: Sequence[str], law: Law | None) -> Umbra:
    """A letter or a correlated tuple. Without a law, its moments carry its own name."""
    names = [require_free(n) for n in [name, *parts] if n]
    if len(set(names)) < len(names):
        raise UmbraError("a tuple and each of its components need names of their own")
    if len(parts) == 1:
        name, parts = parts[0], ()
    if law is None and not name:
        raise UmbraError("a tuple without a name needs a symbol for its moments, as in: umbra (μ1, μ2) ~ g")
    if isinstance(law, Generic) and (law.symbol in CALLABLE or law.symbol in KEYWORDS):
        require_free(law.symbol)
    return Umbra(0, name, tuple(parts), law or Generic(name))


def default(name: str) -> Term | None:
    """What an undeclared name means."""
    stem = split(name)[0]
    if name in BUILT_IN:
        return BUILT_IN[name]
    if stem in GREEK:
        return Umbra(0, name, (), Generic(name))
    return Symbol(name, ()) if len(stem) == 1 and stem.isascii() and name != "E" else None


def can_be_function(name: str) -> bool:
    """Whether forall can bind this name as a polynomial: f, g, h, or a name that is no scalar by default."""
    taken = name in BUILT_IN or name in CALLABLE or name in KEYWORDS
    return name in ("f", "g", "h") or not (taken or isinstance(default(name), Symbol))


def _shared(symbol: str, umbra: Term, owner: Term) -> UmbraError:
    return UmbraError(
        f"{umbra} and {owner} would share the moments {symbol}[...]. "
        f"Give each its own symbol, or write {owner}' for an uncorrelated copy"
    )


def require_own_symbols(*terms: Term) -> None:
    """The same rule for umbrae that were declared in Python, and meet in one term."""
    owners: dict[tuple[str, int], Term] = {}
    parts = nodes(*terms)
    for part in parts:
        if isinstance(part, Umbra) and isinstance(part.law, Generic):
            letter = part.with_primes(0)
            if (owner := owners.setdefault((part.law.symbol, part.dim), letter)) is not letter:
                raise _shared(part.law.symbol, letter, owner)
    for (symbol, dim), owner in owners.items():
        if (zero := Symbol(symbol, (0,) * dim)) in parts:
            raise UmbraError(f"{zero} is the moment of order 0 of {owner}; write 1 for it")


@attrs.define
class Scope:
    """The declarations and hypotheses of a script so far."""

    names: dict[str, Term] = attrs.Factory(dict)
    symbols: dict[str, Term] = attrs.Factory(dict)  # the umbra that each symbol of moments belongs to
    pinned: set[str] = attrs.Factory(set)  # undeclared names that an abbreviation or a hypothesis holds
    hypotheses: tuple[Claim, ...] = ()
    abbreviations: dict[str, tuple[Abbreviation, ...]] = attrs.Factory(dict)  # those with parameters
    held: set[str] = attrs.Factory(set)  # names that are free in an abbreviation, and that no sum may capture
    inherited: set[str] = attrs.Factory(set)  # names from another text, which this one may declare again
    _walked: dict[Term, None] = attrs.field(factory=dict, init=False)
    _searched: dict[Term, None] = attrs.field(factory=dict, init=False)

    def copy(self) -> Scope:
        """A scope with the same meanings, to which more can be added without changing this one."""
        return Scope(
            dict(self.names),
            dict(self.symbols),
            set(self.pinned),
            self.hypotheses,
            dict(self.abbreviations),
            set(self.held),
        )

    def lookup(self, name: str, subscript: bool = False) -> Term:
        """What a name means. With `subscript`, its digits were written lowered, so a_1 may be a[1]."""
        if name in self.names:
            return self.names[name]
        stem, digits = split(name)
        if subscript and stem in self.symbols and stem not in GREEK:
            return self.indexed(stem, (int(digits),)) if len(digits) < 19 else Symbol(name, ())
        term = default(name)
        if term is None:
            raise UmbraError(f"unknown name {name}")
        if isinstance(term, Umbra) and isinstance(term.law, Generic):
            self._claim_symbol(name, term)
        return term

    def known(self, name: str) -> Term | None:
        """What a name means, by declaration or by default; None if it has no meaning by itself."""
        return None if name in self.abbreviations else self.names.get(name) or default(name)

    def indexed(self, name: str, index: Index) -> Term:
        """g[1,0]. An umbra's moment of order 0 is 1."""
        owner = None if any(index) else self.owner(name)
        return ONE if owner and owner.dim == len(index) else Symbol(name, index)

    def owner(self, symbol: str) -> Term | None:
        """The umbra whose moments have this symbol: α for a after `umbra α ~ a`, and γ for gamma."""
        if symbol in self.symbols:
            return self.symbols[symbol]
        umbra = None if symbol in self.names or symbol in self.abbreviations else default(symbol)
        return umbra if isinstance(umbra, Umbra) and isinstance(umbra.law, Generic) else None

    def _claim_symbol(self, symbol: str, umbra: Term) -> None:
        owner = self.symbols.setdefault(symbol, umbra)
        if owner is not umbra:
            raise _shared(symbol, umbra, owner)

    def _require_new(self, name: str, same_meaning: bool = False) -> None:
        require_free(name)
        if name in self.inherited:
            self.inherited.remove(name)
            self.names.pop(name, None)
            self.abbreviations.pop(name, None)
        if name in self.names or name in self.abbreviations:
            raise UmbraError(f"{shown(name)} is declared twice; choose another name")
        if name in self.pinned and not same_meaning:
            raise UmbraError(f"{shown(name)} is in use above; declare it before its first use")

    def abbreviate(self, name: str, new: Abbreviation) -> None:
        """Define B(n). B(n, x) may be defined beside it, for it has another number of parameters."""
        others = self.abbreviations.get(name, ())
        if name in new.free_names:
            raise UmbraError(f"{shown(name)} cannot be defined by itself; state a recurrence with assume")
        if name == "E" and all(len(other.parameters) != len(new.parameters) for other in others):
            pass  # E_n and E(n) are Euler's numbers to many; E[...] stays the evaluation
        elif not others or any(len(other.parameters) == len(new.parameters) for other in others):
            self._require_new(name)
        self.abbreviations[name] = (*self.abbreviations.get(name, ()), new)
        self.held |= new.free_names
        self.pinned |= new.free_names

    def define(self, name: str, term: Term) -> None:
        """Let a name stand for a term."""
        self._require_new(name, same_meaning=term is self.known(name))
        self.held |= names_in(term, self._searched)
        if self.symbols.get(name) is default(name) is not term:
            self.symbols.pop(name, None)
        self.names[name] = term

    def declare(self, umbra: Umbra, alias: str = "") -> None:
        """Give the names of an umbra their meaning. A tuple of one entry has a second name, `alias`."""
        for name in dict.fromkeys(filter(None, [umbra.name, alias])):
            self.define(name, umbra)
        for name, component in zip(umbra.parts, Component.all(umbra), strict=False):
            self.define(name, component)
        if isinstance(umbra.law, Generic):
            if (zero := symbol_text(umbra.law.symbol, (0,) * umbra.dim)) in self.pinned:
                raise UmbraError(f"{zero} is in use above as a scalar; declare {umbra} before its first use")
            self._claim_symbol(umbra.law.symbol, umbra)

    def adopt_symbols(self, *terms: Term) -> None:
        """Let the symbols of the moments of the umbrae in these terms mean those moments."""
        for part in nodes(*terms):
            if isinstance(part, Umbra) and isinstance(part.law, Generic):
                self.symbols.setdefault(part.law.symbol, part.with_primes(0))

    def pin(self, terms: Iterable[Term]) -> None:
        """From now on, no declaration can give another meaning to a name in these terms."""

        def note(part: Term, _: object) -> None:
            if isinstance(part, Umbra) or (isinstance(part, Symbol) and not part.index):
                self.pinned.add(part.name)
            elif isinstance(part, Symbol) and not any(part.index):
                self.pinned.add(symbol_text(part.name, part.index))

        for term in terms:
            fold(term, note, memo=self._walked)


def _require_own_names(named: Iterable[Term]) -> None:
    owners: dict[str, Term] = {}
    for part in named:
        assert isinstance(part, Umbra | Symbol)
        for name in filter(None, [part.name, *(part.parts if isinstance(part, Umbra) else ())]):
            if owners.setdefault(canonical(name), part) is not part:
                raise UmbraError(
                    f"two different things are called {shown(name)}, and would read back as one; rename one"
                )


def declarations(terms: Iterable[Term]) -> list[str]:
    """The statements under which the text of these terms reads back as the same terms."""
    parts = nodes(*terms)
    letters = {part.with_primes(0) for part in parts if isinstance(part, Umbra)}
    _require_own_names(letters | {p for p in parts if isinstance(p, Symbol) and not p.index})
    lines = []
    for part in sorted(
        letters | {p for p in parts if isinstance(p, Symbol) and not p.index}, key=lambda p: p.key
    ):
        if isinstance(part, Symbol) and part is not default(part.name):
            lines.append(f"scalar {part}")
        elif isinstance(part, Umbra) and part is not default(part.name):
            if not isinstance(part.law, Generic):
                raise UmbraError(f"the moments of {part} come from Python, so it cannot be stored as text")
            listed = f"({', '.join(map(shown, part.parts))})" if part.parts else ""
            lines.append(f"umbra {' = '.join(filter(None, [shown(part.name), listed]))} ~ {part.law.symbol}")
    return lines
