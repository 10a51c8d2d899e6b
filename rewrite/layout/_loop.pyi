from collections.abc import Iterable

# Only for types: factors, (sign, numerator, factors of the denominator), and the number of a stage;
Edge = tuple[str, tuple[bool, str, list[str]], int]
# and a stage's colour, more, like, fewest, most, least, closing and exits.
Row = tuple[int, int, int, int, int, int, bool, list[Edge]]

class Loop:
    def __init__(
        self,
        index: list[int],
        symbols: list[str],
        powers: list[str],
        marks: list[str],
        sum: bool,
        listed: int,
        kept: int,
        /,
    ) -> None: ...
    def load(self, stages: list[Row], /) -> None: ...
    def enter(self, edge: Edge, rest: int, floor: int, /) -> None: ...
    def advance(self, count: int, writing: bool, /) -> tuple[int, bytes]: ...

def join_ascii(pieces: Iterable[bytes], guess: int, /) -> str: ...
