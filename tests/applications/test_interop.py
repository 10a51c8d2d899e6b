"""SymPy, networkx and type checkers."""

import xml.etree.ElementTree as ET

import networkx as nx
import pytest
import sympy
import sympy.stats

import umbra
from tests.strategies import alpha, gamma
from umbra import UmbraError, from_sympy, moments, normalize, parse, to_sympy
from umbra.interop import drawing

x, y, t = sympy.symbols("x y t")
f, g, h = map(sympy.Function, "fgh")


def test_sympy_expressions_are_scalars():
    assert x * alpha is alpha * x is parse("x*α")
    assert to_sympy(((x**2 + 1) @ umbra.bell) ** 2) == sympy.expand((x**2 + 1) ** 2 + x**2 + 1)
    assert alpha * sympy.Poly(x + 1) is (x + 1) * alpha
    value = normalize("(I*x + g[1,0])/(y + 2)")
    assert normalize(from_sympy(to_sympy(value))) == value
    rate = sympy.Symbol("rate", positive=True)
    assert to_sympy(rate * umbra.u, [rate]) == rate
    for bad in (sympy.pi, x / 2.0, f(x), sympy.Symbol("a<b")):
        with pytest.raises(UmbraError):
            from_sympy(bad)


def test_an_umbra_from_a_generating_function():
    assert umbra.egf(sympy.exp(sympy.sin(y)), y) is umbra.egf("exp(sin(t))") is parse("egf(exp(sin(t)))")


def test_umbrae_from_random_variables():
    rate = sympy.Symbol("r", positive=True)
    first, second = sympy.stats.Normal("X", 1, 2), sympy.stats.Normal("Y", 1, 2)
    assert normalize(from_sympy((first + second) ** 2)) == 12
    assert normalize(from_sympy(first) * from_sympy(first)) == 5
    assert moments(from_sympy(sympy.stats.Poisson("N", rate)), 3) == moments("r.β", 3)
    assert normalize(from_sympy(sympy.stats.Die("D")) ** 2) == sympy.Rational(91, 6)
    assert normalize(from_sympy(sympy.stats.Beta("B", 2, 3)) ** 2) == sympy.Rational(1, 5)
    with pytest.raises(UmbraError, match="depend"):
        from_sympy(sympy.stats.Normal("Z", first, 1))


@pytest.mark.parametrize(
    "expression",
    [
        f(g(x, y), h(x, y)),
        f(g(h(x, y))),
        sympy.exp(g(x, y)) * (1 + h(x, y)) ** 2,
        sympy.sin(x * y + sympy.log(1 + x)) + x**y,
        sympy.atan2(x * y, x + t),
        f(x, y) + 3,
    ],
)
def test_diff_agrees_with_sympy(expression):
    assert sympy.cancel(sympy.expand(umbra.diff(expression, x, 2, y) - sympy.diff(expression, x, 2, y))) == 0


@pytest.mark.parametrize("expression", [f(x * y, x + y), f(x, g(x, y)), f(g(x, y), g(x, y), t)])
def test_diff_at_arguments_that_are_not_functions(expression):
    def concrete(term):
        term = term.replace(f, lambda *z: z[0] ** 3 * z[1] ** 4 + z[-1]).replace(g, lambda a, b: a**2 * b + a)
        return term.doit().expand()

    assert concrete(umbra.diff(expression, (x, 2), y)) == concrete(expression).diff(x, 2, y).expand()


def test_what_sympy_cannot_give_is_refused():
    assert umbra.diff(sympy.sin(x**2)) == 2 * x * sympy.cos(x**2)
    joint = sympy.stats.MultivariateNormal("M", [0, 0], [[2, 1], [1, 2]])
    for call in [
        lambda: umbra.diff(sympy.exp(x * y), (x, y)),
        lambda: from_sympy(joint[0] * joint[1]),
        lambda: normalize(from_sympy(sympy.stats.LogNormal("L", 0, 1))),
    ]:
        with pytest.raises(UmbraError):
            call()


def test_the_dag_keeps_order_and_repeats():
    graph = umbra.to_networkx(umbra.dot(gamma, alpha + alpha) + umbra.dot(gamma, gamma))
    assert nx.is_directed_acyclic_graph(graph) and (len(graph), graph.graph["tree_size"]) == (6, 9)
    assert list(graph.out_edges(alpha + alpha, keys=True)) == [
        (alpha + alpha, alpha, 0),
        (alpha + alpha, alpha, 1),
    ]
    assert [child for _, child in graph.out_edges(umbra.dot(gamma, alpha + alpha))] == [gamma, alpha + alpha]


def test_the_correlation_graph():
    graph = umbra.correlation_graph("umbra μ = (μ1, μ2); E[α*(α.γ)*γ + μ1.δ]")
    edges = {frozenset(map(str, edge)) for edge in graph.edges}
    assert edges == set(map(frozenset, [("α", "α.γ"), ("μ1", "μ2"), ("μ1", "μ1.δ"), ("μ2", "μ1.δ")]))
    assert gamma in graph


def test_the_derivation_graph():
    graph = umbra.derivation_graph(umbra.prove("α.u ≡ u.α"))
    assert {(str(a), str(b), rule) for a, b, rule in graph.edges(data="rule")} == {
        ("α.u", "α", "right-unit"),
        ("u.α", "α", "left-unit"),
    }


def test_names_stay_text_in_pictures():
    graph = umbra.to_networkx(alpha + 1)
    graph.nodes[alpha]["label"] = label = '<b>$x$ & "y"\\'
    assert r'label="<b>$x$ & \"y\"\\"' in drawing.to_dot(graph)
    assert label in "".join(ET.fromstring(drawing.to_picture(graph, "svg")).itertext())
    assert drawing.to_picture(graph, "png").startswith(b"\x89PNG")
