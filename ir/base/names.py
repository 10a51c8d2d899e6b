"""Names: their ASCII spelling, their Greek and LaTeX forms, and their order."""

import re
import unicodedata
from functools import lru_cache

from ir.base.errors import UmbraError, brief
from ir.base.exact import Index

_LOWER = (
    "alpha beta gamma delta eps zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
)
_SMALL = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LOWER.split(), strict=True))
SPELLING = _SMALL | {letter.upper(): name.capitalize() for letter, name in _SMALL.items()}
GREEK = {name: letter for letter, name in SPELLING.items()}
ALIASES = {"bell": "beta", "bernoulli": "iota", "epsilon": "eps", "ū": "ubar"}

_NAME = re.compile(r"[^\W\d]\w*")
_SUBSCRIPT = re.compile(r"(?<=[^\W\d_])_(?=[0-9]+$)")
_PARTS = re.compile(r"(.*?)([0-9]*)")
_VARIABLE = re.compile(r"([^\W\d]\w*)(?:\[([0-9]+(?:,[0-9]+)*)\])?")
_LATEX = {"eps": r"\varepsilon", "ubar": r"\bar{u}", "omicron": "o", "I": r"\mathrm{i}"}
_LATEX_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others look Latin, and LaTeX has no command for them


def split(name: str) -> tuple[str, str]:
    """`mu12` is `mu` and `12`."""
    parts = _PARTS.fullmatch(name)
    assert parts
    return parts[1], parts[2]


def canonical(name: object) -> str:
    """The one spelling of a name: `μ1`, `μ₁` and `mu_1` are `mu1`."""
    text = unicodedata.normalize("NFKC", name) if isinstance(name, str) else ""
    if not _NAME.fullmatch(text):
        raise UmbraError(f"{brief(name)} is not a name: use letters, digits and _, and begin with a letter")
    stem, digits = split(_SUBSCRIPT.sub("", text))
    stem = SPELLING.get(stem, "eps" if stem == "epsilon" else stem)
    return ALIASES.get(stem + digits, stem + digits)


def words(text: str) -> list[str]:
    """The names in "x y" or "x, y"."""
    return text.replace(",", " ").split()


def shown(name: str) -> str:
    """`mu1` as `μ1`."""
    stem, digits = split(name)
    return "ū" if name == "ubar" else GREEK.get(stem, stem) + digits


def symbol_text(name: str, index: Index = ()) -> str:
    """How a polynomial names a scalar: `x`, `g[1,0]`."""
    return f"{name}[{','.join(map(str, index))}]" if index else name


@lru_cache(maxsize=1 << 16)
def read_symbol(text: str) -> tuple[str, Index]:
    """`g[1,0]` as its name and its index."""
    found = _VARIABLE.fullmatch(text)
    if not found:
        raise UmbraError(f"{brief(text)} is not a symbol such as x or g[1,0]")
    return found[1], tuple(map(int, found[2].split(","))) if found[2] else ()


def name_order(name: str) -> str:
    """Sorts g2 before g10, and Greek names after Latin ones, by their own alphabet."""
    stem, digits = split(name)
    return f"{GREEK.get(stem, stem)}\1{chr(48 + len(digits))}{digits}"


@lru_cache(maxsize=1 << 16)
def symbol_order(text: str) -> tuple[int, str, Index]:
    """The imaginary unit, then plain scalars, then indexed ones."""
    name, index = read_symbol(text)
    return 2 if index else int(name != "I"), name_order(name), index


def latex_name(name: str, index: Index = ()) -> str:
    """`mu1` as μ₁; `g1[1,0]` as g with the subscript 1,0 and the superscript (1)."""
    stem, digits = split(name)
    if stem in _LATEX and (stem != "I" or not (digits or index)):
        head = _LATEX[stem]
    elif stem in GREEK and (stem.islower() or GREEK[stem] in _LATEX_CAPITALS):
        head = "\\" + stem
    elif stem.isascii() and stem.isalpha() and len(stem) == 1:
        head = stem
    else:
        escaped = "".join(SPELLING.get(c, c) for c in stem).replace("_", r"\_")
        head = rf"\mathrm{{{escaped}}}" if escaped.isascii() else rf"\text{{{escaped}}}"
    if not index:
        return f"{head}_{{{digits}}}" if digits else head
    lowered = f"{head}_{{{','.join(map(str, index))}}}"
    return f"{{{lowered}^{{({digits})}}}}" if digits else lowered
