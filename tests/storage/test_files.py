"""What a file is to a user: never lost, never half written, and what its name says."""

import json
import os
import shutil
import stat
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas
import pyarrow.parquet
import pytest

from ir.base.warning import UmbraWarning
from tests.helpers import ROOT
from umbra import UmbraError, faa_di_bruno, normalize, write, write_shards
from umbra.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses links, modes, pipes and /dev/fd")
SECOND = "f[1]*g1[2] + f[2]*g1[1]^2\n"
FORMULA = faa_di_bruno((3, 2), 2)


@pytest.mark.parametrize("options", [["-o", "/dev/stdout"], ["-o", "/dev/stdout", "--jobs", "2"]])
def test_standard_output_is_not_replaced(tmp_path, options):
    (log := tmp_path / "log").write_text("keep\n")
    with log.open("a") as stream:
        subprocess.run(
            [sys.executable, "-m", "umbra", "faa", "2", *options], stdout=stream, cwd=ROOT, check=True
        )
    assert log.read_text() == "keep\n" + SECOND


@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "/proc/thread-self/fd/{}", "link"])
@pytest.mark.parametrize("mode", ["a", "w"])
def test_an_open_stream_goes_on_where_it_stands(tmp_path, name, mode):
    with (log := tmp_path / "log").open(mode) as stream:
        (tmp_path / "link").symlink_to(f"/dev/fd/{stream.fileno()}")
        print("before", file=stream, flush=True)
        write(faa_di_bruno(2), tmp_path / name.format(stream.fileno()))
        print("after", file=stream)
    assert log.read_text() == f"before\n{SECOND}after\n"


def test_a_stream_that_is_open_for_reading_is_left_alone(tmp_path):
    (source := tmp_path / "input").write_text("keep")
    with source.open() as stream, pytest.raises(UmbraError, match="cannot write"):
        write("x", f"/dev/fd/{stream.fileno()}")
    assert source.read_text() == "keep"


