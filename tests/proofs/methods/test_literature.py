"""Identities as they are printed: each true one is proved and replayed, and no spoilt one is."""

import random

import pytest

import umbra
from ir.base.walk import fold, nodes
from ir.terms.algebra import Number
from rewrite.prover import search
from tests.conftest import LONG
from tests.helpers import assert_proved, cases

ROWS = cases("identities")
OPEN = {"miki", "matiyasevich", "sun-pan"}
TRUE = [row for row in [*ROWS, *cases("more_identities")] if row.get("true", True) and row["id"] not in OPEN]


def each(rows):
    return pytest.mark.parametrize("row", rows, ids=lambda row: row["id"])


@each(TRUE)
def test_it_is_proved_and_replays_from_json(row):
    assert_proved(row["claim"])


@each([row for row in ROWS if not row["true"]])
def test_a_near_miss_is_refuted_at_its_least_instance(row):
    result = umbra.prove(row["claim"])
    found = {name: value.value for name, value in result.instance} or {"order": result.order}
    assert (result.verdict, found) == ("refuted", row["fails_at"])


@each([row for row in ROWS if row["id"] in OPEN])
def test_an_open_identity_is_tested_and_says_what_stopped_the_proof(row):
    result = umbra.prove(row["claim"])
    assert result.verdict == "undecided" and result.order >= 4 and "variable" in result.reason


def with_number(term, old, new):
    return fold(term, lambda part, children: part.rebuild(children), memo={old: Number(new)})


def spoilt(claim, generator):
    """With one digit changed, and with a term added that is 0 at low values only."""
    numbers = [(n, part) for n, side in enumerate((claim.left, claim.right)) for part in nodes(side)]
    numbers = [(n, part) for n, part in numbers if isinstance(part, Number)]
    for place, number in generator.sample(numbers, min(2, len(numbers))):
        sides = [claim.left, claim.right]
        try:
            sides[place] = with_number(sides[place], number, number.value + generator.choice([1, -1]))
            changed = umbra.Claim(sides[0], claim.relation, sides[1], ranges=claim.ranges)
            looked = search.Search(changed, search.Theory(()), changed.ends)
            looked.extend(search.QUICK)
        except umbra.UmbraError:
            continue
        if looked.failure:
            yield changed
    for length in (70, 5) if claim.ranges else ():
        added = umbra.falling(generator.choice(claim.variables), length)
        yield umbra.Claim(claim.left, claim.relation, claim.right + added, ranges=claim.ranges)
    if claim.relation == "≡" and not claim.ranges and claim.left.dim == 1:
        yield umbra.similar(claim.left, umbra.dsum(claim.right, umbra.egf("1 + t^70")))


@each(TRUE if LONG else TRUE[::9])
def test_the_methods_prove_no_spoilt_identity_without_the_audit_or_a_search(row):
    for claim in spoilt(umbra.parse(row["claim"]), random.Random(row["id"])):
        assert not search.compare(claim.plain, search.Theory(()), *claim.ends).equal, claim


@each(TRUE if LONG else TRUE[4::18])
def test_no_spoilt_identity_is_proved(row):
    for claim in spoilt(umbra.parse(row["claim"]), random.Random(row["id"])):
        try:
            assert not umbra.prove(claim), claim
        except umbra.UmbraError as error:  # a changed digit may leave an instance without a meaning
            assert str(error).startswith("at "), error
