"""What has no single right answer is refused, and its neighbours keep theirs."""

import pytest

from ir.base.warning import UmbraWarning
from umbra import UmbraError, declare, moments, normalize, parse, prove, simplify, symbol

SHALLOW, DEEP = "sum(k, 0, {n}, k.α)", "sum(k, 0, {n}, (k.α)*sum(j, 1, 1, 1))"


@pytest.mark.parametrize(
    "claim",
    [
        f"forall n: {SHALLOW} - {DEEP} ≡ ε",
        f"forall n: ({SHALLOW} - {DEEP})^2 ≃ 0",
        f"forall n: {SHALLOW}*{DEEP} ≃ {SHALLOW}^2",
        f"forall n: 2.({SHALLOW} - {DEEP}) ≡ ε",
        "forall n: sum(k, 0, n, α^.k) - sum(k, 0, n, sum(j, 1, 1, α^.k)) ≡ ε",
    ],
)
def test_an_umbra_in_sums_of_two_depths_is_unclear(claim):
    with pytest.raises(UmbraError, match="nested to another depth"):
        prove(claim.format(n="n"))


@pytest.mark.parametrize(
    "compute",
    [lambda p: moments(p, 2), lambda p: normalize(p**2), simplify],
    ids=["moments", "E", "simplify"],
)
def test_so_it_is_outside_a_claim(compute):
    with pytest.raises(UmbraError, match="nested to another depth"):
        compute(parse(f"{SHALLOW} - {DEEP}".format(n=1)))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (f"{SHALLOW} + γ*{DEEP}", "alpha[1] + alpha[1]*gamma[1]"),
        (f"{SHALLOW}'*{DEEP}", "alpha[1]^2"),
        (f"E[{SHALLOW}]*{DEEP}", "alpha[1]^2"),
        (f"{SHALLOW}*sum(j, 0, 1, 2*(j.α))", "2*alpha[2]"),
        ("sum(j, 1, 1, sum(k, 1, 1, (j.α)*(k.α)))", "alpha[1]^2"),
    ],
)
def test_where_the_depth_does_not_matter_there_is_a_value(text, value):
    assert normalize(text.format(n=1)) == normalize(value)


@pytest.mark.parametrize(
    ("head", "divisor"),
    [
        ("m, n", "m*n - 10007"),
        ("m, n >= 2", "m*n - 10007*10009"),
        ("m, n >= 1", "m^2 + n^2 - 1000001"),
        ("l, m, n >= 1", "l^2 + m^2 - n^2"),
    ],
)
def test_a_distant_zero_of_a_divisor_is_found(head, divisor):
    with pytest.raises(UmbraError, match="division by zero"):
        prove(f"forall {head}: ({divisor})/({divisor}) ≃ 1")


def test_a_divisor_whose_zeros_are_not_found_is_called_unchecked():
    result = prove("forall m, n >= 1: (m^2 - 61*n^2 - 1)/(m^2 - 61*n^2 - 1) ≃ 1")  # 0 at n = 226153980
    (assumption,) = result.assumptions
    assert "≠ 0 (unchecked" in assumption


@pytest.mark.parametrize(
    "text",
    [
        "assume α ≡ x.β; forall n: diff(E[α^n], x) ≃ 0",
        "assume E[α] ≃ x; diff(E[α], x) ≃ 1",
        "assume α ≡ x; diff(E[α], x) ≃ 1",
        "assume y ≃ z; assume z ≃ x^2; diff(y, x) ≃ 0",
        "assume α ≡ x.β; assume y ≃ diff(E[α], x); y ≃ 0",
    ],
)
def test_a_derivative_does_not_hold_fixed_what_a_hypothesis_moves(text):
    with pytest.raises(UmbraError, match="with let"):
        prove(text)


def test_a_derivative_at_a_value_from_a_hypothesis():
    assert prove("assume x ≃ 2; diff(y*x^2, x) ≃ 4*y")
    assert prove("assume y ≃ diff(z*x^2, x); y ≃ 2*z*x")


def test_there_is_no_derivative_by_the_end_of_a_sum():
    with pytest.raises(UmbraError, match="no derivative by a variable that stands in the upper end"):
        prove("forall n: diff(sum(k, 0, n, k), n) ≃ 0")


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (lambda n: symbol("y") if n > 8 else 1, "y"),
        (lambda n: symbol("c", n), "c[12]"),
        (lambda n: symbol(f"c{n}"), "c12"),
    ],
)
def test_subs_reaches_a_scalar_that_only_late_moments_hold(function, name):
    assert normalize(declare("δ", function).subs({name: 5}) ** 12) == 5


def test_a_scalar_that_subs_could_not_see_is_an_error():
    delta = declare("δ", lambda n: parse("y + 1") if n > 8 else 1)
    assert normalize(delta.subs(y=5) ** 8) == 1
    with pytest.raises(UmbraError, match="Create y outside the function"):
        normalize(delta.subs(y=5) ** 9)


