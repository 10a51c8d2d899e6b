import io
import json
import os
import re
import select
import shlex
import signal
import subprocess
import sys
import time

import attrs
import pytest

from ir.base.limits import Limits
from rewrite.layout import layout
from tests.helpers import ROOT, python
from umbra import faa_di_bruno, normalize
from umbra.cli import main

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses signals, terminals and resource limits")
COMMANDS = [
    "eval",
    "moments",
    "prove",
    "run",
    "faa",
    "bell",
    "cumulant",
    "moment",
    "hermite",
    "simplify",
    "check",
    "rules",
    "graph",
]


@pytest.fixture
def umbra(capsys):
    def run(line, status=0):
        assert main(shlex.split(line)) == status
        out, err = capsys.readouterr()
        return err if status == 2 else out.rstrip("\n")

    return run


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("eval '(x.β)^3; ι'", "x^3 + 3*x^2 + x\n-1/2"),
        ("eval -1.α", "-alpha[1]"),
        ("eval --format latex '-x/2'", r"-\frac{1}{2} x"),
        ("eval '(α, 2)'", "(alpha[1], 2)"),
        ("eval '(α.β.γ)^500' --count", "2300165032574323995027"),
        ("moments --order 3 β", "0: 1\n1: 1\n2: 2\n3: 5"),
        ("moments '(β, χ)' --order 1", "(0,0): 1\n(1,0): 1\n(0,1): 1"),
        *((f"faa {index} --inner 2 --count", "14098") for index in ["6,5", "'(6, 5)'", "6 5", "6, 5"]),
        ("faa 20,20 --inner 10 --count", "20977473326537504250276"),
        ("faa 0,0", "1"),
        ("faa 1 --inner 2 --same", "f[0,1]*g1[1] + f[1,0]*g1[1]"),
        ("bell 4 --parts 2", "4*x[1]*x[3] + 3*x[2]^2"),
        ("bell 4 --parts 2 --ordinary", "2*x[1]*x[3] + x[2]^2"),
        ("cumulant 1,1", "-m[0,1]*m[1,0] + m[1,1]"),
        ("moment 2", "k[1]^2 + k[2]"),
        ("hermite 1,1 --covariance '[[2,-1],[-1,2]]' --tilde", "x*y + 1"),
        ("hermite 2 --covariance s --tilde", "x^2 - s[1,1]"),
        ("hermite 2 --covariance σ^2 --tilde", "x^2 - sigma^2"),
        ("hermite 1,1 --covariance '2 -1;-1 2' --tilde", "x*y + 1"),
        ("simplify χ.β.α.u", "α"),
    ],
)
def test_results(umbra, line, expected):
    assert umbra(line) == expected


def test_exit_status(umbra):
    assert umbra("prove 'β.χ == u'").startswith("proved")
    assert "order 2" in umbra("prove '-1.α ≡ -α'", 1)
    assert "not a proof" in umbra("prove 'α ∔ egf(1 + t^90) ≡ α'", 3)
    assert umbra("eval 'α ≡ α ∔ egf(1 + t^90); α ≡ γ'", 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval ''", "nothing to compute"),
        ("moments α.β.γ --order 500", "--max-terms"),
        ("eval 'falling(α, 9999)'", "--max-work"),
        ("prove α", "expected a claim"),
        ("run nowhere.umb", "cannot read nowhere.umb"),
        ("faa -1,2", "multi-index"),
        ("faa 2 --inner 0", "1 or more"),
        ("eval 'x; 1/E[ε]' --format json", "column 4: division by zero"),
        ("faa 2 --format parquet", "-o PATH"),
        ("check README.md", "not JSON"),
        ("graph α -o a.gif", ".svg"),
        ("faa 20,20 --inner 10 -o never.txt", "do not fit"),
        ("faa 2 -o nowhere/out.txt", "cannot write"),
        ("eval 'β^9' --max-order 8", "--max-order"),
        ("eval '(α.β.γ)^9' --max-terms 8", "--count"),
        ("eval 'α + γ' --max-input 3", "--max-input"),
        ("eval '((α))' --max-nesting 1", "--max-nesting"),
    ],
)
def test_bad_input(umbra, line, message):
    assert message in umbra(line, 2)


