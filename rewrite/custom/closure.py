"""The value of a term under a user's rules, such as the moment closure α^3 ≃ 3 E[α] α^2 - 2 E[α]^3.

The rules meet the term three times: as it is written; in each moment E[α^k] of a letter that its expansion
needs; and in each term of the resulting polynomial.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TypeGuard

from ir.base.errors import LimitError
from ir.base.exact import Index
from ir.base.names import read_symbol
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms import lazy
from ir.terms.algebra import Component, MultiPower, Number, Power, Product, Sum, Symbol, monomial, mul
from ir.terms.node import FINITE, PATTERN, Term
from ir.terms.structure import components
from ir.terms.umbrae import Computed, Eval, Generic, Letter, Named, Umbra
from rewrite.custom.application import Watch, first_step, is_about_scalars, refuse_loop, step_at
from rewrite.engine.patterns import variable
from rewrite.engine.rules import Rule, RuleSet
from rewrite.normal import evaluation, normalizer

_DEEP = 40  # values that wait for one another
_LONG = 8  # summands
_SPLITTING = RuleSet(
    rule
    for rule in evaluation.RULES
    if isinstance(rule.pattern, Eval) and rule.name in ("scalar", "linearity", "uncorrelation")
)


def _powers(term: Term) -> dict[Term, int]:
    """The bases of a product of powers, with their exponents: α*α*γ^3 has α: 2 and γ: 3."""
    found: dict[Term, int] = {}
    if any(isinstance(part, MultiPower) for part in (term, *term.children)) and not term.flags & PATTERN:
        term = components(term)[0]
    for factor, count in term.items() if isinstance(term, Product) else [(term, 1)]:
        match factor:
            case Power(base, Number(int(exponent))) if exponent > 0:
                found[base] = found.get(base, 0) + count * exponent
            case _:
                found[factor] = found.get(factor, 0) + count
    return found


def _is_whole(term: Term) -> bool:
    return isinstance(term, Number) and isinstance(term.value, int)


def _between_moments(rule: Rule) -> Iterator[Rule]:
    """A rule about a product of moments, in their symbols: α*γ ≃ 0 says that alpha[1]*gamma[1] = 0."""
    pattern, result = rule.pattern, rule.result
    if rule.when or not isinstance(result, Term) or pattern.dim != 1 or result.dim != 1:
        return
    parts = nodes(pattern)
    laws = [part.law for part in parts if isinstance(part, Umbra)]
    exponents = [part.exponent for part in parts if isinstance(part, Power)]
    plain = Umbra | Component | Eval | Product | Power | Number | Symbol
    if not laws or not all(isinstance(law, Generic) for law in laws):
        return
    if all(isinstance(part, plain) for part in parts) and all(map(_is_whole, exponents)):
        product = normalizer.normalize(pattern)
        if not isinstance(product.as_term(), Symbol | Number) and product != normalizer.normalize(result):
            ((_, scale),) = product.terms()
            yield Rule(rule.name, (product / scale).as_term(), Eval(result) / scale)


class Closure:
    """Evaluates terms under one set of rules, and remembers the moments that it has found."""

    def __init__(self, rules: RuleSet) -> None:
        implied = [other for rule in rules for other in _between_moments(rule)]
        self._rules = rules = RuleSet([*rules, *implied], rules.matcher)
        self._patterns = [r.pattern.operand if isinstance(r.pattern, Eval) else r.pattern for r in rules]
        self._mentioned = {p.with_primes(0) for p in nodes(*self._patterns) if isinstance(p, Letter)}
        self._generic: dict[tuple[str, int], dict[Term, None]] = {}  # the letters, by symbol and length
        self._values: dict[Term, Polynomial] = {}
        self._waiting: list[Term] = []
        self._used: list[str] = []
        self._meet(*self._patterns)
        lowering = Rule("own-moments", lazy.Moments(variable("p", self._is_open)), self._table)
        self._evaluation = RuleSet([lowering, *normalizer.RULES])

    def value(self, term: Term) -> Polynomial:
        """E[term], with the rules applied."""
        if term not in self._values:
            if term in self._waiting:
                refuse_loop(term, self._used[-5:])
            if len(self._waiting) > _DEEP:
                raise LimitError(
                    f"the rules go on: each value needs another, up to {term!r} "
                    f"(last rules: {', '.join(self._used[-5:])})"
                )
            self._waiting.append(term)
            rewritten = self._rewritten(normalizer.evaluation_of(term))
            self._meet(term, rewritten)
            if self._is_long(rewritten):
                value = Polynomial.sum(self.value(part) * count for part, count in rewritten.items())
            else:
                value = normalizer.normalize(rewritten, self._evaluation)
            self._values[term] = self.closed(value)
            self._waiting.pop()
        return self._values[term]

    def closed(self, value: Polynomial) -> Polynomial:
        """A polynomial with the rules applied to the moments in it, and then to each of its terms."""
        moments = {}
        for name, index in map(read_symbol, value.symbols):
            for letter in list(self._generic.get((name, len(index)), ())):
                if (moment := self._by_rule(letter, index)) is not None:
                    moments[Symbol(name, index)] = moment
                    break
        if moments:
            value = value.subs(moments)
        patterns = [rule.pattern for rule in self._rules if is_about_scalars(rule)]
        if all(pattern.umbral or isinstance(pattern, Eval) for pattern in patterns):
            return value
        if value.divisor:
            return self._termwise(value.numerator) / self._termwise(value.denominator)
        return self._termwise(value)

    def _meet(self, *terms: Term) -> None:
        for part in nodes(*terms):
            if isinstance(part, Umbra) and isinstance(part.law, Generic):
                self._generic.setdefault((part.law.symbol, part.dim), {})[part.with_primes(0)] = None

    def _rewritten(self, term: Term) -> Term:
        """Apply the rules. Where none applies, write sums out and take E through sums and products."""
        watch = Watch(term)
        while not self._is_long(term) or step_at(term, (), term, self._rules):
            if step := first_step(term, self._rules):
                self._used.append(step.rule)
                watch.note(step)
                watch.arrive(term := step.after)
            elif term.flags & FINITE:
                watch = Watch(term := normalizer.instance(term, {}))
            elif step := first_step(term, _SPLITTING):
                term = step.after
            else:
                break
        return term

    def _is_long(self, term: Term) -> TypeGuard[Sum]:
        """Whether to take the summands of the whole term one by one, as each step rebuilds what it is in."""
        return len(self._waiting) == 1 and isinstance(term, Sum) and len(term.operands) > _LONG

    def _is_open(self, term: Term) -> bool:
        """Whether the rules are asked for this letter's moments. Generic ones are closed as symbols."""
        if not isinstance(term, Letter) or (isinstance(term, Umbra) and isinstance(term.law, Generic)):
            return False
        own = isinstance(term, Umbra) and not isinstance(term.law, Named)
        return own or term.with_primes(0) in self._mentioned

    def _table(self, p: Letter) -> Term:
        return lazy.Table(Computed(partial(self._moment, p.with_primes(0))), "_", p.dim)

    def _moment(self, letter: Term, *index: int) -> Polynomial:
        found = self._by_rule(letter, index)
        return normalizer.normalize(monomial(letter.components, index)) if found is None else found

    def _by_rule(self, letter: Term, index: Index) -> Polynomial | None:
        """E[letter^index], if a rule says what it is."""
        spellings = list(self._spellings(letter.components, index))
        if letter.dim > 1:
            spellings.append(letter**index)
        return self._first_value([Eval(spelling) for spelling in spellings])

    def _termwise(self, value: Polynomial) -> Polynomial:
        summands, changed = [], False
        for factors, coefficient in value.terms():
            bases = [Symbol(*read_symbol(name)) for name, _ in factors]
            found = self._first_value(list(self._spellings(bases, [k for _, k in factors])))
            changed |= found is not None
            if found is None:
                powers = (Polynomial.of(base) ** k for base, (_, k) in zip(bases, factors, strict=True))
                found = math.prod(powers, start=Polynomial.of(1))
            summands.append(found * coefficient)
        return Polynomial.sum(summands) if changed else value

    def _first_value(self, spellings: list[Term]) -> Polynomial | None:
        for spelling in spellings:
            if step := first_step(spelling, self._rules):
                self._used.append(step.rule)
                return self.value(step.after)
        return None

    def _spellings(self, bases: Sequence[Term], index: Sequence[int]) -> Iterator[Term]:
        """Ways to write one monomial, so that a pattern can match: α^4 is (α^2)^2 and α^3*α too."""
        yield monomial(bases, index)
        for pattern in self._patterns:
            powers = _powers(pattern)
            part = [powers.get(base, 0) for base in bases]
            if pattern.dim != 1 or not powers.keys() <= set(bases):
                continue
            if times := max(0, min(k // j for k, j in zip(index, part, strict=True) if j)):
                rest = monomial(bases, (k - times * j for k, j in zip(index, part, strict=True)))
                yield mul(monomial([pattern], [times]), rest)
