"""Results of the prover as JSON, and back. Terms are stored as text, beside their declarations."""

from __future__ import annotations

import json
from typing import Any

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import multi_index
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from umbra.syntax.scope import Scope, declarations
from umbra.syntax.script import Parser, read_term
from umbra.syntax.source import Source

VERSION = 1


def step_document(step: Step) -> dict[str, Any]:
    return {
        "rule": step.rule,
        "position": list(step.position),
        "guard": step.guard,
        "before": str(step.before),
        "after": str(step.after),
        "backward": step.backward,
        "note": step.note,
    }


def result_document(result: Result) -> dict[str, Any]:
    claim = result.claim
    terms = [part for c in (claim, *claim.hypotheses) for part in (c.left, c.right, c.variable) if part]
    return {
        "format": "umbra-verdict",
        "version": VERSION,
        "declarations": declarations([*terms, *(step.after for step in result.steps)]),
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
    _require_version(document)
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


def _require_version(document: Any) -> None:
    if _field(document, "version", int) != VERSION:
        raise UmbraError(
            f"this file has version {brief(document['version'])}, and umbra reads {VERSION}; upgrade umbra"
        )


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


def _result(document: Any) -> Result:
    if _field(document, "format", str) != "umbra-verdict":
        raise UmbraError("this JSON is not a verdict of umbra prove")
    _require_version(document)
    scope = Scope()
    for line in _items(document, "declarations", str):
        _statement(line, scope, "declaration")
    hypotheses = [_statement(line, scope, "claim") for line in _items(document, "hypotheses", str)]
    claim: Claim = _statement(_field(document, "claim", str), scope, "claim").assuming(*hypotheses)
    verdict = _field(document, "verdict", str)
    if verdict not in ("proved", "refuted", "undecided"):
        raise UmbraError(f"malformed derivation: {brief(verdict)} is not a verdict")

    def term(item: Any, name: str) -> Term:
        return read_term(_field(item, name, str), scope)

    def value(text: str) -> Polynomial:
        return normalize(read_term(text, scope))

    steps = tuple(
        Step(
            _field(item, "rule", str),
            _items(item, "position", int),
            _field(item, "guard", str),
            term(item, "before"),
            term(item, "after"),
            claim.chain,
            _field(item, "backward", bool),
            _field(item, "note", str),
        )
        for item in _items(document, "steps", dict)
    )
    index, values = _items(document, "index", int, optional=True), _pair(document, "values")
    return Result(
        claim,
        verdict,
        steps,
        _items(document, "assumptions", str),
        _field(document, "order", int, type(None)),
        multi_index(index) if index else None,
        values and (value(values[0]), value(values[1])),
        _pair(document, "normal_forms"),
        _field(document, "reason", str),
    )
