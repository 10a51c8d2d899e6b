"""`umbra.nodes`, long sums, and what every kind of node must have."""

import doctest
import gc
import inspect
import math
import pickle
import random

import pytest

import umbra
from ir.terms import algebra, finite, lazy, umbrae
from ir.terms.node import Term
from rewrite.tables.families import KERNELS
from umbra import UmbraError, nodes, normalize, parse, scalars, strategies, symbol, to_networkx, variables
from umbra.interop.drawing import to_dot

k, n, x, y = scalars("k n x y")
p, q = variables("p q")
alpha = parse("α")
TWO = parse("2")

# A term with each kind of node, and its value when n is 2; None if only a claim or a proof gives it one.
SAMPLES = {
    parse("E[(α, γ)^(1,1)] + 2*x"): "alpha[1]*gamma[1] + 2*x",
    parse("umbra μ = (μ1, μ2) ~ g; μ1*μ2"): "g[1,1]",
    parse("falling(2.α, 2)"): "2*alpha[2] + 2*alpha[1]^2 - 2*alpha[1]",
    parse("(α^.2 ∔ deriv(γ))^2"): "alpha[2]^2 + 2*gamma[1]",
    parse("egf(exp(2*t))*sequence(3)"): "6",
    finite.finite_sum(k, parse("0"), n, finite.Binomial(n, k) * finite.Factorial(k)): "5",
    finite.derivative(finite.Rising(x, n), x): "2*x + 1",
    finite.Stirling(1, n, parse("1")) * finite.Moment.make(alpha, (n,)): "-alpha[2]",
    finite.VariableDotPower.make(0, alpha, n): "alpha[1]^2",
    finite.Applied("f", 1, alpha): None,
    finite.Mgf(alpha, (x,), (1,)): None,
}


def concrete(*modules):
    found = [c for m in modules for _, c in inspect.getmembers(m, inspect.isclass) if issubclass(c, Term)]
    return {kind for kind in found if not any(kind in other.__mro__[1:] for other in found)}


def test_every_kind_of_node_is_public_and_has_a_sample():
    kinds = concrete(algebra, umbrae, finite) - {algebra.Unknown}  # a ? is no part of any term
    assert {type(part) for term in SAMPLES for part in nodes.walk(term)} == kinds
    assert {kind.__name__ for kind in kinds} <= set(nodes.__all__)


@pytest.mark.parametrize("term", SAMPLES, ids=repr)
def test_every_kind_of_node_prints_is_drawn_and_evaluates(term):
    graph = to_networkx(term)
    assert pickle.loads(pickle.dumps(term)) is term and to_dot(graph).count("fillcolor") == len(graph)
    for part in nodes.walk(term):
        assert str(part) and part.latex() and graph.nodes[part]["label"]
        assert tuple(getattr(part, name) for name in part.__match_args__) == part.fields
    if SAMPLES[term]:
        assert normalize(term.subs(n=2)) == normalize(SAMPLES[term])


def test_every_family_has_a_kernel_or_a_rule():
    assert concrete(lazy) - set(KERNELS) == {lazy.At, lazy.Moments, lazy.Multinomial, lazy.Partitions}


def test_the_graph_of_a_sum_names_its_variable():
    graph = to_networkx(finite.finite_sum(k, TWO, n, finite.Stirling(2, n, k)))
    assert {label for _, label in graph.nodes(data="label")} == {"Σ over k1", "stirling2", "k1", "n", "2"}


def test_an_unknown_transform_is_an_error():
    with pytest.raises(UmbraError, match="no transform 'flip'"):
        nodes.Transform(0, "flip", alpha)


@pytest.mark.parametrize("module", [nodes, strategies])
def test_the_docstrings_run(module):
    assert doctest.testmod(module).failed == 0


def test_a_term_comes_apart():
    term = parse("E[x*(y.α) + α' + g[1]*I]")
    assert nodes.scalars(term) == (x, y, symbol("g", 1))
    assert nodes.umbrae(term) == (alpha, alpha.prime())
    assert nodes.scalars(finite.finite_sum(k, TWO, n, k * x)) == (n, x)
    assert nodes.children("y.α") == (y, alpha) and nodes.walk("y.α") == [y, alpha, y @ alpha]
    assert nodes.fold("2.(α + γ)", lambda _, depths: 1 + max(depths, default=0)) == 3
    assert nodes.match(p @ q, "2.α") == {"p": TWO, "q": alpha} and nodes.match(p @ p, "2.α") is None
    assert len(list(nodes.matches(p + q, "x + y"))) == 2
    assert nodes.replace("x.α + y.α", y, x) is parse("x.α + x.α'")
    assert nodes.replace("x/y", {x: y, y: x}) is y / x


@pytest.mark.parametrize(("stepwise", "at_once"), [(sum, algebra.add), (math.prod, algebra.mul)])
def test_a_long_sum_or_product_is_one_node_however_it_grew(stepwise, at_once):
    chooser = random.Random(1)
    pool = [*(symbol("a", i) for i in range(60)), alpha, alpha + x, x * y, TWO, -TWO, 1 / TWO]
    for length in range(20, 200, 7):
        terms = chooser.choices(pool, k=length)
        whole = at_once(*terms)
        text, key = str(whole), whole.key
        del whole
        gc.collect(0)
        grown = stepwise(terms)
        assert (str(grown), grown.key, grown.umbral) == (text, key, any(t.umbral for t in terms))
        chooser.shuffle(terms)
        assert grown is stepwise(terms) is at_once(stepwise(terms[:30]), stepwise(terms[30:]))
        assert grown is pickle.loads(pickle.dumps(grown)) and grown is not stepwise([*terms, x])


def test_a_long_sum_still_checks_its_lengths():
    with pytest.raises(UmbraError, match="tuple of length 2"):
        sum(symbol("a", i) for i in range(50)) + umbra.vector(x, y)


def test_a_sum_of_very_many_terms_is_freed():
    assert len(sum(symbol("a", i) for i in range(10_000)).operands) == 10_000


def test_a_huge_sum_is_one_node_however_it_is_built():
    terms = [symbol("b", i) for i in range(1, 1200)]
    whole = umbra.parse(" + ".join(map(str, terms)) + " - 3")
    assert umbra.normalize(whole).evaluate(b=lambda i: i) == 1199 * 600 - 3
    assert whole is sum(reversed(terms), -3) and set(whole.unordered()) == set(whole.items())
