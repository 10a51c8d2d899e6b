"""The compiled loop against its twin, on random layouts, ranges, styles and names.

`make sanitize` runs these at length under AddressSanitizer.
"""

import math
import signal
import sys
from fractions import Fraction
from itertools import chain, islice, zip_longest
from unittest.mock import patch

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ir.base.partitions import simplex
from ir.polynomials import styles
from ir.polynomials.sparse import ordered
from rewrite.layout import layout, plain, stages
from rewrite.layout.layout import Layout
from rewrite.layout.stages import Shape
from tests.helpers import python
from umbra import normalize

if not layout.COMPILED:
    pytest.skip("the loop is not compiled", allow_module_level=True)

from rewrite.layout import _loop, compiled

STYLES = [styles.TEXT, styles.LINES, styles.PRETTY, styles.LATEX, styles.COLUMNS, styles.JSON_LINES]
NAMES = ["g", "h2", "h10", "mu", "жук", "数", "k" * 31, "l" * 32, "m" * 333, "é" * 70]

indices = st.one_of(
    st.lists(st.integers(0, 4), min_size=1, max_size=3),
    st.lists(st.integers(0, 1), min_size=4, max_size=7),
    st.tuples(st.integers(10, 45)),
).map(tuple)
sizes = st.one_of(
    st.integers(1, 60),
    st.builds(lambda k, step: 10 ** (4 * k) + step, st.integers(1, 8), st.integers(-1, 1)),  # a limb's edges
    st.builds(pow, st.sampled_from([2, 6, 30, 99999989]), st.integers(1, 300)),
)
coefficients = st.builds(
    lambda sign, top, bottom: sign * Fraction(top, bottom),
    st.sampled_from([1, -1]),
    sizes,
    st.just(1) | sizes,
)


@st.composite
def shapes(draw):
    index = draw(indices.filter(any))
    inners = draw(
        st.lists(st.sampled_from(NAMES), min_size=1, max_size=4 if sum(index) < 9 else 2, unique=True)
    )
    symbol = draw(st.sampled_from(["f", "i", "z", "я" * 40, "龍"]))
    lengths = st.sampled_from(list(simplex([sum(index)] * len(inners), sum(index))))
    factors = st.tuples(st.integers(1, 3).map(lambda k: f"{symbol}[{k}]"), st.integers(1, 12))
    terms = st.dictionaries(st.lists(factors, max_size=2).map(ordered), coefficients, min_size=1, max_size=3)
    return Shape(index, tuple(inners), draw(st.just(symbol) | st.dictionaries(lengths, terms, max_size=12)))


def joined(chunks):
    listed = [chunk for chunk in chunks if chunk]
    return sum(count for count, _ in listed), b"".join(text for _, text in listed)


@given(
    shapes(),
    st.sampled_from(STYLES),
    st.floats(0, 1),
    st.integers(0, 1500),
    st.integers(1, 3),
    st.sampled_from([1, 7, 400]),
    st.sampled_from([(0, 0, 2), (3, 3000, 2), (256, 30_000, 10**6), (256, 10**8, 10**6)]),
)
def test_the_compiled_loop_writes_what_its_twin_writes(shape, style, where, count, lanes, length, room):
    assume(shape.place is not None)
    with (
        patch.multiple(compiled, LISTED=room[0], KEPT=room[1], ENTERED=5 * room[2]),
        patch.object(stages, "WIDE", room[2]),
    ):
        body = Layout(shape)
        start = int(where * body.size)
        table = compiled.Table(body.blocks, style)
        dealt = [compiled.chunks(table, start, count, length, lane, lanes) for lane in range(lanes)]
        ours = joined(chain.from_iterable(zip_longest(*dealt)))
        assert ours == joined(plain.chunks(body.blocks, style, start, count, length))
        assert ours[0] == min(count, body.size - start)


@given(shapes(), st.sampled_from(STYLES))
def test_the_first_terms_have_the_coefficients_of_the_formula(shape, style):
    assume(shape.place is not None)
    body = Layout(shape)
    terms = [(monomial, body.coefficient(monomial)) for monomial, _ in islice(body.terms(), 60)]
    assert joined(body.chunks(style, 0, 60))[1].decode() == "".join(style.term(*term) for term in terms)


def test_coefficients_of_thousands_of_digits():
    """B(n, 2) = Σ C(n, k) x[k] x[n-k], over k < n/2 for an odd n."""
    scale = 10**3000 // 7
    body = Layout(Shape((601,), ("x",), {(2,): {(): scale}}))
    expected = (f"{scale * math.comb(601, k)}\tx[{k}]*x[{601 - k}]\n" for k in range(1, 301))
    assert joined(body.chunks(styles.COLUMNS))[1].decode() == "".join(expected)


@given(st.lists(st.sampled_from([b"", b"x", b"ab" * 50_000, "α·".encode()])), st.sampled_from([0, 9, 10**7]))
def test_pieces_join_into_a_sound_string(pieces, guess):
    text, expected = compiled.joined(iter(pieces), guess), b"".join(pieces).decode()
    assert (text, hash(text), text.isascii()) == (expected, hash(expected), expected.isascii())


def test_a_refusal_passes_through_the_join():
    from umbra import LimitError, limits

    formula = normalize("(α.β.γ)^45")
    with limits(memory=3), pytest.raises(LimitError, match="Stream it"):
        str(formula)


@pytest.mark.parametrize(
    "call",
    [
        lambda loop: loop.enter(("x", (False, "1", []), 5), 1, 0),
        lambda loop: loop.enter(("x", (False, "-1", []), 0), 1, 0),
        lambda loop: loop.enter(("x", (False, "1", ["0"]), 0), 1, 0),
        lambda loop: loop.enter(("x", (False, "1", []), 0), 2, 0),
        lambda loop: loop.load([(1, 0, 1, 1, 1, 1, True, [])]),
        lambda loop: loop.load([(0, 9, 1, 1, 1, 1, True, [])]),
        lambda loop: loop.load([(0, 0, 9, 1, 1, 1, True, [])]),
    ],
)
def test_the_loop_refuses_what_is_no_layout(call):
    loop = _loop.Loop([1], ["", "g"], ["", ""], [""] * 8, True, 1, 1)
    with pytest.raises(ValueError, match="no layout"):
        call(loop)
    with pytest.raises(RuntimeError, match="has failed"):
        loop.advance(1, True)


@pytest.mark.skipif(sys.platform != "linux", reason="uses a timer signal")
def test_a_signal_ends_a_call_that_would_take_years():
    script = """
import signal, umbra
from ir.polynomials.styles import TEXT
from rewrite.layout.compiled import Table, Writer
writer = Writer(Table(umbra.normalize(umbra.faa_di_bruno((30, 30, 9), 2)).body.blocks, TEXT), 0)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.3)
writer.advance(2**62, writing=False)
"""
    assert python("-c", script).returncode == -signal.SIGINT
