"""Faà di Bruno and the other results that are laid out without collecting."""

import cProfile
import math
from collections import Counter
from itertools import islice, pairwise, product

import pytest
import sympy

import umbra
from ir.base import counting
from ir.polynomials.styles import COLUMNS, JSON_LINES, TEXT
from rewrite.layout import layout, plain, stages
from rewrite.normal import normalizer
from rewrite.tables import passes
from umbra import compositions, faa_di_bruno, normalize, parse, partitions

TABLE_1 = [
    ((6, 5), 2, 14098), ((7, 6), 2, 60190), ((7, 7), 2, 123134), ((5, 4), 3, 20208),
    ((6, 5), 3, 122034), ((5, 4), 4, 86768), ((5, 4), 5, 288370), ((4, 4, 3), 2, 95138),
    ((4, 4, 4), 2, 257854), ((4, 3, 3), 3, 313866), ((4, 2, 2), 4, 106912),
]  # fmt: skip
PAIRS = "umbra μ = (μ1, μ2) ~ {}; umbra ν = (ν1, ν2) ~ g; umbra ξ = (ξ1, ξ2) ~ k;"
LAYOUTS = [
    *(PAIRS.format(outer) + "E[(μ1.β.ξ + μ2.β.ν)^(3,2)]" for outer in "fhz"),
    *(PAIRS.format(outer) + "E[(μ1.ξ + μ2.ν)^(2,2)]" for outer in "fhz"),
    PAIRS.format("f") + "E[((μ1 + μ2).β.ν)^(4,2)]",
    PAIRS.format("f") + "E[(x.β.ν + y.ξ + μ)^(2,2)]",
    PAIRS.format("f") + "E[(χ.ν)^(4,3)]",
    "E[(α.γ)^9]", "E[(γ.α)^9]", "E[(γ.β.α)^9]", "E[(α.β.γ.β.δ)^6]", "E[(α + γ + δ)^7]", "E[((-1/2).α)^9]",
    "E[(2.α + 3.γ)^7]", "E[(gauss.β.α)^7]", "E[(ε.α)^3]", "E[((I*x).α)^5]",
    "E[(x.β.α + y.β.γ + z.β.δ)^5]", "E[((x/2).β.α + (-y/3).β.γ)^6]", "E[(α.β.γ.β.δ.β.ξ)^5]", "E[(α.γ.β.δ)^5]",
    "E[(γ.β.α.β.δ)^5]", "E[(gauss.β.α.β.γ)^6]",
    *(f"umbra (μ1, μ2, μ3, μ4) ~ {f}; E[(μ1.β.ξ + μ2.β.α + μ3.β.δ + μ4.β.γ)^5]" for f in ["f", "zeta"]),
]  # fmt: skip


def test_appendix_2():
    assert normalize(faa_di_bruno((1, 1), inner=2)) == normalize(
        "f[1,0]*g1[1,1] + f[2,0]*g1[1,0]*g1[0,1] + f[0,1]*g2[1,1] + f[0,2]*g2[1,0]*g2[0,1]"
        "+ f[1,1]*g1[1,0]*g2[0,1] + f[1,1]*g1[0,1]*g2[1,0]"
    )


@pytest.mark.parametrize(("index", "inner", "count"), TABLE_1)
def test_table_1(index, inner, count):
    formula = normalize(faa_di_bruno(index, inner))
    terms = str(formula).split(" + ")
    assert len(formula) == len(terms) == len(set(terms)) == count
    # With every symbol 1, it is the Touchard polynomial at the number of inner functions.
    assert sum(int(term.partition("*")[0]) if term[0].isdigit() else 1 for term in terms) == sympy.bell(
        sum(index), inner
    )


def test_the_typed_formula_is_the_helpers():
    assert faa_di_bruno((2, 1), inner=2) is parse(
        "umbra (μ1, μ2) ~ f; umbra ν1 = (ν11, ν12) ~ g1; umbra ν2 = (ν21, ν22) ~ g2;"
        "E[(μ1.β.ν1 + μ2.β.ν2)^(2,1)]"
    )


