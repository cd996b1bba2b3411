"""Names, units, descriptions, titles, classes, file names and cells are text wherever they are written."""

import csv
import io
import json
import re
import sys
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import openpyxl
import pytest
from conftest import Piped
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

import fuzzylang
from fuzzylang.shell.repl import terminal
from fuzzylang.shell.repl.session import Session

CONTROLS = "\x1b[2J\x07\x08\x7f\x9b\u202e\u2066\u200f\u2028\uffff"
UNSAFE = re.compile("[\0-\t\x0b-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\uffff]")
MARKUP = "[red]a[/] :smile: {0} %s <b>&amp;"


def model_with(text):
    """The text is in every place that can hold it. The names are `x…`, `k…`, `y…`, `m…` and `c…`."""
    unit = text.replace("]", "")
    return f"""
model "{text}"
input `x{text}` [{unit}] from 0 to 10 "{text}"
    sets `low{text}`, high
    allowed 2, 4
input `k{text}`
    classes `a{text}`, b
output `y{text}` [{unit}] from 0 to 10 "{text}"
    sets `small{text}`, large
output `m{text}`
    classes `a{text}`, b
let `c{text}` [{unit}] = 2 * `x{text}` "{text}"
require `x{text}` < 3 "{text}"
rule `r{text}`: IF `x{text}` IS `low{text}` THEN `y{text}` IS `small{text}` AND `m{text}` IS `a{text}`
IF `x{text}` IS high AND `k{text}` IS `a{text}` THEN `y{text}` IS large AND `m{text}` IS b
run `x{text}` = 4, `k{text}` = b
expect `y{text}` = 99 where `x{text}` = 4, `k{text}` = b
"""


def table_with(text, rows=9):
    file = io.StringIO()
    cells = ([number + 1, f"a{text}" if number % 2 else "b", 2 * number, "b", text] for number in range(rows))
    csv.writer(file).writerows([[f"x{text}", f"k{text}", f"y{text}", f"m{text}", text], *cells, [text] * 5])
    return file.getvalue()


COMMANDS = [
    "run M", "run M `x@`=4 `k@`=b", "run M `x@`=40 `k@`=b", "run M `z@`=1", "run M --input T", "run M --input M",
    "explain M `x@`=4 `k@`=`a@`", "solve M `y@`=5 --all", "solve M `c@`=4 --input T", "minimize M c@ `k@`=b", "check M",
    "validate M --input T", "learn T --target y@ --output L", "convert M --output @.fll", "run @missing", "examples @",
    "examples tipping --output @.copy", "examples a b @", "run M --@", "run M --format @", "@",
]  # fmt: skip


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_print_text_as_text(cli, write, command):
    def printed(text):
        name = text.replace("/", "")
        files = {"M": write(f"{name}.fz", model_with(text)), "T": write(f"{name}.csv", table_with(text))}
        words = (files | {"L": f"{name}2.fz"}).get
        ran = cli(*(words(word, word.replace("@", name if "@." in word else text)) for word in command.split()))
        return ran.out + ran.err

    assert not UNSAFE.search(printed(CONTROLS))
    assert ":smile: {0} %s <b>&amp;" in printed(MARKUP)


def test_columns_stay_in_line(cli, write):
    table = write("t.csv", "no\u202ete,x\n\u200fa,1\n梁\x1b,2\n")
    assert cli("run", write("m.fz", "input x\nlet y = x"), "--input", table).out.splitlines() == [
        "no?te  x  y  status",
        "    a  1  1",
        "  梁?  2  2",
    ]


def test_data_keeps_every_character_except_on_a_terminal(cli, write, monkeypatch):
    run = ("run", write("m.fz", "input x\nlet y = x"), "--input", write("t.csv", f"note,x\n{CONTROLS},1\n"), "--format")
    assert cli(*run, "csv").out == f"note,x,y,status\n{CONTROLS},1,1,\n"
    assert cli(*run, "json").json[0]["columns"]["note"] == CONTROLS
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert cli(*run, "csv").out.endswith("\n?[2J?????? ?,1,1,\n") and not UNSAFE.search(cli(*run, "json").out)


