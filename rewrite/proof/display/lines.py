"""An argument as lines of words and formulas. Text and LaTeX are two ways to write the same lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import attrs

from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import ONE, ZERO, Number, Power, Product, Sum, Symbol, add, monomial, mul
from ir.terms.finite import Applied, Mgf
from ir.terms.node import Term
from ir.terms.umbrae import Eval
from rewrite.engine.driver import Step
from rewrite.proof.claims import Claim, Range
from rewrite.proof.evidence import Certificate, Fact, Recurrence, Series

HEAD, FORMULA, REASON = 0, 2, 6  # how far a line is indented, in text

# The steps of decision procedures, in words. Other names are as `umbra rules` lists them.
_WORDS = {
    "generating-function": "comparing generating functions",
    "every-instance": "checking every instance",
    "closing-a-sum": "closing the sums",
    "sum-over-n": "summing series",
    "lagrange-buermann": "Lagrange's inversion",
    "umbrae-as-indeterminates": "taking umbrae as indeterminates",
    "induction-on-an-end": "induction on an end of the sum",
    "linear-recurrence": "a recurrence",
}


@attrs.frozen
class Weight:
    """What a series is summed with, written as t^m*v^n/(m!*n!)."""

    term: Term

    def _quotient(self) -> Term:
        factors = list(self.term.items()) if isinstance(self.term, Product) else [(self.term, 1)]
        below = {f: f.base for f, _ in factors if isinstance(f, Power) and f.exponent is Number(-1)}
        top = mul(*(f for f, count in factors if f not in below for _ in range(count)))
        return top / mul(*(below[f] for f, count in factors if f in below for _ in range(count)))

    def __str__(self) -> str:
        text = re.sub(r"factorial\((\w+)\)", r"\1!", str(self._quotient()))
        return re.sub(r"factorial(\([^()]*\))", r"\1!", text)

    def latex(self) -> str:
        """The same quotient, for math mode."""
        return self._quotient().latex()


Part = str | Term | Claim | Range | Polynomial | Weight  # a str is words, with any formula in the notation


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


def chain(steps: Sequence[Step], hypotheses: Sequence[Claim] = ()) -> Iterator[Line]:
    """A chain of steps, each with its reason and with what a reader needs to redo it."""
    if steps:
        yield line(FORMULA, steps[0].before)
    explained = False
    for step in steps:
        yield Line(FORMULA, (step.after,), step.relation)
        reasons = list(_reasons(step, hypotheses))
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
    meaning = "here mgf(p, z) is the generating function E[exp(p*z)]"
    if any(len(part.order) > 1 for part in found):
        derivatives = any(any(part.order) for part in found)
        return (
            f"{meaning}, with one z for each entry of a tuple"
            + ", then the orders of a derivative" * derivatives
        )
    return meaning + ", and mgf(p, z, k) its derivative of order k" * any(part.order[0] for part in found)


def _reasons(step: Step, hypotheses: Sequence[Claim]) -> Iterator[Line]:
    """The rule, with its guard; then the note, which prepares the ground; then the evidence."""
    cited = {f"hypothesis {hypothesis}": hypothesis for hypothesis in hypotheses}
    clauses = step.guard.split("; ")
    guard: list[Part] = [f": {step.guard}"] if step.guard else []
    if all(clause in cited for clause in clauses):
        guard = [", using ", *listed(([cited[clause]] for clause in clauses), " and ")]
    match step.evidence:
        case _ if step.rule in cited:
            solved = ", summed and solved for its generating function" * cited[step.rule].quantified
            yield line(REASON, "by hypothesis ", cited[step.rule], solved, *guard)
        case () if step.rule == "closing-a-sum" and step.note:
            yield line(REASON, f"by {step.note}", *guard)
        case (Series() as series,) if not step.note and step.rule != "generating-function":
            method = "" if step.rule == "sum-over-n" else f"{_WORDS.get(step.rule, step.rule)}, "
            yield line(REASON, f"by {method}summing ", *_summation(series), *guard)
            yield from (line(REASON, *parts) for parts in _series(series, step))
        case _:
            name = _WORDS.get(step.rule, step.rule)
            yield line(REASON, f"by {name}" + ", read backwards" * step.backward, *guard)
            if step.note not in (f"both are {step.before}", f"both are {step.after}"):
                yield from (line(REASON, sentence) for sentence in step.note.splitlines())
            for item in step.evidence:
                yield from (line(REASON, *parts) for parts in _evidence(item, step))


def _evidence(item: object, step: Step) -> Iterator[Sequence[Part]]:
    match item:
        case Series() if step.rule == "generating-function" and _is_of_moments(item, step):
            yield "both have the generating function ", item.value
        case Series():
            yield "summed ", *_summation(item), ","
            yield from _series(item, step)
        case Certificate():
            yield from _certificate(item)
        case Recurrence():
            yield from _recurrence(item, step)
        case Fact():
            yield _fact(item)
        case _:
            raise NotImplementedError(f"no wording is defined for a {type(item).__name__}")


def _is_of_moments(series: Series, step: Step) -> bool:
    """Whether it sums the moments of the two terms of the step."""
    orders = [bound.variable for bound in series.ranges]
    return len(orders) == step.before.dim == step.after.dim and series.sides == tuple(
        Eval(monomial(side.components, orders)) for side in (step.before, step.after)
    )


def _range(bound: Range) -> Sequence[Part]:
    """n = 0 for 0 <= n <= 0."""
    return (bound.variable, " = ", bound.low) if bound.low is bound.high else (bound,)


def _fact(fact: Fact) -> list[Part]:
    """As in: the base, at n = 0: forall m: p ≃ q."""
    claim, role = fact.claim, fact.role
    ends = nodes(*(end for bound in claim.ranges for end in bound.ends))
    fixed = [bound for bound in claim.ranges if bound.low is bound.high and bound.variable not in ends]
    if not fixed:
        return [f"{role} " if role.endswith(" that") else f"{role}: ", claim]
    others = attrs.evolve(claim, ranges=tuple(bound for bound in claim.ranges if bound not in fixed))
    return [f"{role}, at ", *listed(map(_range, fixed)), ": ", others]


def _summation(series: Series) -> list[Part]:
    """As in: over n >= 1 with t^n/n!, at t = w*exp(-w)."""
    parts = ["over ", *listed(map(_range, series.ranges)), " with ", Weight(series.weight)]
    changes = listed((old, " = ", image) for old, _, image in series.substitution)
    return [*parts, ", at ", *changes] if changes else parts


def _series(series: Series, step: Step) -> Iterator[Sequence[Part]]:
    """What each summand gives, and what the sides do."""
    yield from ((part, " gives ", value) for part, value in series.parts)
    yield ["so " * bool(series.parts), *_sum(series, step)]


def _bare(term: Term) -> Term:
    return term.operand if isinstance(term, Eval) else term


def evaluated(term: Term) -> Term:
    """E[term], or the term itself if it is a scalar."""
    return Eval(term) if term.umbral else term


def _sum(series: Series, step: Step) -> list[Part]:
    earlier = step.evidence[: step.evidence.index(series)]
    ends = earlier[-1].claim.ends if earlier and isinstance(earlier[-1], Fact) else (step.before, step.after)
    if set(map(_bare, series.sides)) == set(map(_bare, ends)):
        return ["both sides give ", series.value]
    sides = [evaluated(side) for side in series.sides if side is not ZERO] or [ZERO]
    return [
        *listed(([side] for side in sides), " and "),
        " both give " if sides[1:] else " gives ",
        series.value,
    ]


def _name(recurrence: Recurrence, step: Step) -> str:
    """A letter for its sequence: s for the last one of the step, and others for those that lead up to it."""
    all_of_them = [item for item in reversed(step.evidence) if isinstance(item, Recurrence)]
    inside = nodes(*(term for item in all_of_them for term in (item.sequence, *item.coefficients)))
    taken = {part.name for part in inside if isinstance(part, Symbol | Applied)}
    names = (*"srqp", *(f"s{number}" for number in range(1, len(taken) + len(all_of_them) + 1)))
    return [name for name in names if name not in taken][all_of_them.index(recurrence)]


def _recurrence(recurrence: Recurrence, step: Step) -> Iterator[Sequence[Part]]:
    """As in: s(n) = E[gauss^n] satisfies s(n + 2) - (n + 1)*s(n) = 0 for n >= 0, with s(0) = 1, s(1) = 0."""
    n, name = recurrence.range.variable, _name(recurrence, step)
    ends = [(step.before, step.after), (_bare(step.before), _bare(step.after))]
    if any(recurrence.sequence is a - b for pair in ends for a, b in (pair, pair[::-1])):
        yield "the difference ", Applied(name, 0, n), " of the two sides satisfies"
    else:
        yield Applied(name, 0, n), " = ", evaluated(recurrence.sequence), " satisfies"
    summands = _combination(recurrence.coefficients, lambda shift: Applied(name, 0, add(n, shift)))
    yield *summands, " = 0 for ", recurrence.range, "," * bool(recurrence.initial)
    starts = [(Applied(name, 0, add(k)), " = ", value) for k, value in recurrence.initial]
    if starts and all(value is ZERO for _, value in recurrence.initial):
        yield "and ", *listed(([start[0]] for start in starts), " = "), " = 0"
    elif starts:
        yield "with ", *listed(starts)


def _certificate(certificate: Certificate) -> Iterator[Sequence[Part]]:
    """As in: F(n + 1, k) - 2*F(n, k) = G(n, k + 1) - G(n, k), with F and G."""
    n, k = (bound.variable for bound in certificate.ranges)
    shifts = _combination(certificate.coefficients, lambda shift: f"F({add(n, shift)}, {k})")
    yield f"let F({n}, {k}) = ", certificate.summand
    yield f"and G({n}, {k}) = R*F({n}, {k}), with the certificate R = ", certificate.top / certificate.bottom
    yield "then ", *shifts, f" = G({n}, {k} + 1) - G({n}, {k})"
    yield (
        "for ",
        *listed(map(_range, certificate.ranges)),
        f", so the sum over {k} telescopes",
    )


def _combination(coefficients: Sequence[Term], at: Callable[[int], Part]) -> list[Part]:
    """Σ coefficients[j]*at(j), from the highest shift down."""
    parts: list[Part] = []
    for shift, coefficient in reversed(list(enumerate(coefficients))):
        if coefficient is not ZERO:
            negative = str(coefficient).startswith("-")
            parts.append((" - " if negative else " + ") if parts else "-" * negative)
            parts += *_factor(_negated(coefficient) if negative else coefficient), at(shift)
    return parts


def _negated(term: Term) -> Term:
    return add(*(mul(-count, part) for part, count in term.items())) if isinstance(term, Sum) else -term


def _factor(coefficient: Term) -> list[Part]:
    """A coefficient, to stand before what it multiplies."""
    if coefficient is ONE:
        return []
    return (
        ["(", coefficient, ")*"]
        if isinstance(coefficient, Sum) or "/" in str(coefficient)
        else [coefficient, "*"]
    )