@pytest.mark.parametrize(
    ("index", "inner"), [((4,), 1), ((3,), 2), ((2, 1), 3), ((2, 2), 2), ((1, 1, 1), 2), ((0, 2), 2)]
)
def test_agrees_with_sympys_chain_rule(index, inner):
    xs = sympy.symbols(f"x:{len(index)}")
    gs = [sympy.Function(f"g{n + 1}")(*xs) for n in range(inner)]
    functions = {"f": (sympy.Function("f")(*gs), gs)} | {g.name: (g, xs) for g in gs}
    formula = umbra.to_sympy(faa_di_bruno(index, inner))

    def derivative(symbol):
        function, arguments = functions[symbol.base.name]
        return function.diff(*zip(arguments, symbol.indices, strict=True))

    ours = formula.xreplace({symbol: derivative(symbol) for symbol in formula.atoms(sympy.Indexed)})
    assert sympy.expand(ours - functions["f"][0].diff(*zip(xs, index, strict=True))) == 0


def test_exact_past_64_bits():
    coefficients = [c for _, c in normalize(faa_di_bruno(26, inner=2)).terms()]
    assert max(coefficients) > 2**64
    assert sum(coefficients) == sympy.bell(26, 2)


@pytest.fixture(params=["plain", "plain, cramped", "compiled", "compiled, cramped"])
def loop(request, monkeypatch):
    """Each loop; when cramped, it has room for next to nothing, as on a layout of any size."""
    is_compiled = request.param.startswith("compiled")
    if is_compiled and not layout.COMPILED:
        pytest.skip("the loop is not compiled")
    monkeypatch.setattr(layout, "COMPILED", is_compiled)
    if request.param.endswith("cramped"):
        module = layout.compiled if is_compiled else plain
        monkeypatch.setattr(module, "LISTED", 3)
        monkeypatch.setattr(module, "KEPT", 2000 if is_compiled else 20)
        monkeypatch.setattr(layout, "CHUNK", 500)
        monkeypatch.setattr(stages, "WIDE", 4)