def test_a_file_name_that_is_no_text(cli, write):
    name = write("\udcff\n.fz", "let y = 1")
    assert cli("check", name).out.startswith("? .fz: ")
    for ending in ("csv", "json", "xlsx", "parquet"):
        assert cli("check", name, "--output", f"out.{ending}").status == 0


@pytest.mark.parametrize("text", [CONTROLS, MARKUP, "#1"])
def test_the_repl(cli, write, monkeypatch, text):
    name = write(f"{text.replace('/', '')}.fz", model_with(text))
    entries = [
        f"pin `k{text}` = `a{text}`", "show", "show model", "show rules", "show formula", f"show `x{text}`",
        f"explain `x{text}` = 2", f"solve `c{text}` = 4", "plot", f"let `d{text}` = 1", f'save "2{name}"',
    ]  # fmt: skip
    monkeypatch.setattr(terminal, "typed_entries", lambda session: iter(entries))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "500")
    monkeypatch.setattr(sys, "stdin", Piped(()))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    ran = cli("repl", name)
    assert "error" not in ran.err and not UNSAFE.search(ran.out + ran.err)
    assert text == CONTROLS or f"pinned: `k{text}` = `a{text}`" in ran.out
    assert f"let `d{text}` = 1" in Path(f"2{name}").read_text("utf-8")


def test_completion_and_toolbar(cli, write):
    session = Session()
    session.load(Path(write(f"{CONTROLS}.fz", model_with(CONTROLS))))
    session.pin(f"`k{CONTROLS}` = `a{CONTROLS}`")
    assert not UNSAFE.search(terminal.toolbar(session))
    for typed in ("run ", "load ", f"IF `x{CONTROLS}` IS "):
        choices = list(terminal.ModelCompleter(session).get_completions(Document(typed), CompleteEvent()))
        assert any(CONTROLS in each.text for each in choices)
        assert not UNSAFE.search("".join(each.display_text + each.display_meta_text for each in choices))


PLOTS = ["sets", "curve y@ `k@`=b", "curve m@ `k@`=b", "rules `x@`=4 `k@`=`a@`", "validate y@ --input t.csv"]


def drawn_texts(cli, *words):
    # A user's own settings may ask for TeX, which would run what the names hold.
    with matplotlib.rc_context({"svg.fonttype": "none", "text.usetex": True}):
        ran = cli("plot", "m.fz", *words, "--output", "p.svg")
    assert ran.status == 0, ran.err
    return ["".join(each.itertext()).strip() for each in ElementTree.parse("p.svg").iterfind(".//{*}text")]


@pytest.mark.parametrize("plot", PLOTS)
def test_plots(cli, write, plot):
    text = "$\\no{$&\x1b\uffff"
    write("m.fz", model_with(text))
    write("t.csv", table_with(text))
    assert any(
        "x$\\no{$&??" in each or "y$\\no{$&??" in each for each in drawn_texts(cli, *plot.replace("@", text).split())
    )


@pytest.mark.parametrize("kind", ["curve", "contour", "surface"])
def test_a_legend_keeps_a_name_that_starts_with_an_underscore(cli, write, kind):
    write("m.fz", 'model "<a>--$1$"\ninput a [$/$] from 0 to 1\ninput b from 0 to 1\nlet _y = a + b')
    assert {"_y = 1", "a [$/$]", "<a>--$1$"} <= set(drawn_texts(cli, kind, "_y=1"))


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_notebook_html():
    text = "</td><script>$a$\u202e"
    model, tags, texts = fuzzylang.parse(model_with(text)), set(), []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    for each in (model, model.run({f"x{text}": 4, f"k{text}": f"a{text}"}), model.solve({f"c{text}": 4})):
        assert each._repr_html_().startswith('<div class="tex2jax_ignore mathjax_ignore">')
        parser.feed(each._repr_html_())
    assert tags == {"div", "table", "caption", "thead", "tbody", "tr", "th", "td", "pre"}
    assert "a</td><script>$a$?" in texts and not UNSAFE.search("".join(texts))