def test_a_fault_of_ours_is_not_a_refutation(umbra, monkeypatch):
    monkeypatch.setattr("umbra.compute.normalize", lambda value: {}["key"])
    assert umbra("faa 2", 2).startswith("error: a fault in umbra (KeyError: 'key')")


def test_the_version_names_the_loop(umbra):
    loop = "compiled loop" if layout.COMPILED else "plain Python loop"
    assert re.fullmatch(rf"umbra [0-9.]+ \({loop}\)", umbra("--version"))


def test_a_formula_needs_no_prover():
    script = "import sys; from umbra.cli import main; main(['faa', '2']); print(*sys.modules)"
    assert b"rewrite.prover" not in python("-c", script, check=True).stdout


def test_limits_can_be_raised(umbra):
    assert "order" in umbra("eval α^20000", 2)
    assert umbra("eval α^20000 --max-order 20000") == "alpha[20000]"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_runs(umbra, command, tmp_path, monkeypatch):
    text = umbra(f"{command} --help")
    assert all(f"--max-{field.name}" in text for field in attrs.fields(Limits))
    (tmp_path / "proof.json").write_text(umbra("prove 'β.χ ≡ u' --format json"))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    example = re.search("example: umbra (.*)", text)[1]
    assert umbra(example) and umbra(f"{example} --format latex")
    assert json.loads(umbra(f"{example} --format json"))["version"] == 1


def test_steps_read_as_the_papers(umbra):
    rules = re.findall(r"by ([a-z-]+)", umbra("faa 2,1 --inner 2 --steps"))
    assert rules == ["multinomial", "dot-expansion", "uncorrelation", "lowering"]


def test_a_script_from_standard_input(umbra, monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("let N = x.β\r\nN^2\r\nmoments(N, 1)".encode("utf-16")))
    )
    assert umbra("run -") == "x^2 + x\n0: 1\n1: x"


def test_a_pipe_that_is_not_utf_8():
    run = python("-m", "umbra", "simplify", "ū ∔ μ1.u", env={"PYTHONIOENCODING": "ascii", "LC_ALL": "C"})
    assert run.stdout.strip() == rb"ubar \dot{+} mu1"
    assert normalize(f"({run.stdout.decode()})^2") == normalize("2 + mu1[2]")


def test_heavy_libraries_load_when_first_needed():
    script = "import sys; from umbra.cli import main; main(['eval', 'E[(α.β.γ)^4]']); print(*sys.modules)"
    loaded = set(python("-c", script, check=True).stdout.decode().split())
    assert "umbra" in loaded and not loaded & {
        "numpy",
        "flint",
        "sympy",
        "networkx",
        "prompt_toolkit",
        "dask",
    }


