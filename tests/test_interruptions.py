"""A full disk, a signal, a closed stream or a poor terminal costs no file and gives no traceback."""

import io
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import matplotlib.font_manager  # noqa: F401  (its cache must be written before the disk is full)
import pytest
from conftest import Piped

from fuzzylang.shell import streams
from fuzzylang.shell.repl import terminal

resource = pytest.importorskip("resource")

MODEL = 'input x [m²] from 0 to 8 "genişlik"\n peaks 0, 8\n allowed 2, 4\noutput y\n generate 2 * x\n'
TABLE = "x,y\n" + "".join(f"{x},{2 * x}\n" for x in range(9))
TABLES = ("csv", "tsv", "json", "xlsx", "parquet")
WRITERS = [
    *(f"run m.fz --input t.csv --output old.{ending}" for ending in TABLES),
    *(f"solve m.fz y=6 --output old.{ending}" for ending in TABLES),
    *(f"minimize m.fz y --output old.{ending}" for ending in TABLES),
    *(f"convert m.fz --output old.{ending}" for ending in ("fz", "fis", "fcl", "fll")),
    *(f"plot m.fz x --output old.{ending}" for ending in ("png", "svg", "pdf")),
    "learn t.csv --target y --output old.fz",
    "validate m.fz --input t.csv --output old.csv",
    "explain m.fz x=1 --output old.txt",
    "check m.fz --output old.json",
    "repl m.fz old.fz",
    "examples tipping --output new.fz",
]
RUN = ("run", "m.fz", "--input", "t.csv", "--output", "old.xlsx")


@pytest.fixture
def files(write, tmp_path, monkeypatch):
    """Gives all that the folder holds, temporary files too."""
    write("m.fz", MODEL)
    write("t.csv", TABLE)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return lambda: {each.name: each.is_file() and each.read_bytes() for each in tmp_path.iterdir()}


@pytest.fixture(params=WRITERS)
def writer(request, files, write, monkeypatch):
    words = request.param.split()
    if words[-1].startswith("old"):
        write(words[-1], "old")
    if words[0] == "repl":
        monkeypatch.setattr(sys, "stdin", Piped([f"save! {words.pop()}"]))
    return words


@contextmanager
def room_for(size):
    limits, caches = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.dont_write_bytecode = caches


@pytest.fixture
def process(files, tmp_path):
    def run(*arguments, first="", typed=b"", stdout=subprocess.PIPE, shell="", **environment):
        """`first` is Python to run before fuzzylang is imported, and `shell` holds redirections."""
        start = (
            "import os, signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
            f"signal.signal(signal.SIGHUP, signal.SIG_DFL)\n{first}\nfrom fuzzylang.shell.cli import main\nmain()"
        )
        command = ["sh", "-c", f'exec "$@" {shell}', "sh", sys.executable, "-c", start, *arguments]
        environment = os.environ | {"FUZZYLANG_TRACEBACK": "", "TMPDIR": str(tmp_path)} | environment
        done = subprocess.run(
            command, input=typed, stdout=stdout, stderr=subprocess.PIPE, cwd=tmp_path, env=environment, timeout=120
        )
        return done.returncode, done.stdout, done.stderr

    return run


def test_a_full_disk(cli, files, writer):
    before = files()
    with room_for(10):
        ran = cli(*writer)
    assert ran.status == 2 and "error: cannot write " in ran.err and "file too large" in ran.err.lower()
    assert files() == before


def test_ctrl_c_at_the_last_moment(cli, files, writer, monkeypatch):
    before, at_that_moment = files(), {}

    def interrupt(descriptor):
        at_that_moment.update(files())
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    ran = cli(*writer)
    assert ran.status == 130 and ran.err.endswith("interrupted\n")
    assert files() == before
    # This is what a kill would have left.
    assert {name: data for name, data in at_that_moment.items() if not name.endswith(".part")} == before


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_between_two_rows(process, files, write, name, status):
    write("old.xlsx", "old")
    before, number = files(), int(getattr(signal, name))
    first = f"import xlsxwriter.worksheet as w\nw.Worksheet.write_number = lambda *_: signal.raise_signal({number})"
    assert process(*RUN, first=first) == (status, b"", b"\ninterrupted\n" * (name == "SIGINT"))
    assert files()["old.xlsx"] == b"old" and (name == "SIGKILL" or files() == before)


