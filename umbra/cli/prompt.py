"""The interactive prompt."""

from __future__ import annotations

import os
import pathlib
import re
import sys
from collections.abc import Iterator
from typing import Any

from prompt_toolkit import PromptSession
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

import umbra
from ir.base.errors import UmbraError
from ir.base.names import ALIASES, GREEK, shown
from umbra.cli.report import Report
from umbra.cli.scripts import execute
from umbra.cli.terminal import complain
from umbra.syntax.scope import BUILT_IN, CALLABLE, KEYWORDS, Scope
from umbra.syntax.script import Parser
from umbra.syntax.source import Source

ESCAPES = GREEK | {"epsilon": "ε", "ubar": "ū", "equiv": "≡", "simeq": "≃", "dotplus": "∔", "dotminus": "∸"}
HELP = """\
  E[(α.β.γ)^4]             evaluate          umbra α ~ a      declare an umbra
  χ.(α + γ) ≡ χ.α ∔ χ.γ    prove             let N = x.β      abbreviate
  moments(x.β, 5)          tabulate          assume α ≡ β.γ   add a hypothesis
  simplify(χ.β.α.u)        shorten           reset, quit
\\alpha turns into α, and Tab completes. == is ≡, and ~= is ≃."""


class Names(Completer):
    def __init__(self) -> None:
        self.scope = Scope()

    def get_completions(self, document: Document, complete_event: Any) -> Iterator[Completion]:
        found = re.search(r"(\\?)([^\W\d]\w*|(?<=\\))$", document.text_before_cursor)
        if not found:
            return
        declared = [*self.scope.names, *map(shown, self.scope.names)]
        words = (
            ESCAPES
            if found[1]
            else {w: w for w in [*declared, *KEYWORDS, *CALLABLE, *BUILT_IN, *ALIASES, *GREEK]}
        )
        for word in sorted(words):
            if word.startswith(found[2]):
                yield Completion(words[word], -len(found[0]), display_meta=word if found[1] else "")


def expand_escape(buffer: Buffer) -> None:
    """When a character ends an escape such as \\alpha, put the letter in its place."""
    found = re.search(r"\\([a-zA-Z]+)([^a-zA-Z])$", buffer.document.text_before_cursor)
    if found and found[1] in ESCAPES:
        buffer.delete_before_cursor(len(found[0]))
        buffer.insert_text(ESCAPES[found[1]] + found[2], fire_event=False)


def _is_unfinished(text: str) -> bool:
    code = re.sub("#.*", "", text).rstrip()
    return sum(map(code.count, "([{")) > sum(map(code.count, ")]}")) or code.endswith(tuple("+-*∔∸≡≃"))


def _history() -> History:
    try:
        path = pathlib.Path(
            os.environ.get("XDG_STATE_HOME") or pathlib.Path.home() / ".local/state", "umbra/history"
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)


def converse() -> int:
    names = Names()
    session: PromptSession[str] = PromptSession(
        history=_history(), completer=names, complete_while_typing=False
    )
    session.default_buffer.on_text_insert += expand_escape
    print(f"umbra {umbra.__version__}. Type help for examples, and Ctrl-D to leave.")
    while True:
        try:
            line = session.prompt("umbra> ").strip()
            while _is_unfinished(line) and (more := session.prompt("  ...> ").strip()):
                line += "\n" + more
            if line in ("quit", "exit"):
                return 0
            if line == "help":
                print(HELP)
            elif line == "reset":
                names.scope = Scope()
            else:  # a line that does not parse declares nothing
                source, scope = Source(line), names.scope.copy()
                statements = list(Parser(source, scope).statements())
                names.scope = scope
                execute(source, statements, Report("text", sys.stdout))
        except EOFError:
            return 0
        except KeyboardInterrupt:
            continue
        except UmbraError as error:
            complain(str(error))
