from collections.abc import Iterable

_Edge = tuple[str, tuple[bool, str, list[str]], int]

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
    def load(self, stages: list[tuple[int, int, int, int, int, bool, list[_Edge]]], /) -> None: ...
    def enter(self, edge: _Edge, rest: int, floor: int, /) -> None: ...
    def advance(self, count: int, writing: bool, /) -> tuple[int, bytes]: ...

def join_ascii(pieces: Iterable[bytes], guess: int, /) -> str: ...