def test_a_named_pipe_stays_one(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        read = pool.submit(pipe.read_text)
        write(faa_di_bruno(2), pipe)
    assert read.result() == SECOND and pipe.is_fifo()


@pytest.mark.parametrize(
    "name", ["locked", "to-locked", "folder", "loop", "plain/", "new/", "no/../plain", "", "\0"]
)
def test_only_a_plain_writable_file_is_replaced(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    for file in ("locked", "plain"):
        (tmp_path / file).write_text("keep")
    os.chmod("locked", 0o444)
    os.mkdir("folder")
    os.symlink("loop", "loop")
    os.symlink("locked", "to-locked")
    before = {path: path.lstat().st_ino for path in tmp_path.rglob("*")}
    with pytest.raises(UmbraError):
        write("x", name)
    assert {path: path.lstat().st_ino for path in tmp_path.rglob("*")} == before


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_its_links_and_so_does_the_draft(tmp_path, mode):
    (path := tmp_path / "out.txt").write_text("old")
    path.chmod(mode)
    (link := tmp_path / "link").symlink_to("out.txt")
    drafts = []
    write(faa_di_bruno(2), link, progress=lambda _: drafts.extend(map(os.stat, tmp_path.glob(".*"))))
    assert [stat.S_IMODE(status.st_mode) for status in (*drafts, path.stat())] == [mode, mode]
    assert link.is_symlink() and path.read_text() == SECOND


def test_a_long_name_outside_ascii(tmp_path):
    write("x", path := tmp_path / ("数" * 80 + ".txt"))
    assert path.read_text() == "x\n"


@pytest.mark.parametrize("other", [FORMULA, faa_di_bruno((3, 2), 3)], ids=["the same formula", "another"])
def test_one_run_at_a_time_writes_a_folder(tmp_path, other):
    def intrude(count):
        with pytest.raises(UmbraError, match="another run"):
            write_shards(other, tmp_path)

    paths = write_shards(FORMULA, tmp_path, shards=2, progress=intrude)
    assert sorted(tmp_path.iterdir()) == [tmp_path / "manifest.json", *paths]


def test_of_two_formulas_that_start_together_one_is_refused(tmp_path):
    together = threading.Barrier(2)

    def run(inner):
        together.wait()
        return write_shards(faa_di_bruno((3, 3), inner), tmp_path / "d", shards=3)

    with ThreadPoolExecutor(2) as pool:
        runs = {inner: pool.submit(run, inner) for inner in (2, 3)}
    (winner,) = [inner for inner, future in runs.items() if not future.exception()]
    assert isinstance(runs[5 - winner].exception(), UmbraError)
    text = "".join(path.read_text() for path in runs[winner].result())
    assert text == f"{normalize(faa_di_bruno((3, 3), winner))}\n"


def test_the_lock_of_a_run_that_was_killed_is_no_obstacle(tmp_path):
    (tmp_path / ".lock").touch()
    assert len(write_shards(FORMULA, tmp_path, shards=2)) == 2


@pytest.mark.parametrize("suffix", [".parquet", ".jsonl", ".tex", ".txt", ".PARQUET"])
def test_the_suffix_of_a_folder_chooses_its_format(tmp_path, capsys, suffix):
    assert main(["faa", "3,2", "--shards", "2", "-o", f"{tmp_path}/d{suffix}/"]) == 0
    assert {path.suffix for path in tmp_path.glob("d*/shard-*")} == {suffix.lower()}
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "options",
    [
        "-o f.parquet --format text",
        "-o f.txt --format parquet",
        "-o f.tex --format json",
        "-o f.json --format latex",
        "-o f.jsonl --count",
        "-o f.parquet --steps",
        "-o f.txt.gz",
        "-o f.csv",
        "-o d.parquet --shards 2 --format jsonl",
        "-o d.json --shards 2",
    ],
)
def test_a_suffix_that_contradicts_the_format_draws_one_line(tmp_path, monkeypatch, capsys, options):
    monkeypatch.chdir(tmp_path)
    assert main(["faa", "3", *options.split()]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"warning: {options.split()[1]} ends in")


def test_a_folder_keeps_the_format_that_it_began_with(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        paths = write_shards(FORMULA, folder := tmp_path / "d.parquet", format="text", shards=2)
    paths[1].unlink()
    with pytest.warns(UmbraWarning, match="written as text"):
        assert write_shards(FORMULA, folder) == paths
    with pytest.raises(UmbraError, match="another formula or format"):
        write_shards(FORMULA, folder, format="parquet")


def test_pandas_and_pyarrow_open_a_folder_of_parquet(tmp_path):
    write_shards(FORMULA, tmp_path, format="parquet", shards=3, jobs=2)
    frame = pandas.read_parquet(tmp_path)
    assert pyarrow.parquet.read_table(tmp_path).num_rows == len(frame) == 108
    assert normalize(" + ".join(frame.coefficient + "*" + frame.monomial)) == normalize(FORMULA)


def test_a_folder_of_parquet_with_the_older_manifest_resumes(tmp_path):
    paths = write_shards(FORMULA, tmp_path, format="parquet", shards=3)
    (tmp_path / "_manifest.json").rename(manifest := tmp_path / "manifest.json")
    paths[1].unlink()
    assert write_shards(FORMULA, tmp_path, format="parquet") == paths
    assert sorted(tmp_path.iterdir()) == [manifest, *paths]
    assert json.loads(manifest.read_text())["terms"] == 108


@pytest.mark.parametrize(
    "line",
    [
        "faa 5,4 --inner 2 -o f.tex",
        "faa 5,4 --inner 2 --steps -o f.tex",
        "faa 5,4 --inner 2 --shards 2 -o d.tex",
        "faa 5,4 --inner 2 --format latex",
        "eval (x+y+z+w)^20 -o f.tex",
        "eval (x+y+z+w)^20/(x+1) -o f.tex",
        "eval (x+y+z+w)^20 --format latex",
    ],
)
def test_latex_lines_fit_tex(tmp_path, monkeypatch, capsys, line):
    monkeypatch.chdir(tmp_path)
    assert main(line.split()) == 0
    text = capsys.readouterr().out + "".join(path.read_text() for path in tmp_path.rglob("*[f0-9].tex"))
    assert len(text) > 50_000 and max(map(len, text.splitlines())) < 10_000


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tex_reads_a_formula_of_over_200_000_characters(tmp_path):
    write(formula := faa_di_bruno((5, 4), 2), tmp_path / "f.tex")
    text = (tmp_path / "f.tex").read_text()
    assert len(text) > 200_000 and text.split() == normalize(formula).latex().split()
    (tmp_path / "page.tex").write_text(r"\documentclass{article}\begin{document}$\input{f}$\end{document}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "-draftmode", "page"], cwd=tmp_path, capture_output=True, check=True
    )
