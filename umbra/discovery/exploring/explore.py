"""`explore`: the identities among small terms, with their verdicts."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import permutations
from pathlib import Path

import attrs

from ir.base.errors import LimitError, UmbraError, brief
from ir.base.exact import natural
from ir.terms.algebra import Tuple
from ir.terms.node import Operand, Term
from ir.terms.substitution import first_copy
from rewrite.engine.rules import RuleSet
from rewrite.proof.claims import Claim
from rewrite.proof.contexts import CopyMatcher, steps_at
from rewrite.proof.results import Result
from rewrite.proof.similarities import RULES
from rewrite.prover import search
from umbra.compute import term_of
from umbra.discovery.exploring.enumeration import ORDER, Enumeration, Fingerprint, Meeting
from umbra.discovery.exploring.trees import OPERATIONS
from umbra.discovery.verdicts import judged
from umbra.storage.documents import from_json, to_json
from umbra.storage.files import replacing

UMBRAE = "α, γ, ε, u, χ, β, ι, euler, ū, gauss"
USUAL = "dot", "sum", "dsum", "inv", "adj", "deriv"
_FORMAT, _VERSION = "umbra-exploration", 1
_SAVE = 2_000  # terms between two savings of the state


@attrs.define(repr=False)
class Exploration:
    """The `identities` that do not follow from smaller ones, each a `Result`, over which it iterates.

    `terms` were examined, and `finished` says whether that was all. A thorough run also has `counts` of the
    verdicts on the other pairs, and `doubts`: the pairs on which the prover and the fingerprints part ways.
    """

    identities: list[Result] = attrs.Factory(list)
    terms: int = 0
    finished: bool = False
    counts: Counter[str] = attrs.Factory(Counter)
    doubts: list[str] = attrs.Factory(list)

    def __len__(self) -> int:
        return len(self.identities)

    def __getitem__(self, number: int) -> Result:
        return self.identities[number]

    @property
    def rules(self) -> list[str]:
        """The named similarities that were found again: each takes a side of an identity to the other."""
        rules, found = RuleSet(RULES, CopyMatcher()), set()
        for result in filter(None, self.identities):
            for side, other in permutations(result.claim.ends):
                steps = steps_at(side, (), rules)
                found |= {step.rule for step in steps if first_copy(step.after) is first_copy(other)}
        return sorted(found)

    @property
    def summary(self) -> str:
        """The counts, in words."""
        proved = sum(map(bool, self.identities))
        lines = [f"{self.terms:,} terms, {len(self):,} identities, {proved:,} proved"]
        lines[0] += "" if self.finished else "; stopped at the limit"
        lines += [f"{kind}: {count:,}" for kind, count in sorted(self.counts.items())]
        return "\n".join([*lines, *self.doubts])

    def __repr__(self) -> str:
        return "\n".join([*map(headline, self.identities), self.summary])


def headline(result: Result) -> str:
    """An identity on one line, after its verdict."""
    if result.verdict == "undecided":
        return f"conjecture: {result.claim}, tested to order {max(ORDER, result.order or 0)}"
    conditions = f", if {' and '.join(result.assumptions)}" if result.assumptions else ""
    return f"{result.verdict}: {result.claim}{conditions}"


def explore(
    umbrae: str | Iterable[Operand | str] = UMBRAE,
    operations: str | Iterable[str] = USUAL,
    size: int = 4,
    *,
    limit: int = 20_000,
    state: str | os.PathLike[str] | None = None,
    thorough: bool = False,
    progress: Callable[[Exploration], object] | None = None,
) -> Exploration:
    """The similarities among the terms of at most `size` umbrae and operations, less those that follow.

    It stops after `limit` new terms. With a `state` file, a later call goes on from there, perhaps to a
    larger size. `progress` is called after each term. If `thorough`, the prover also gets every other pair
    that agrees, and pairs that agree only at low orders.
    """
    atoms, names = _atoms(umbrae), _operations(operations)
    largest, limit = natural(size, "the size", least=1), natural(limit, "the limit", least=1)
    settings = {"umbrae": list(map(str, atoms)), "operations": names, "thorough": thorough}
    run, known = _load(Path(state), settings) if state is not None else (Exploration(), [])
    enumeration, stop = Enumeration(atoms, names, known), run.terms + limit

    def save() -> None:
        if state is not None:
            _save(Path(state), settings, run, known[: run.terms])

    save()
    try:
        for number, (tree, own_size) in enumerate(enumeration.all(largest)):
            if number == stop:
                return run
            meeting = enumeration.visit(number, tree, own_size)
            if number < run.terms:
                continue
            if meeting and meeting.term is not meeting.first and (meeting.new or thorough):
                _judge(meeting, run)
            run.terms += 1
            if progress:
                progress(run)
            if run.terms % _SAVE == 0:
                save()
        run.finished = True
        return run
    finally:
        save()


def _judge(meeting: Meeting, run: Exploration) -> None:
    claim = Claim(meeting.term, "≡", meeting.first)
    if meeting.new:
        result = judged(claim, f"its sides agree up to order {ORDER}")
        if result.verdict != "refuted":
            run.identities.append(result)
        return
    try:  # with no look for a counterexample first and no audit, the procedures stand alone
        verdict: str = search.prove(claim, audited=False, look_first=False).verdict
    except LimitError:
        verdict = "undecided"
    run.counts[f"pairs that {'differ' if meeting.near else 'agree'}, {verdict}"] += 1
    if verdict != ("refuted" if meeting.near else "proved"):
        run.doubts.append(
            f"{verdict}, though its fingerprints {'differ' if meeting.near else 'agree'}: {claim}"
        )


def _atoms(umbrae: str | Iterable[Operand | str]) -> list[Term]:
    if isinstance(umbrae, str):
        declarations, mark, listed = umbrae.rpartition(";")
        read = term_of(f"{declarations}{mark}({listed})")
        atoms = list(read.entries if isinstance(read, Tuple) else read.components)
    elif isinstance(umbrae, Iterable):
        atoms = list(map(term_of, umbrae))
    else:
        raise UmbraError(f"expected umbrae such as 'α, β, χ', not {brief(umbrae)}")
    if not atoms or any(atom.dim > 1 for atom in atoms):
        raise UmbraError("explore needs at least one umbra, and takes no tuples")
    return list(dict.fromkeys(atoms))


def _operations(operations: str | Iterable[str]) -> list[str]:
    listed = operations.replace(",", " ").split() if isinstance(operations, str) else operations
    names = list(listed) if isinstance(listed, Iterable) else [listed]
    signs = {".": "dot", "+": "sum", "*": "product", "∔": "dsum", "∸": "ddiff"}
    for name in names:
        if not isinstance(name, str) or signs.get(name, name) not in OPERATIONS:
            raise UmbraError(f"there is no operation {brief(name)}; there are {', '.join(OPERATIONS)}")
    chosen = {signs.get(name, name) for name in names}
    return [name for name in OPERATIONS if name in chosen]


def _save(path: Path, settings: object, run: Exploration, known: list[Fingerprint | None]) -> None:
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "settings": settings,
        "fingerprints": known,
        "identities": [json.loads(to_json(result)) for result in run.identities],
        "counts": run.counts,
        "doubts": run.doubts,
    }
    with replacing(path) as file:
        file.write(json.dumps(document).encode())


def _load(path: Path, settings: object) -> tuple[Exploration, list[Fingerprint | None]]:
    if not path.exists():
        return Exploration(), []
    try:
        document = json.loads(path.read_bytes())
        if (document["format"], document["version"]) != (_FORMAT, _VERSION):
            raise ValueError
        if document["settings"] != settings:
            raise UmbraError(f"{path} holds an exploration with other settings: {document['settings']}")
        known = [pair and (int(pair[0]), int(pair[1])) for pair in document["fingerprints"]]
        results = [from_json(json.dumps(entry)) for entry in document["identities"]]
        identities = [result for result in results if isinstance(result, Result)]
        return Exploration(
            identities, len(known), False, Counter(document["counts"]), document["doubts"]
        ), known
    except (ValueError, LookupError, TypeError, OSError):
        raise UmbraError(f"{path} is not the state of an exploration, and is left as it is") from None
