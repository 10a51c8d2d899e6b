"""The interactive prompt."""

from __future__ import annotations

import io
import os
import pathlib
import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress

from prompt_toolkit import PromptSession
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

import umbra
from ir.base.errors import UmbraError
from ir.base.names import ALIASES, GREEK, SPELLING, shown
from umbra.cli import options
from umbra.cli.report import Report
from umbra.cli.scripts import execute
from umbra.cli.terminal import complain
from umbra.syntax.grammar.calls import OFFERED
from umbra.syntax.scope import BUILT_IN, CALLABLE, KEYWORDS, Scope
from umbra.syntax.script import Parser, Statement
from umbra.syntax.source import Source, read
from umbra.syntax.topics import TOPICS, topic

ESCAPES = GREEK | {"epsilon": "ε", "ubar": "ū", "equiv": "≡", "simeq": "≃", "dotplus": "∔", "dotminus": "∸"}
HELP = """\
  E[(α.β.γ)^4]                     evaluate    umbra α ~ a             declare an umbra
  forall n >= 2: (ι + 1)^n ≃ ι^n   prove       let B(n) = E[ι^n]       abbreviate
  moments(x.β, 5)                  tabulate    assume α ≡ β.γ          add a hypothesis
  simplify(χ.β.α.u)                shorten     run FILE, reset, quit
steps, latex or count before a statement shows it that way; alone, each shows the last one again.
The commands work here too: cumulant 4, hermite 2,1, faa 2,1 --inner 2, identify 1,1,2,5,15,52
\\alpha turns into α, and Tab completes. == is ≡, and ~= is ≃.
help WORD tells more: """ + ", ".join(words.split()[0] for words in TOPICS)

_WAYS = {"steps": ["--steps"], "latex": ["--format", "latex"], "count": ["--count"]}
_OF_TEXT = ("eval", "prove", "moments", "simplify", "graph", "recurrence")
_OF_INDEX = ("faa", "bell", "cumulant", "moment", "hermite")
_OTHERS = ("run", "check", "rules", "identify", "connect", "riordan", "explore")
_COMMANDS = (*_OF_TEXT, *_OF_INDEX, *_OTHERS)
_HELP = re.compile(r"(?:help\b|\?)\s*\(?([^\s()]*)\)?|(\w+)\s?\?")
_OPTIONS = re.compile(r"\s(?=--[a-z]{2}|-o\s)")