@pytest.mark.parametrize("text", LAYOUTS, ids=lambda text: text[-28:])
def test_a_layout_is_what_flint_collects(text, loop):
    laid, collected = (
        normalize(text),
        passes.scalar(normalizer.normal_form(parse(text)), normalizer.normalize),
    )
    assert isinstance(laid.body, layout.Layout)
    assert (str(laid), laid.latex(), len(laid)) == (str(collected), collected.latex(), len(collected))
    assert list(laid.terms()) == list(collected.terms())
    assert laid.symbols == collected.symbols
    assert all(laid.coefficient(monomial) == c for monomial, c in collected.terms())
    for symbol in laid.symbols[::3]:
        assert str(laid.part(symbol)) == str(collected.part(symbol))
    for style in (TEXT, JSON_LINES):
        for start, stop in pairwise(len(laid) * n // 7 for n in range(8)):
            ours, theirs = (
                b"".join(t for _, t in p.body.chunks(style, start, stop)) for p in (laid, collected)
            )
            assert ours == theirs
    assert (laid.pretty(), laid.written(COLUMNS)) == (collected.pretty(), collected.written(COLUMNS))


@pytest.mark.parametrize(
    ("index", "inner"),
    [((3, 2), 2), ((2, 2), 3), ((2, 1, 1), 4), ((5,), 5), ((0, 3), 3), ((1,) * 4, 3), ((1, 1), 12)],
)
def test_whole_text_and_terms_are_what_flint_collects(index, inner, loop):
    term = faa_di_bruno(index, inner)
    laid, collected = normalize(term), passes.scalar(normalizer.normal_form(term), normalizer.normalize)
    assert isinstance(laid.body, layout.Layout)
    assert str(laid) == str(collected)
    assert list(laid.terms()) == list(collected.terms())


def test_the_text_is_the_same_under_a_profiler():
    formula = normalize(faa_di_bruno((3, 3), 3))
    assert cProfile.Profile().runcall(str, formula) == str(formula)


@pytest.mark.parametrize("inner", [11, 12, 100])
def test_many_inner_functions(inner):
    formula = normalize(faa_di_bruno((1, 1), inner))
    assert len(formula) == str(formula).count("f[") == inner + inner**2
    lengths = ",".join(str(int(n in (2, inner))) for n in range(1, inner + 1))
    assert formula.part(f"f[{lengths}]") == normalize(f"g2[1,0]*g{inner}[0,1] + g2[0,1]*g{inner}[1,0]")
    assert formula.body.shape.outer == "f"


def test_a_long_chain_of_compositions():
    generic = umbra.dot(
        *(link for n in range(600) for link in (umbra.declare(f"xi{n}"), umbra.bell)), umbra.declare("nu")
    )
    assert len(normalize(generic).symbols) == 601


@pytest.mark.parametrize("text", ["α.γ", "α.β.γ.β.δ", "x.β.α + γ", "gauss.β.α"])
def test_a_table_of_layouts_is_what_flint_collects(text):
    powers = [parse(f"({text})^{n}") for n in range(7)]
    assert umbra.moments(text, 6) == [
        passes.scalar(normalizer.normal_form(power), normalizer.normalize) for power in powers
    ]


def test_the_census_counts_by_length_and_least_part():
    indices = list(product(range(4), range(3)))
    census = counting.Census((3, 2))
    for (whole, index), (floor, least) in product(enumerate(indices), repeat=2):
        found = Counter(p.length for p in partitions(index) if all(part > least for part in p.parts))
        assert [census.count(whole, n, floor) for n in range(7)] == [found[n] for n in range(7)]


def test_a_huge_formula_answers_without_expanding():
    formula = normalize(faa_di_bruno((20, 20), inner=10))
    assert formula.count() == 20977473326537504250276
    assert str(formula.head(1)) == "f[0,0,0,0,0,0,0,0,0,1]*g10[20,20]"
    assert len(list(islice(formula.terms(), 2000))) == 2000
    assert formula.coefficient("f[1,1,0,0,0,0,0,0,0,0]*g1[3,4]*g2[17,16]") == math.comb(20, 3) * math.comb(
        20, 4
    )
    assert formula.coefficient("f[1,1,0,0,0,0,0,0,0,0]*g1[3,4]*g2[17,15]") == 0
    assert len(formula.part("f[1,1,0,0,0,0,0,0,0,0]")) == 21 * 21 - 2
    assert "20,977,473,326,537,504,250,276 terms" in repr(formula)
    assert normalize("E[(α.β.γ)^500]").count() == sympy.functions.combinatorial.numbers.partition(500)


def test_arithmetic_around_a_large_formula():
    term = faa_di_bruno((4, 4), inner=2)
    assert normalize(3 * term - term) == 2 * normalize(term)


def test_partitions():
    found = {p.columns: p.coefficient for p in partitions((2, 1))}
    assert found == {((2, 1),): 1, ((0, 1), (2, 0)): 1, ((1, 0), (1, 1)): 2, ((0, 1), (1, 0), (1, 0)): 1}
    assert [(p.parts, p.length, p.coefficient) for p in partitions((0, 0))] == [((), 0, 1)]
    everything = list(partitions((3, 2, 2)))
    assert (
        len(set(everything))
        == len(everything)
        == len(list(sympy.utilities.iterables.multiset_partitions("aaabbcc")))
    )
    assert sum(p.coefficient for p in everything) == sympy.bell(7)


def test_compositions():
    found = list(compositions((2, 1), 3))
    assert len(set(found)) == len(found) == 6 * 3
    assert sum(c.coefficient for c in found) == 3**3
    assert len(list(compositions(6))) == 2**5
    assert sum(c.coefficient for c in compositions((2, 2))) == 75  # ordered partitions of a set of 4
    assert [c.parts for c in compositions((0, 0))] == [()]