@posix
@pytest.mark.parametrize(
    "text",
    [
        "β^1000000000",
        "2^(10^12)",
        "(α.β.γ)^500",
        "(α + γ + δ + η)^100000",
        "(" * 50_000,
        "(1 + α.β.γ)^500",
        "(x + y + z + w)^2000",
        "(ι.x.β)^3000",
    ],
    ids=lambda text: text[:20],
)
def test_refused_under_a_cap_of_2_gb(text):
    import resource

    run = python(
        "-m",
        "umbra",
        "eval",
        text,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
    )
    assert run.returncode == 2 and b"--max-" in run.stderr and b"Traceback" not in run.stderr


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([sys.executable, "-m", "umbra", *map(str, arguments)], cwd=ROOT, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@posix
def test_head_ends_quietly():
    with start("faa", "20,20", "--inner", "10") as process:
        assert process.stdout.readline() == b"f[0,0,0,0,0,0,0,0,0,1]*g10[20,20] +\n"
        process.stdout.close()
        assert (process.wait(120), process.stderr.read()) == (0, b"")


@posix
@pytest.mark.parametrize("workers", [(), ("--jobs", 2)])
def test_an_interrupted_run_harms_no_file(tmp_path, workers):
    (path := tmp_path / "out.txt").write_text("precious")
    with start("faa", "7,6", "--inner", "5", "-o", path, *workers) as process:
        wait_until(lambda: any(draft.stat().st_size for draft in tmp_path.glob(".*")))
        process.send_signal(signal.SIGINT)
        assert (process.wait(120), process.stderr.read()) == (130, b"")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_threads_that_write_shards(tmp_path, number):
    with start("faa", "8,7", "--inner", "5", "--jobs", 2, "--shards", 2, "-o", tmp_path) as process:
        wait_until(lambda: any(tmp_path.glob(".shard-*")))
        process.send_signal(number)
        assert (process.wait(120), process.stderr.read()) == (128 + number, b"")
    assert [file.name for file in tmp_path.iterdir()] == ["manifest.json"]


@posix
def test_no_worker_outlives_a_command_that_is_killed():
    with start("faa", "20,20", "--inner", "10", "--jobs", 2) as process:
        process.stdout.readline()
        process.kill()
        process.communicate(timeout=120)  # a worker would hold the pipes open


@posix
def test_output_that_cannot_be_written_is_an_error():
    with open("/dev/full", "w") as full, start("faa", "2", stdout=full, env={}) as process:
        assert (process.wait(120), process.stderr.read().count(b"\n")) == (2, 1)


@posix
def test_a_full_disk_harms_no_file(tmp_path):
    import resource

    (path := tmp_path / "out.txt").write_text("precious")
    run = python(
        "-B",
        "-m",
        "umbra",
        "faa",
        "6,5",
        "--inner",
        2,
        "-o",
        path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999)),
    )
    assert run.returncode == 2 and b"cannot write" in run.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_files_and_shards(umbra, tmp_path):
    expected = f"{normalize(faa_di_bruno((4, 3), 3))}\n"
    umbra(f"faa 4,3 --inner 3 --jobs 2 -o {tmp_path}/one.txt")
    umbra(f"faa 4,3 --inner 3 --jobs 2 -o {tmp_path}/many")
    assert (tmp_path / "one.txt").read_text() == expected
    assert "".join(path.read_text() for path in sorted(tmp_path.glob("many/shard-*"))) == expected
    umbra(f"faa 4,3 --inner 3 -o {tmp_path}/one.json")
    assert json.loads((tmp_path / "one.json").read_text())["results"][0]["value"] == expected.strip()


class Terminal:
    def __init__(self, *arguments, home):
        import pty

        self.screen, far = pty.openpty()
        environment = {
            "XDG_STATE_HOME": str(home),
            "TERM": "xterm",
            "PROMPT_TOOLKIT_NO_CPR": "1",
            "LC_ALL": "C.UTF-8",
        }
        self.process = start(*arguments, stdin=far, stdout=far, stderr=far, env=environment)
        self.far, self.seen = far, b""

    def expect(self, text):
        def arrived():
            while select.select([self.screen], [], [], 0)[0]:
                self.seen += os.read(self.screen, 9999)
            return text.encode() in self.seen

        wait_until(arrived)
        self.seen = self.seen.partition(text.encode())[2]

    def type(self, keys, expected):
        self.expect("\x1b[?2004h")  # the prompt is ready
        os.write(self.screen, keys.encode())
        self.expect(expected)


@posix
def test_the_prompt(tmp_path):
    terminal = Terminal(home=tmp_path)
    try:
        terminal.type("umbra \\alpha ~ a; alpha\r", "a[1]")
        terminal.type("umbra γ ~ g; nonsense\r", "unknown name")
        terminal.type("half a line\x03", "\x1b[?2004l")
        terminal.type("(α +\r", "...>")
        terminal.seen = b"\x1b[?2004h"  # it came before the text of the prompt
        terminal.type("γ)^2\r", "2·a[1]·γ[1]")
        terminal.type("β.χ == u\r", "\x1b[1;32mproved")
        terminal.type("\x04", "\x1b[?2004l")
        assert terminal.process.wait(120) == 0
    finally:
        terminal.process.kill()
    assert "umbra α ~ a" in (tmp_path / "umbra/history").read_text("utf-8")


@posix
def test_the_prompt_ends_on_sigterm(tmp_path):
    terminal = Terminal(home=tmp_path)
    try:
        terminal.type("half a line", "line")
        terminal.process.terminate()
        terminal.expect("\x1b[?2004l")  # it leaves the terminal as it found it
        assert terminal.process.wait(120) == 128 + signal.SIGTERM
    finally:
        terminal.process.kill()


def test_completion():
    from prompt_toolkit.document import Document

    from umbra.cli.prompt import Names

    def complete(text):
        return [completion.text for completion in Names().get_completions(Document(text), None)]

    assert (complete("x + \\gam"), complete("fall"), complete("1 + ")) == (["γ"], ["falling"], [])