class Conversation:
    """What has been declared at the prompt, and the answer to each line."""

    def __init__(self) -> None:
        self.scope = Scope()
        self.declarations: list[str] = []  # as they were written, for a command to read again
        self.previous = ""

    def answer(self, line: str) -> None:
        """Do what one line asks: help, a command, or statements."""
        asked = _HELP.fullmatch(line)
        if asked and "help" not in self.scope.names:
            print(_help(asked[1] or asked[2]))
            return
        if line == "reset":
            self.scope, self.declarations, self.previous = Scope(), [], ""
            return
        ways = []
        while (word := self._first_word(line)) in _WAYS:
            ways.append(word)
            line = line.removeprefix(word).lstrip()
        if ways and not (line := line or self.previous):
            raise UmbraError(f"there is nothing to show yet; try: {ways[0]} E[(2.α)^2]")
        if self._is_command(line):
            self._command(line, ways)
        else:
            self._statements(Source(line), ways)

    def _first_word(self, line: str) -> str:
        """The word that begins a line, unless the user has given it a meaning."""
        word = match[0] if (match := re.match(r"[a-z]+(?=[\s(]|$)", line)) else ""
        return "" if word in self.scope.names or word in self.scope.abbreviations else word

    def _is_command(self, line: str) -> bool:
        word = self._first_word(line)
        rest = line.removeprefix(word)
        if word == "bell":  # also the name of β
            return bool(re.match(r"\s+([0-9]|--[a-z]{2})", rest))
        if word in KEYWORDS and re.fullmatch(r"\s*\(.*\)\s*(;.*)?|\(.*", rest, re.DOTALL):  # moments(β, 5)
            return False
        return word in _COMMANDS

    def _declare(self, source: Source) -> list[Statement]:
        """A text that does not parse declares nothing."""
        scope = self.scope.copy()
        statements = list(Parser(source, scope).statements())
        self.scope = scope
        self.declarations += [s.text for s in statements if s.kind == "declaration"]
        return [s for s in statements if s.kind != "declaration"]

    def _statements(self, source: Source, ways: list[str]) -> None:
        if statements := self._declare(source):
            self.previous = "\n".join(statement.text for statement in statements)
        report = Report("latex" if "latex" in ways else "text", sys.stdout, bare=len(statements) == 1)
        execute(source, statements, report, "steps" in ways, "count" in ways)
        report.close()

    def _command(self, line: str, ways: list[str]) -> None:
        word = self._first_word(line)
        if word in _OF_INDEX and word != "faa" and "steps" in ways:
            raise UmbraError(f"{word} has no steps to show; an expression has, as in: steps E[(χ.α)^3]")
        ways = [way for way in ways if (word, way) != ("prove", "steps")]  # a proof always shows them
        argument, *flags = _OPTIONS.split(line.removeprefix(word), maxsplit=1)
        flagged = [*_split("".join(flags)), *(flag for way in ways for flag in _WAYS[way])]
        if word in _OF_TEXT:
            text = argument.strip()
            if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":  # as in a shell
                text = text[1:-1]
            with warnings.catch_warnings():  # the command gives them
                warnings.simplefilter("ignore")
                list(Parser(Source(text), self.scope.copy()).statements())  # so that an error shows this line
            arguments = ["\n".join([*self.declarations, text])]
        elif word in ("connect", "riordan"):
            arguments = ["\n".join([*self.declarations, text]) for text in _split(argument)]
        else:
            arguments = _split(argument)
        try:
            chosen = options.read([word, *arguments, *flagged])
        except SystemExit as stop:  # argparse has printed its message; a signal has a higher status
            if stop.code in (0, 2):
                return
            raise
        if word == "run" and chosen.file != "-" and not flags:  # its declarations stay
            self._statements(Source(read(chosen.file), chosen.file), ways)
            return
        self.previous = line
        try:
            options.run(chosen)
        except OSError as error:  # such as a full disk; the conversation goes on
            raise UmbraError(str(error)) from None


def _split(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError:
        raise UmbraError("a quotation mark is never closed") from None


def _help(word: str | None) -> str:
    if not word or word in (*_WAYS.keys() - {"latex"}, "help", "reset", "quit"):
        return HELP
    if found := topic("ubar" if word == "ū" else SPELLING.get(word, word)):
        return found
    if word not in _COMMANDS:
        return f"there is no help on {word}.\n{HELP.splitlines()[-1]}"
    with redirect_stdout(io.StringIO()) as written, suppress(SystemExit):
        options.read([word, "--help"])
    return written.getvalue().partition("\nlimits:")[0].rstrip()


class Names(Completer):
    """Completes declared and built-in names, and escapes such as \\alpha."""

    def __init__(self, conversation: Conversation | None = None) -> None:
        self.conversation = conversation or Conversation()

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        """The words that begin with the one before the cursor."""
        found = re.search(r"(\\?)([^\W\d]\w*|(?<=\\))$", document.text_before_cursor)
        if not found:
            return
        declared = [*self.conversation.scope.names, *self.conversation.scope.abbreviations]
        known = [
            *declared,
            *map(shown, declared),
            *KEYWORDS,
            *CALLABLE,
            *OFFERED,
            *BUILT_IN,
            *ALIASES,
            *GREEK,
        ]
        if not found.start():
            known += [*_COMMANDS, *_WAYS]
        words = ESCAPES if found[1] else {word: word for word in known}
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
    is_open = sum(map(code.count, "([{")) > sum(map(code.count, ")]}"))
    return not _HELP.fullmatch(code) and (is_open or code.endswith(tuple("+-*∔∸≡≃=:")))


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
    """Answer lines until the user leaves. An error or Ctrl-C ends only the line."""
    conversation = Conversation()
    session: PromptSession[str] = PromptSession(
        history=_history(), completer=Names(conversation), complete_while_typing=False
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
            conversation.answer(line)
        except EOFError:
            return 0
        except KeyboardInterrupt:
            continue
        except UmbraError as error:
            complain(str(error))
