"""Results of the prover as JSON, and back. Terms are stored as text, beside their declarations."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, cast

import attrs

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import multi_index
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim, Range
from rewrite.proof.evidence import Certificate, Evidence, Fact, Recurrence, Series
from rewrite.proof.results import Result
from umbra.syntax.scope import Scope, declarations
from umbra.syntax.script import Parser, read_term
from umbra.syntax.source import Source

VERSION = 1  # of "umbra-results", the output of a command
VERDICT_VERSION = 2  # of "umbra-verdict"


def step_document(step: Step) -> dict[str, Any]:
    """One step as plain data, with its terms as text."""
    return {
        "rule": step.rule,
        "position": list(step.position),
        "guard": step.guard,
        "before": str(step.before),
        "after": str(step.after),
        "backward": step.backward,
        "note": step.note,
        "evidence": [_evidence_document(item) for item in step.evidence],
    }


def _range_document(bound: Range) -> dict[str, Any]:
    high = None if bound.high is None else str(bound.high)
    return {"variable": str(bound.variable), "low": str(bound.low), "high": high}


def _evidence_document(item: object) -> dict[str, Any]:
    match item:
        case Series():
            return {
                "kind": "series",
                "sides": list(map(str, item.sides)),
                "ranges": list(map(_range_document, item.ranges)),
                "weight": str(item.weight),
                "variables": list(map(str, item.variables)),
                "value": str(item.value),
                "substitution": [
                    {"old": str(old), "new": str(new), "value": str(value)}
                    for old, new, value in item.substitution
                ],
                "parts": [{"summand": str(part), "value": str(value)} for part, value in item.parts],
            }
        case Recurrence():
            return {
                "kind": "recurrence",
                "sequence": str(item.sequence),
                "range": _range_document(item.range),
                "coefficients": list(map(str, item.coefficients)),
                "initial": [{"at": n, "value": str(value)} for n, value in item.initial],
            }
        case Certificate():
            return {
                "kind": "certificate",
                "summand": str(item.summand),
                "ranges": list(map(_range_document, item.ranges)),
                "coefficients": list(map(str, item.coefficients)),
                "top": str(item.top),
                "bottom": str(item.bottom),
            }
        case Fact():
            return {
                "kind": "fact",
                "role": item.role,
                "claim": str(item.claim),
                "hypotheses": list(map(str, item.claim.hypotheses)),
            }
    raise TypeError(f"evidence of the kind {type(item).__name__} cannot be stored")


def _terms_in(value: object) -> Iterator[Term]:
    """All the terms in a claim, a step or a piece of evidence."""
    if isinstance(value, Term):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _terms_in(item)
    elif attrs.has(type(value)):
        yield from _terms_in(attrs.astuple(cast(attrs.AttrsInstance, value), recurse=False))


def result_document(result: Result) -> dict[str, Any]:
    """A verdict as plain data, in the format "umbra-verdict"."""
    claim = result.claim
    return {
        "format": "umbra-verdict",
        "version": VERDICT_VERSION,
        "declarations": declarations(list(_terms_in(result))),
        "hypotheses": [str(hypothesis) for hypothesis in claim.hypotheses],
        "claim": str(claim),
        "verdict": result.verdict,
        "assumptions": list(result.assumptions),
        "steps": [step_document(step) for step in result.steps],
        "order": result.order,
        "index": result.index and list(result.index),
        "values": result.values and [str(value) for value in result.values],
        "normal_forms": result.normal_forms and list(result.normal_forms),
        "reason": result.reason,
        "instance": [{"name": name, "value": str(value)} for name, value in result.instance],
    }


def to_json(result: Result) -> str:
    """A verdict, with its derivation, as JSON that `from_json` and `umbra check` read."""
    if not isinstance(result, Result):
        raise UmbraError(
            f"to_json takes a result of prove(), not {brief(result)}; a term is stored as its text"
        )
    document = result_document(result)
    if _result(document).claim != result.claim:
        raise UmbraError(
            "two different things in this claim have the same name, so it cannot be stored as text"
        )
    return json.dumps(document, indent=2)


def from_json(text: str) -> Result:
    """The verdict in a JSON text. It is not checked until you call `check`."""
    results = read_results(text)
    if len(results) != 1:
        raise UmbraError(f"this JSON holds {len(results)} verdicts; umbra check reads them all")
    return results[0]


def read_results(text: str) -> list[Result]:
    """One verdict, or all those in the output of a script."""
    limits.require("input", len(text), "this text has {} characters")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UmbraError(f"this is not JSON: {error}") from None
    if _field(document, "format", str) != "umbra-results":
        return [_result(document)]
    _version(document, VERSION)
    items = _items(document, "results", dict)
    found = [_result(item) for item in items if item.get("format") == "umbra-verdict"]
    if not found:
        raise UmbraError("this JSON holds no verdict")
    return found


def _field(document: Any, name: str, *kinds: type) -> Any:
    if not isinstance(document, dict) or name not in document:
        raise UmbraError(f"malformed derivation: the field {name!r} is missing")
    if type(document[name]) not in kinds:
        raise UmbraError(f"malformed derivation: the field {name!r} cannot be {brief(document[name])}")
    return document[name]


def _items(document: Any, name: str, kind: type, optional: bool = False) -> tuple[Any, ...]:
    items = _field(document, name, list, *[type(None)] * optional) or []
    return tuple(_field({name: item}, name, kind) for item in items)


def _version(document: Any, latest: int) -> int:
    version: int = _field(document, "version", int)
    if not 1 <= version <= latest:
        raise UmbraError(
            f"this file has version {brief(version)}, and umbra reads up to {latest}; upgrade umbra"
        )
    return version


def _statement(text: str, scope: Scope, kind: str) -> Any:
    found = list(Parser(Source(text), scope).statements())
    if len(found) != 1 or found[0].kind != kind or scope.hypotheses:
        raise UmbraError(f"malformed derivation: {brief(text)} is not one {kind}")
    return found[0].value


def _pair(document: Any, name: str) -> Any:
    items = _items(document, name, str, optional=True)
    if len(items) not in (0, 2):
        raise UmbraError(f"malformed derivation: the field {name!r} needs two entries")
    return items or None


class _Reader:
    """Reads the parts of one verdict, under its declarations."""

    def __init__(self, document: Any) -> None:
        self.version = _version(document, VERDICT_VERSION)
        self.scope = Scope()
        for line in _items(document, "declarations", str):
            _statement(line, self.scope, "declaration")

    def term(self, item: Any, name: str) -> Term:
        return read_term(_field(item, name, str), self.scope)

    def terms(self, item: Any, name: str) -> tuple[Term, ...]:
        return tuple(read_term(text, self.scope) for text in _items(item, name, str))

    def value(self, text: str) -> Polynomial:
        return normalize(read_term(text, self.scope))

    def added(self, item: Any, name: str) -> tuple[Any, ...]:
        """The entries of a list that version 1 does not have."""
        return _items(item, name, dict) if self.version > 1 else ()

    def claim(self, item: Any) -> Claim:
        hypotheses = [_statement(line, self.scope, "claim") for line in _items(item, "hypotheses", str)]
        claim: Claim = _statement(_field(item, "claim", str), self.scope, "claim")
        return claim.assuming(*hypotheses)

    def range(self, item: Any) -> Range:
        high = None if _field(item, "high", str, type(None)) is None else self.term(item, "high")
        return Range(self.term(item, "variable"), self.term(item, "low"), high)

    def evidence(self, item: Any) -> Evidence:
        match kind := _field(item, "kind", str):
            case "series":
                return Series(
                    self.terms(item, "sides"),
                    tuple(map(self.range, _items(item, "ranges", dict))),
                    self.term(item, "weight"),
                    self.terms(item, "variables"),
                    self.term(item, "value"),
                    tuple(
                        (self.term(change, "old"), self.term(change, "new"), self.term(change, "value"))
                        for change in _items(item, "substitution", dict)
                    ),
                    tuple(
                        (self.term(row, "summand"), self.term(row, "value"))
                        for row in _items(item, "parts", dict)
                    ),
                )
            case "recurrence":
                return Recurrence(
                    self.term(item, "sequence"),
                    self.range(_field(item, "range", dict)),
                    self.terms(item, "coefficients"),
                    tuple(
                        (_field(row, "at", int), self.term(row, "value"))
                        for row in _items(item, "initial", dict)
                    ),
                )
            case "certificate":
                if len(ranges := tuple(map(self.range, _items(item, "ranges", dict)))) != 2:
                    raise UmbraError("malformed derivation: a certificate needs two ranges")
                summand, top, bottom = (self.term(item, name) for name in ("summand", "top", "bottom"))
                return Certificate(summand, ranges, self.terms(item, "coefficients"), top, bottom)
            case "fact":
                return Fact(_field(item, "role", str), self.claim(item))
        raise UmbraError(f"malformed derivation: {brief(kind)} is not a kind of evidence")

    def step(self, item: Any, relation: str) -> Step:
        return Step(
            _field(item, "rule", str),
            _items(item, "position", int),
            _field(item, "guard", str),
            self.term(item, "before"),
            self.term(item, "after"),
            relation,
            _field(item, "backward", bool),
            _field(item, "note", str),
            tuple(map(self.evidence, self.added(item, "evidence"))),
        )


def _result(document: Any) -> Result:
    if _field(document, "format", str) != "umbra-verdict":
        raise UmbraError("this JSON is not a verdict of umbra prove")
    read = _Reader(document)
    claim = read.claim(document)
    verdict = _field(document, "verdict", str)
    if verdict not in ("proved", "refuted", "undecided"):
        raise UmbraError(f"malformed derivation: {brief(verdict)} is not a verdict")
    index, values = _items(document, "index", int, optional=True), _pair(document, "values")
    result = Result(
        claim,
        verdict,
        tuple(read.step(item, claim.chain) for item in _items(document, "steps", dict)),
        _items(document, "assumptions", str),
        _field(document, "order", int, type(None)),
        multi_index(index) if index else None,
        values and (read.value(values[0]), read.value(values[1])),
        _pair(document, "normal_forms"),
        _field(document, "reason", str),
        tuple(
            (_field(item, "name", str), read.term(item, "value")) for item in read.added(document, "instance")
        ),
    )
    if read.version == 1 and result:
        from rewrite.prover.grounds import from_version_1  # loads FLINT

        return from_version_1(result)
    return result