def test_subs_keeps_an_umbra_that_it_does_not_change():
    delta = declare("δ", lambda n: n + 1)
    assert normalize((symbol("x") * delta).subs(x=2) * delta) == 6
    numbered = declare("δ", lambda n: symbol(f"x{n}"))
    assert normalize((symbol("x") * numbered).subs(x=2) * numbered) == normalize("2*x2")


def test_a_hypothesis_reaches_a_late_moment():
    delta = declare("δ", lambda n: symbol("y") if n > 8 else 1)
    assert prove(parse("δ^9 ≃ 2", {"δ": delta}), assume="y ≃ 2")


def test_a_hypothesis_on_late_moments_may_bear_on_any_scalar():
    delta = declare("δ", lambda n: parse("y^2") if n > 8 else 1)
    given = parse("δ^9 + z^2 ≃ 0", {"δ": delta})
    assert prove("y^4 ≃ y^3", assume=[given, "z^2 ≃ 0"]).verdict != "refuted"


def test_a_parameter_is_checked_when_it_gets_a_value():
    sympy, stats = pytest.importorskip("sympy"), pytest.importorskip("sympy.stats")
    from umbra import from_sympy

    t = from_sympy(stats.StudentT("T", sympy.Symbol("v", positive=True)))
    assert normalize(t.subs(v=5) ** 2) == normalize("5/3")
    for heavy in (t.subs(v=1) ** 2, t.subs(v=1), t.subs(v=parse("2*w")).subs(w=1) ** 2):
        with pytest.raises(UmbraError, match="no finite moment"):
            normalize(heavy)
    claim = parse("T^2 ≃ v/(v - 2)", {"T": t})
    with pytest.warns(UmbraWarning, match="only of orders below v"):
        assert "the moments of T that occur have orders below v" in prove(claim).assumptions
    with pytest.raises(UmbraError, match="put it in with subs"):
        prove(claim, assume="v ≃ 1")


def test_two_spellings_of_a_scalar_are_not_merged_unasked():
    with pytest.raises(UmbraError, match="would be read as one scalar"):
        normalize("x_1 - 2*x1")
    assert normalize("scalar x1; x_1 - 2*x1") == normalize("-x1") == normalize("-x_1")


def test_the_latex_of_a_moment_is_not_taken_for_an_umbra():
    variance = normalize("E[α^2] - E[α]^2").latex()
    for read in (lambda: normalize(variance), lambda: prove(rf"E[\alpha^2] - E[\alpha]^2 = {variance}")):
        with pytest.raises(UmbraError, match=r"write alpha\[[12]\] for the moment"):
            read()
    with pytest.warns(UmbraWarning, match="read as the umbra"):
        parse(variance)
    assert normalize(rf"umbra α1, α2; {variance}") == normalize("α2 - α1^2")
    assert normalize(r"(\alpha_{1} + \alpha_{2})^{2}") == normalize("(α1 + α2)^2")


def test_symbols_that_look_alike_in_latex_draw_a_warning():
    with pytest.warns(UmbraWarning, match=r"a1 and a\[1\] are both"):
        normalize("a1 - a[1]").latex()


def test_an_instance_in_which_a_series_divides_by_zero_is_refuted():
    result = prove("forall n: E[egf(1 + t^2/(n - 5 + t))] ≡ 0")  # at n = 5 the function is 1 + t
    assert (result.verdict, dict(result.instance)["n"]) == ("refuted", parse("5"))


def test_the_hints_for_a_newcomer_work_when_followed():
    classical = "forall n >= 2: (B + 1)^n = B^n"
    assert "'let B = ι'" in str(prove(classical)) and prove(f"let B = ι; {classical}")
    with pytest.warns(UmbraWarning, match="binomial"), pytest.raises(UmbraError):
        prove("forall n: sum(k, 0, n, C(n, k)) = 2^n")
    with pytest.raises(UmbraError, match=r"for 2\*n and"):
        prove("forall n >= 1: sum(k, 0, n/2, binomial(n, 2*k)) = 2^(n - 1)")
    assert prove("forall n >= 1: sum(k, 0, n, binomial(2*n, 2*k)) = 2^(2*n - 1)")


@pytest.mark.parametrize("claim", ["forall n: 1/E[α^.n] ≃ 1/E[α]^n", "forall n: inv(α^.n) ≡ inv(α'^.n)"])
def test_a_divisor_with_a_bound_dot_power_gets_a_verdict(claim):
    assert prove(claim).verdict != "refuted"


def test_there_is_no_derivative_by_a_moment_that_a_hypothesis_gives():
    with pytest.raises(UmbraError, match=r"bear on a\[1\]"):
        prove("umbra α ~ a; assume α ≡ β; diff(E[α], a[1]) ≃ 0")


def test_other_conventions_are_named():
    with pytest.warns(UmbraWarning, match="scalar λ"):
        parse("PoissonDist(λ)")
    assert "rising(x, k)" in str(prove(r"\forall n: \frac{(c)_{n+1}}{(c)_n} = c + n"))
    assert prove("forall m, n: binomial(0, m - n)*(m - n) ≃ 0")