@pytest.mark.parametrize("module", ["numpy", "fuzzylang.tables.reading"])
def test_ctrl_c_while_a_module_loads(process, module):
    first = f"""
def interrupt(event, details):
    if event == "import" and details[0] == "{module}":
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("as compiled modules do")
sys.addaudithook(interrupt)"""
    status, _, err = process(*RUN, first=first)
    assert status == 130 and err.strip() in (b"", b"interrupted")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_full_standard_streams(process):
    assert process("run", "m.fz", "x=1", shell=">/dev/full") == (
        2,
        b"",
        b"error: cannot write the results: no space left on device\n",
    )
    status, out, _ = process("repl", "m.fz", typed=b"x = 9\nx = 1\n", shell="2>/dev/full")
    assert status == 2 and out.startswith(b"y = 2")


def test_closed_standard_streams(process, files):
    assert process(*RUN[:-1], "t.csv", shell="<&- >&- 2>&-") == (0, b"", b"")
    assert files()["t.csv"].startswith(b"x,y,y_model,status\n0,0,0,\n1,2,2,\n")
    closed = b"error: cannot write the results: standard output is closed\n"
    assert process("run", "m.fz", "x=1", shell=">&-") == (2, b"", closed)
    assert b"`standard input` is empty" in process("run", "m.fz", "--input", "-", shell="<&-")[2]


def test_a_pipe_that_nobody_reads(process):
    reader, writer = os.pipe()
    os.close(reader)
    assert process("repl", "m.fz", typed=b"x = 1\nx = 2\n", stdout=writer) == (1, None, b"")
    os.close(writer)


def test_pipes_hold_utf8_whatever_the_locale(process):
    typed = "let çap = 2\nshow çap\n".encode() + "let yük = 3\n".encode("cp1252") + b"show y\xc3\xbck\nx = 9\n"
    _, out, err = process("repl", "m.fz", typed=typed, LC_ALL="C", PYTHONIOENCODING="ascii")
    assert "çap = 2" in out.decode() and "yük = 3" in out.decode() and b"0 to 8 m^2" in err


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture
def on_terminal(cli, files, monkeypatch):
    def run(*arguments, typed="", encoding="utf-8", **environment):
        with monkeypatch.context() as patch:
            for name, value in ({"TERM": "xterm", "NO_COLOR": ""} | environment).items():
                patch.setenv(name, value)
            screen = io.TextIOWrapper(Terminal(), encoding, write_through=True)
            patch.setattr(sys, "stdin", io.TextIOWrapper(Terminal(typed.encode(encoding)), encoding))
            patch.setattr(sys, "stdout", screen)
            patch.setattr(sys, "stderr", screen)
            streams.prepare_streams()
            cli(*arguments)
        return screen.buffer.getvalue().decode(encoding)

    return run


@pytest.mark.parametrize(("encoding", "unit"), [("ascii", "m^2"), ("latin-1", "m²"), ("cp1252", "m²"), ("cp437", "m²")])
def test_a_terminal_without_unicode(on_terminal, encoding, unit):
    screen = on_terminal("repl", "m.fz", typed="show x\nplot y\nx = 9\n", encoding=encoding, TERM="dumb")
    assert f'input x [{unit}] from 0 to 8 "geni\\u015flik"' in screen and f"0 to 8 {unit}" in screen
    assert "\n        0+.." in screen and "\\u28" not in screen and "\x1b" not in screen


def test_a_dumb_terminal_takes_blocks(on_terminal):
    screen = on_terminal("repl", typed="input a\npeaks 1, 2\nlet b = (a +\n1)\n\na = 2\n", TERM="dumb")
    assert "b = 3" in screen and "unsaved changes" in screen


def test_colour_is_only_for_a_terminal_that_wants_it(on_terminal):
    assert "\x1b[31m" in on_terminal("run", "m.fz", "x=9")
    assert on_terminal("run", "m.fz", "x=9", NO_COLOR="1").startswith("error: ")
    assert on_terminal("run", "m.fz", "x=9", TERM="dumb").startswith("error: ")


def test_a_full_disk_leaves_the_history_whole(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    history = terminal.open_history()
    history.store_string("x = 1")
    with room_for(2 * (tmp_path / "fuzzylang" / "history").stat().st_size):
        history.store_string("x = 125")
    assert list(history.load_history_strings()) == ["x = 1"]


def test_a_file_name_that_the_system_refuses_does_not_end_the_repl(cli, files, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Piped([f"save {'a' * 300}.fz", "x = 1"]))
    ran = cli("repl", "m.fz")
    assert "file name too long" in ran.err and "y = 2" in ran.out
