"""Each method on random sums. What it says of them, a series or a recurrence, is put to the audit."""

import random

import pytest

import umbra
from rewrite.engine.driver import Step
from rewrite.proof.audit import audit
from rewrite.prover.closed.tower import Undecided, in_tower
from rewrite.prover.methods import closing
from rewrite.prover.methods.forms.meaning import require_no_pole
from rewrite.prover.methods.forms.pieces import pieces
from rewrite.prover.methods.forms.problems import problem_of
from rewrite.prover.methods.forms.summands import total
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.recurrences.method import by_recurrence
from rewrite.prover.methods.series.method import BySeries
from tests.conftest import LONG

CHOOSERS = [
    *["binomial(n, k)"] * 5,
    *[
        "binomial(n+1,k)",
        "binomial(n,k-1)",
        "binomial(n,2*k)",
        "binomial(2*n,2*k)",
        "binomial(2*n+1,k)",
        "binomial(n+k,k)",
    ],
    *[
        "binomial(n-k,k)",
        "binomial(x,k)",
        "binomial(-n,k)",
        "binomial(k-2,n-k)",
        "binomial(n+k,2*k)",
        "1/factorial(k+1)",
        "1",
    ],
    *["stirling2(n,k)", "stirling1(n,k)", "stirling2(n+1,k+1)", "binomial(n,k)^2", "falling(n,k+1)"],
]
OF_J = [
    "1",
    "1",
    "(-1)^J",
    "2^J",
    "x^J",
    "0^J",
    "J",
    "(J+1)",
    "1/(J+1)",
    "1/(J+2)",
    "1/(2*J+1)",
    "E[ι^J]",
    "E[ι^(J+1)]",
    "J*E[ι^(J-1)]",
    "E[(x+β)^J]",
    "E[α^J]",
    "E[gauss^J]",
    "falling(x,J)",
    "rising(2,J)",
    "factorial(J)",
    "(x+J)^J",
    "(J+1)^(J-1)",
    "(x+k)^J",
    "(n+1)^J",
    "E[(k.α)^J]",
    "E[((J+1).ι)^J]",
    "binomial(2*J,J)",
    "binomial(x+J,J)",
    "E[α*(α+k.α)^J]",
    "1/(x+J)",
    "stirling2(J,2)",
    "diff(E[(x.β)^J],x)",
]


def random_claim(seed):
    """A sum, and the same sum backwards: the claim is true, and both sides must get the right series."""
    choose = random.Random(seed).choice
    first, second = choose(OF_J), choose(choose([OF_J, ["1", "1", "y^J", "E[γ^J]"]]))
    body = "*".join([choose(CHOOSERS), first.replace("J", "(k)"), second.replace("J", "(n-k)")])
    low, high = choose(["0", "0", "0", "1", "2"]), choose(["n", "n", "n", "n-1", "n+1", "2*n"])
    backwards = f"let F(n, k) = {body}; forall n >= {choose([0, 0, 1, 3])}: sum(k, {low}, {high}, F(n, k))"
    return umbra.parse(f"{backwards} ≃ sum(k, 0, {high} - {low}, F(n, {high} - k))")


def attempt(claim, method):
    def compute(tower):
        space = Workspace(tower, lambda value: value)
        for summand in (summand for side in problem.summands for summand in side):
            require_no_pole(summand, problem.cones, space.polynomial)
            pieces(space, summand, problem.cones)
        return method(space, problem)

    try:
        problem = problem_of(claim, *claim.ends)
        return in_tower(compute)
    except Undecided:
        return None


def by_closing(space, problem):
    summands, rules = closing.closed(problem.summands[0], problem.cones, closing.ALL)
    return total(summands) if rules else None


@pytest.mark.parametrize(
    ("method", "share"),
    [(lambda space, problem: BySeries(space).prove(problem), 0.1), (by_recurrence, 0.05), (by_closing, 0.03)],
    ids=["series", "recurrence", "closing"],
)
def test_what_a_method_says_of_a_random_sum_is_true(method, share):
    seeds, answered = range(LONG or 40), 0
    for claim in map(random_claim, seeds):
        found = attempt(claim, method)
        if isinstance(found, umbra.Term):
            audit(umbra.Claim(claim.left, "≃", found, ranges=claim.ranges), ())
        elif found is not None:
            audit(claim, [Step("method", (), "", *claim.ends, evidence=tuple(found))])
        answered += found is not None
    assert answered >= share * len(seeds)