@pytest.mark.parametrize("ending", ["fis", "fcl", "fll", "fz"])
@pytest.mark.parametrize(
    "text",
    ["a'b # c % d // e (* f /* g; h: i", CONTROLS + "\x0b\x0c\x85rule: x", "END_VAR", "End_Fuzzify", "nan", "\\"],
)
def test_exports(cli, write, ending, text):
    model = f"""model "{text}"
input `{text}` from 0 to 10 "{text}"
    sets `{text}`, `{text}!`
output `{text}?` "{text}"
    generate 2 * `{text}`
"""
    assert cli("convert", write("m.fz", model), "--expand", "--output", f"out.{ending}").status == 0
    assert ending == "fz" or not UNSAFE.search(Path(f"out.{ending}").read_text("utf-8"))
    exported = fuzzylang.load(f"out.{ending}")
    assert list(exported.run({exported.inputs[0]: 3}).values()) == pytest.approx([6])


@pytest.mark.parametrize("text", ['"\nlet evil = 1\n#', "`\rlet evil = 1 [`]", CONTROLS, "\\ (a]b)", "\xa0#"])
def test_a_learned_model_holds_no_more_than_its_rules_and_reads_its_own_table(cli, write, text):
    table = write(f"{text}.csv", table_with(text, rows=12).removesuffix("\r\n").rpartition(",b,")[0] + ",b,\r\n")
    assert cli("learn", table, "--target", f"k{text}", "--inputs", f"x{text}", "--output", "m.fz").status == 0
    assert not UNSAFE.search(Path("m.fz").read_text("utf-8"))
    assert cli("run", "m.fz", "--format", "json").json[0]["lets"] == {}
    (figures,) = cli("validate", "m.fz", "--input", table, "--format", "json").json
    assert (figures["rows"], figures["skipped"]) == (12, 0)


FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "＝1", "-1\0+A1", "{=A1}", "<r><f>A1</f></r>", "mailto:a"]


@pytest.mark.parametrize("verb", [["run", "w=1"], ["solve", "`=y`=1"]])
def test_spreadsheets_get_no_formula(cli, write, verb):
    write("m.fz", "input x\ninput w from 0 to 9\nlet `=y` = x * w")
    write("t.csv", f"x,{','.join(FORMULAS)}\n1,{','.join(FORMULAS)}\n")
    for ending in ("csv", "xlsx"):
        assert cli(verb[0], "m.fz", verb[1], "--input", "t.csv", "--output", f"out.{ending}").status == 0
    header, row = csv.reader(io.StringIO(Path("out.csv").read_text("utf-8")))
    assert header[1:12] == row[1:12] == [*(f"'{each}" for each in FORMULAS[:8]), *FORMULAS[8:]] and "'=y" in header
    assert not re.search(b"<f[ >]|<hyperlink", zipfile.ZipFile("out.xlsx").read("xl/worksheets/sheet1.xml"))
    for cells in openpyxl.load_workbook("out.xlsx").active.values:
        assert [each.replace("_x0000_", "\0") for each in cells[1:12]] == FORMULAS


def test_a_class_in_a_schedule_is_no_condition(cli, write):
    write("m.fz", "input k\n classes `5`, `<5`\ninput x from 0 to 9\nlet y = x + (k IS `<5`)")
    table = write("t.csv", 'k,id\n<5,a\n5,b\n!=5,c\n"5`, x = 1, k = `5",d\n')
    found = json.loads(cli("solve", "m.fz", "y=3", "--input", table, "--format", "json").out)
    assert [each["inputs"].get("x") for each in found] == pytest.approx([2, 3, 2, None])


def test_a_models_repr_holds_no_escape():
    assert repr(fuzzylang.parse("input `a\x1b`\nlet y = `a\x1b`")) == "<Model '<text>': a? -> y>"
