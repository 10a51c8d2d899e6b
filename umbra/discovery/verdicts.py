"""Whatever is found goes to the prover."""

from __future__ import annotations

import attrs

from ir.base.errors import LimitError
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from umbra import proving


def judged(guess: Claim, tested: str) -> Result:
    """The prover's verdict on a guess. If it is undecided, its reason calls it a conjecture."""
    try:
        result = proving.prove(guess)
    except LimitError as error:
        result = Result(guess, "undecided", reason=str(error))
    return as_conjecture(result, tested)


def as_conjecture(result: Result, tested: str) -> Result:
    """The result; if it is undecided, with a first reason that says how far it was `tested`."""
    if result.verdict != "undecided":
        return result
    reason = f"this is a conjecture: it was guessed, and {tested}\n{result.reason}".rstrip()
    return attrs.evolve(result, reason=reason, normal_forms=None)
