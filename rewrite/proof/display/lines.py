"""An argument as lines of words and formulas. Text and LaTeX are two ways to write the same lines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

import attrs

from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import ONE, ZERO, Symbol, add, mul
from ir.terms.finite import Applied, Mgf
from ir.terms.node import Term
from ir.terms.umbrae import Eval
from rewrite.engine.driver import Step
from rewrite.proof.claims import Claim, Range
from rewrite.proof.evidence import Fact, Recurrence, Series

Part = str | Term | Claim | Range | Polynomial  # a str is words, with any formula in the notation

HEAD, FORMULA, REASON = 0, 2, 6  # how far a line is indented, in text

# The names that read better as words. The others are those of `umbra rules`, where a reader looks them up.
_WORDS = {
    "generating-function": "comparing generating functions",
    "sum-over-n": "summing over n",
}


@attrs.frozen
class Line:
    """Words and formulas, in order. A line of a chain has a `relation`, such as =, in its margin."""

    indent: int
    parts: tuple[Part, ...]
    relation: str = ""


def line(indent: int, *parts: Part) -> Line:
    """A line with nothing in its margin."""
    return Line(indent, parts)


def text(lines: Iterable[Line]) -> str:
    """The lines in the notation. Only a polynomial with very many terms is cut short."""
    return "\n".join(
        row.relation.ljust(row.indent)
        + "".join(repr(part) if isinstance(part, Polynomial) else str(part) for part in row.parts)
        for row in lines
    )


def listed(items: Iterable[Sequence[Part]], separator: str = ", ") -> list[Part]:
    """The parts of several items, with a separator between them."""
    return [part for item in items for part in (separator, *item)][1:]


def chain(steps: Sequence[Step]) -> Iterator[Line]:
    """A chain of steps, each with its reason and with what a reader needs to redo it."""
    if steps:
        yield line(FORMULA, steps[0].before)
    explained = False
    for step in steps:
        yield Line(FORMULA, (step.after,), step.relation)
        reasons = list(_reasons(step))
        yield from reasons
        if not explained and (meaning := meaning_of_mgf(part for row in reasons for part in row.parts)):
            explained = True
            yield line(REASON, meaning)


def meaning_of_mgf(parts: Iterable[Part]) -> str:
    """What `mgf` stands for, if it occurs."""
    shown = list(parts)
    found = [part for part in nodes(*(p for p in shown if isinstance(p, Term))) if isinstance(part, Mgf)]
    if not (found or any("mgf(" in part for part in shown if isinstance(part, str))):
        return ""
    derivatives = ", and a further argument counts derivatives" * any(any(part.order) for part in found)
    return f"here mgf(p, z) is the generating function E[exp(p*z)]{derivatives}"


def _reasons(step: Step) -> Iterator[Line]:
    clauses = [c for c in step.guard.split("; ") if c and not re.fullmatch(r"(.*) is a copy of \1", c)]
    guard = ", read backwards" * step.backward + f": {'; '.join(clauses)}" * bool(clauses)
    match step.evidence:
        case [Series(ranges=[_, *_]) as series]:
            yield line(REASON, "by summing ", *_summation(series), guard)
            yield line(REASON, *_sum(series, step))
        case _:
            name = _WORDS.get(step.rule, step.rule) if step.note or step.evidence else step.rule
            yield line(REASON, f"by {name}{guard}")
            for item in step.evidence:
                yield from (line(REASON, *parts) for parts in _evidence(item, step))
    yield from (line(REASON, sentence) for sentence in step.note.splitlines())


def _evidence(item: object, step: Step) -> Iterator[Sequence[Part]]:
    match item:
        case Series(ranges=[]):
            yield _sum(item, step)
        case Series():
            yield "summed ", *_summation(item), ","
            yield _sum(item, step)
        case Recurrence():
            yield from _recurrence(item)
        case Fact():
            yield f"{item.role}: ", item.claim
        case _:
            raise NotImplementedError(f"no wording is defined for a {type(item).__name__}")


def _summation(series: Series) -> list[Part]:
    """As in: over n >= 1 with t^n/n!, at t = w*exp(-w)."""
    parts = ["over ", *listed([bound] for bound in series.ranges), " with ", series.weight]
    changes = listed((old, " = ", image) for old, _, image in series.substitution)
    return [*parts, ", at ", *changes] if changes else parts


def _bare(term: Term) -> Term:
    return term.operand if isinstance(term, Eval) else term


def evaluated(term: Term) -> Term:
    """E[term], or the term itself if it is a scalar."""
    return Eval(term) if term.umbral else term


def _sum(series: Series, step: Step) -> list[Part]:
    if set(map(_bare, series.sides)) == {_bare(step.before), _bare(step.after)}:
        return ["both sides give ", series.value]
    sides = listed(([evaluated(side)] for side in series.sides), " and ")
    return [*sides, " both give " if len(series.sides) > 1 else " gives ", series.value]


def _recurrence(recurrence: Recurrence) -> Iterator[Sequence[Part]]:
    """As in: s(n) = E[gauss^n] satisfies s(n + 2) - (n + 1)*s(n) = 0 for n >= 0, with s(0) = 1, s(1) = 0."""
    n, inside = recurrence.range.variable, nodes(recurrence.sequence, *recurrence.coefficients)
    taken = {part.name for part in inside if isinstance(part, Symbol | Applied)}
    name = next(name for name in ("s", "r", "q", "S", "seq") if name not in taken or name == "seq")
    summands: list[Part] = []
    for shift, coefficient in reversed(list(enumerate(recurrence.coefficients))):
        if coefficient is not ZERO:
            negative = str(coefficient).startswith("-") and not str(-coefficient).startswith("-")
            size, value = -coefficient if negative else coefficient, Applied(name, 0, add(n, shift))
            sign = (" - " if negative else " + ") if summands else "-" * negative
            summands += sign, value if size is ONE else mul(size, value)
    yield Applied(name, 0, n), " = ", evaluated(recurrence.sequence), " satisfies"
    yield *summands, " = 0 for ", recurrence.range
    if recurrence.initial:
        yield "with ", *listed((Applied(name, 0, add(k)), " = ", value) for k, value in recurrence.initial)
