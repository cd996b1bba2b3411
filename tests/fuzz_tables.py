"""Makes tables whose numbers are known, damages some, and checks what the commands make of them.

    python tests/fuzz_tables.py 600      for that many seconds; guided by coverage if atheris is installed
    python tests/fuzz_tables.py FILE     one case that failed, again

Whatever comes in, a command ends with a message and not a fault. A number is the one that was written, or its row has
a status. A row is in the results, or there is a message.
"""

import csv
import datetime
import decimal
import faulthandler
import io
import json
import os
import random
import re
import sys
import tempfile
import time
import warnings
import zipfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock
from xml.sax.saxutils import escape

import pyarrow
import pyarrow.parquet

MODEL = "input x [kN]\ninput y\nlet z = x + 2 * y\n"
BACKWARD = MODEL.replace("z", "total") + "input w from 0 to 10\nlet twice = 2 * w\n"
XLS = (Path(__file__).parent / "nine_rows.xls").read_bytes()
XLS_RECORDS = [at for at in range(3, len(XLS)) if set(XLS[at - 3 : at + 3]) - {0, 255}]
CASE_BYTES = 500
ENCODINGS = [
    "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252", "cp1254",
    "cp1251", "cp932", "gbk", "big5", "euc_kr", "cp437", "mac_roman", "iso2022_jp",
]  # fmt: skip
NOTES = [
    "", "ok", "kiriş", "Träger", "балка", "梁の表", "a,b", "a;b", "a\tb", "a|b", 'a 5" pipe', "two\nlines",
    "a\rb", "=1+1", "\x1b[2J", "\0", "x", " ", "\u2028", "\x85", "\x1a", "`", "]", "<r>&</r>", "_x000D_", "\uffff",
]  # fmt: skip
NO_NUMBERS = [
    "", " ", "n/a", "nan", "inf", "-Infinity", "1e999", "1,0e999", "1_000", "0x10", "1.2.3", "1,2,3", "10²", "2³", "1½",
    "①", "5₂", "1 2", "5 N", "5%", "1-2", "--1", "1e", ".", "true", "1\n2", "1\x002", "12\0", "3/4",
    "2024-01-02", "1..2",
]  # fmt: skip
SPLINTERS = [
    b'"', b",", b";", b"\t", b"\n", b"\r", b"\0", b"\xff", b"\xff\xfe", b"\xef\xbb\xbf", b"sep=", b".", b"e9", b"9" * 9,
    b"\xff\xff\xff\x7f", b"<", b">", b"-", b"x", b" ", b"(", b"9" * 400,
]  # fmt: skip
ODD_COLUMNS = [
    pyarrow.array([2**62], "timestamp[ms]"), pyarrow.array([1], "timestamp[ns]"), pyarrow.array([1], "time64[ns]"),
    pyarrow.array([0], pyarrow.timestamp("ms", "Nowhere/Land")), pyarrow.array([0], pyarrow.timestamp("ms", "UTC")),
    pyarrow.array([-(2**31) + 1], "date32"), pyarrow.array([datetime.date(1, 1, 1)]), pyarrow.array([b"\xff"]),
    pyarrow.array([2**62], "duration[s]"), pyarrow.array([[1.5, None]]), pyarrow.array([{"a": float("nan")}]),
    pyarrow.array([[(1.5, float("inf"))]], pyarrow.map_(pyarrow.float64(), pyarrow.float64())), pyarrow.nulls(1),
    pyarrow.array([decimal.Decimal("1.10")]), pyarrow.array(["a"]).dictionary_encode(), pyarrow.array([True]),
    pyarrow.array([b"\xff"]).view(pyarrow.string()), pyarrow.array([2**64 - 1], "uint64"),
    pyarrow.array([float("nan")]),
]  # fmt: skip


class Dice:
    """Choices that are read from bytes, so that a fuzzer can steer them. Zeros give the plainest table."""

    def __init__(self, data):
        self._bytes = iter(data)

    def below(self, count):
        return sum(next(self._bytes, 0) << shift for shift in range(0, (count - 1).bit_length(), 8)) % count

    def pick(self, choices):
        return choices[self.below(len(choices))]

    def one_in(self, count):
        return self.below(count) == count - 1


class Case(NamedTuple):
    data: bytes
    # Each row's x and y by its id, with None for a cell that holds no number.
    truth: dict
    options: tuple = ()
    # "sound": it must be read. "sealed": any damage can be seen. "scarred": the rows in `truth` are still there.
    # "counted": only the number of rows is known. "wrecked": it may now say something else.
    state: str = "sound"


def numbers(dice):
    return [[(dice.below(20_000) - 2000) / dice.pick([1, 10, 1000]) for _ in "xy"] for _ in range(dice.below(20))]


def damaged(dice, data):
    for _ in range(1 + dice.below(3)):
        at, size = dice.below(len(data) + 1), dice.pick([1, 1, 2, 4, 30])
        new = dice.pick([bytes([dice.below(256)]), dice.pick(SPLINTERS), data[at : at + size] * 2, b""])
        data = data[:at] + new + dice.pick([data[at + len(new) :], data[at + size :], data[at:]] * 3 + [b""])
    return data


def text_case(dice):
    delimiter, mark, end = dice.pick(",;\t|"), dice.pick(".,"), dice.pick(["\n", "\r\n", "\r"])
    # With commas between the cells, a lone `1.234` is documented to have a decimal point.
    group = dice.pick(["", " ", "\xa0", "'", "," if mark == "." else "." * (delimiter != ",")])
    order = dice.pick([(0, 1, 2, 3, 4), (4, 2, 1, 3, 0), (1, 4, 0, 3, 2)])
    encoding, harm = dice.pick(ENCODINGS), dice.pick(["", "", "bytes", "bytes", "quotes", "long"])
    group = group if group.isascii() or encoding.startswith("utf") else " "

    def line(cells):
        cells = (
            '"' + each.replace('"', '""') + '"' if re.search(f'[{delimiter}"\r\n]', each) else each for each in cells
        )
        typed = list(cells)
        if harm == "quotes" and dice.one_in(3):
            typed[4] = dice.pick(['"', '"', '"open', 'shut"', '"a" b'])
        if harm == "long" and dice.one_in(4):
            typed[dice.pick([4, 3])] = dice.pick(["", "-", "1"]) + dice.pick(" 1([") * 100_000 + "x"
        return delimiter.join(typed[each] for each in order) + end

    def written(number):
        return f"{number:,}".removesuffix(".0").translate({ord(","): group, ord("."): mark})

    head = dice.pick(["", "", f"sep={delimiter}{end}", f"Block A{end}{end}"])
    lines, truth = {}, {}
    header = line([dice.pick(["id", "балка"]), dice.pick(["x", "X (kN)"]), "y", "z", dice.pick(["note", "id", ""])])
    for number, pair in enumerate(numbers(dice)):
        name, cells = f"R{number:03}q", [written(each) for each in (*pair, round(pair[0] + 2 * pair[1], 3))]
        if dice.one_in(12):
            extreme, which = dice.pick(["1e15", "-1e20", "1e99", "1e300", "1e-300", "-0"]), dice.pick([0, 2])
            cells[which], pair[0] = extreme, pair[0] if which else float(extreme)
        if dice.one_in(6):
            junk, which = dice.pick(NO_NUMBERS), dice.below(2)
            cells[which], pair[which] = junk, None
        lines[name], truth[name] = line([name, *cells, dice.pick(NOTES)]) + end * dice.one_in(9), pair
    data = (head + header + "".join(lines.values())).encode(encoding, "replace")
    # In Shift JIS a bar can be half of a letter. A wrong guess, which is warned of, then costs that row.
    hides_bars = data.count(b"|") > data.decode(encoding).count("|") and not encoding.startswith("utf")
    options = ("--encoding", encoding) * (dice.one_in(3) or encoding[-2:] in ("le", "be", "jp") or hides_bars)
    options += ("--decimal", {".": "point", ",": "comma"}[mark]) * dice.one_in(4)
    if harm == "bytes":
        data, plain = damaged(dice, data), {"utf-16": "utf-16-le", "utf-32": "utf-32-le", "utf-8-sig": "utf-8"}
        whole = {name: (end + each).encode(plain.get(encoding, encoding), "replace") for name, each in lines.items()}
        truth = {name: pair for name, pair in truth.items() if whole[name] in data}
        options += (
            "--encoding",
            dice.pick(["utf-16", "utf-32", "idna", "utf-7", "hex", "unicode_escape"]),
        ) * dice.one_in(9)
    return Case(data, truth, options, "scarred" if harm else "sound")


def xlsx_parts(rows):
    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    def line(number, row):
        cells = (cell(f"{letter}{number}", each) for letter, each in zip("ABCD", row, strict=False))
        return f'<row r="{number}">{"".join(cells)}</row>'

    lines = "".join(line(number, row) for number, row in enumerate(rows, 1))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="' + kind + '/{}" Target="{}"/></Relationships>'
    sheets = '<sheets><sheet name="s" sheetId="1" r:id="a"/></sheets>'
    return {
        "_rels/.rels": link.format("officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{kind}">{sheets}</workbook>',
        "xl/_rels/workbook.xml.rels": link.format("worksheet", "worksheets/sheet1.xml"),
        "xl/worksheets/sheet1.xml": f'<worksheet><dimension ref="A1:D9"/><sheetData>{lines}</sheetData></worksheet>',
    }


def ods_parts(rows):
    def cell(value):
        kind = (
            f'"string" office:string-value="{value}"' if isinstance(value, str) else f'"float" office:value="{value}"'
        )
        return f'<table:table-cell table:number-columns-repeated="1" office:value-type={kind}/>'

    lines = (
        f'<table:table-row table:number-rows-repeated="1">{"".join(map(cell, row))}</table:table-row>' for row in rows
    )
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:body><table:table table:name="s">{"".join(lines)}</table:table></office:body>',
    }


def zipped(parts, method=zipfile.ZIP_STORED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def workbook_case(dice):
    kind, harm = (
        dice.pick([xlsx_parts, xlsx_parts, ods_parts, None]),
        dice.pick(["", "bytes", "bytes", "inside", "inside"]),
    )
    if not kind:
        truth = {f"R{number:03}q": [number + 0.5, number] for number in range(9)}
        data = bytearray(damaged(dice, XLS) if harm == "bytes" else XLS)
        for _ in range(3 * (harm == "inside")):
            data[dice.pick(XLS_RECORDS)] = dice.pick([0, 127, 255, dice.below(256)])
        return Case(bytes(data), {}, (), "wrecked") if harm else Case(XLS, truth)
    truth = {f"R{number:03}q": pair for number, pair in enumerate(numbers(dice))}
    parts = kind([["id", "x", "y", "z"], *([name, x, y, x + 2 * y] for name, (x, y) in truth.items())])
    if harm == "inside":
        name = dice.pick([*parts, *list(parts)[-1:] * 6])
        # In an .ods file a huge number only repeats a row a million times, which is sound and slow.
        far = dice.pick(['"XFD1048576"', '"A0"', '"A1:ZZZ9999999"', '"4000000000"' if kind is xlsx_parts else '"30"'])
        spots = list(re.finditer(r'"[A-D0-9:]+"', parts[name]))
        if spots and dice.one_in(3):
            spot = dice.pick(spots)
            parts[name] = parts[name][: spot.start()] + far + parts[name][spot.end() :]
        else:
            parts[name] = damaged(dice, parts[name].encode())
        return Case(zipped(parts), {}, (), "wrecked")
    data = zipped(parts, dice.pick([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]))
    return Case(damaged(dice, data), truth, (), "sealed") if harm else Case(data, truth)


def parquet_case(dice):
    truth = {f"R{number:03}q": pair for number, pair in enumerate(numbers(dice))}
    x, y = (pyarrow.array([pair[side] for pair in truth.values()], "float64") for side in (0, 1))
    columns = {"id": pyarrow.array(list(truth), "string"), "x": x, "y": y, "z": y}
    if is_odd := dice.one_in(3):
        columns[dice.pick(["note", "note", "z"])] = dice.pick(ODD_COLUMNS).take(pyarrow.array([0] * len(truth), "int8"))
    file = io.BytesIO()
    layout = {"compression": dice.pick(["none", "snappy", "zstd"]), "row_group_size": dice.pick([100, 4])}
    pyarrow.parquet.write_table(pyarrow.table(columns), file, write_page_checksum=True, **layout)
    data = file.getvalue()
    if dice.one_in(3):
        return Case(data, truth, (), "sealed" if is_odd else "sound")
    # Checksums cover the values, and not the headers that say how to read them.
    return Case(damaged(dice, data), dict.fromkeys(truth), (), "counted")


def command(arguments, piped=b""):
    from fuzzylang.shell.cli import run_command

    out, err = io.StringIO(), io.StringIO()
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(piped))),
        mock.patch.dict(os.environ, FUZZYLANG_TRACEBACK="1"),
        warnings.catch_warnings(action="error"),
    ):
        status = run_command(arguments)
    assert status in (0, 1, 2) and (status == 0 or re.search("(?m)^(error|warning): ", err.getvalue()))
    assert not re.search("[\0-\t\x0b-\x1f\x7f-\x9f]", err.getvalue())
    return status, out.getvalue(), err.getvalue()


def check_rows(case, records, status, err):
    found = {cell: record for record in records for cell in record["columns"].values() if isinstance(cell, str)}
    if case.state == "sound":
        assert [each for each in found if each in case.truth] == list(case.truth)
        assert len(records) == len(case.truth)
    if case.state == "counted":
        assert len(records) == len(case.truth), "a row was lost"
        return
    for name, pair in case.truth.items():
        record = found.get(name)
        if sum(name in each["columns"].values() for each in records) > 1:
            continue
        if not record:
            assert case.state == "scarred" and (status or err), f"{name} was lost in silence"
        elif record["status"]:
            assert status == 1 and (case.state != "sound" or None in pair or "could be" in record["status"])
        elif case.state != "scarred" or "warning" not in err:
            for key, number in zip("xy", pair, strict=True):
                read = record["inputs"][key]
                # Damage to another row can leave false evidence of the decimal mark.
                allowed = (
                    [number]
                    if number is None or case.state != "scarred"
                    else [number, number / 1000, round(number * 1000)]
                )
                assert read in allowed, f"{name}: {key} is {number}, and was read as {read}"


def try_case(data):
    """In the current folder. It gives the command and its exit status."""
    dice = Dice(data)
    verb = dice.pick(["run", "run", "run", "write", "write", "validate", "solve", "learn"])
    source, ending = dice.pick(["table", "table", "-"]), dice.pick(["csv", "tsv", "xlsx", "parquet", "txt"])
    case = dice.pick([text_case] * 10 + [parquet_case] * 3 + [workbook_case] * 2)(dice)
    Path("table").write_bytes(case.data)
    Path("m.fz").write_text(BACKWARD if verb == "solve" else MODEL)
    as_json = ["m.fz", "--input", source, "--format", "json"]
    arguments = {
        "run": ["run", *as_json],
        "write": ["run", *as_json[:3], "--output", f"out.{ending}", *["--format", "table"] * (ending == "txt")],
        "validate": ["validate", *as_json],
        "solve": ["solve", *as_json, "twice=4"],
        "learn": ["learn", source, "--target", "z", "--max-rules", "1", "--output", "out.fz"],
    }[verb]
    status, out, err = command([*arguments, *case.options], case.data)
    if status == 2:
        assert case.state != "sound" or verb == "learn" or not case.truth, err
        assert "<learned>" not in err, err
    elif verb in ("run", "solve"):
        records = json.loads(out)
        # In `solve`, an empty cell is free and may have many designs.
        if verb == "run" or all(pair is None or None not in pair for pair in case.truth.values()):
            check_rows(case, records, status, err)
    elif verb == "validate" and case.state in ("sound", "sealed", "counted"):
        assert all(each["rows"] + each["skipped"] == len(case.truth) for each in json.loads(out))
    elif verb == "learn":
        assert command(["run", "out.fz"])[0] == 0
        used = int(re.search(r"learned from (\d+) rows", out)[1])
        assert used >= len(case.truth) or "warning" in err or (case.state == "scarred" and err)
    elif verb == "write" and case.state == "sound" and ending in ("csv", "tsv"):
        with open(f"out.{ending}", encoding="utf-8", newline="") as file:
            assert len(list(csv.reader(file, delimiter="," if ending == "csv" else "\t"))) == 1 + len(case.truth)
    return verb, status


def seeded(seed):
    return random.Random(seed).randbytes(CASE_BYTES)


def fuzz(seconds, finds):
    try:
        import atheris
    except ImportError:
        deadline, count = time.monotonic() + seconds, 0
        while time.monotonic() < deadline:
            (finds / "last-case").write_bytes(data := os.urandom(CASE_BYTES))
            faulthandler.dump_traceback_later(60, exit=True)
            try_case(data)
            count += 1
        (finds / "last-case").unlink()
        print(f"{count:,} cases passed")
        return
    with atheris.instrument_imports(include=["fuzzylang"]):
        import fuzzylang.shell.learning
        import fuzzylang.shell.run_table
        import fuzzylang.shell.schedule  # noqa: F401
    Path("corpus").mkdir()
    for seed in range(300):
        Path("corpus", str(seed)).write_bytes(os.urandom(CASE_BYTES))
    options = [f"-max_total_time={seconds}", "-timeout=60", f"-artifact_prefix={finds}/", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], "corpus", *options], try_case)
    atheris.Fuzz()


if __name__ == "__main__":
    here = Path.cwd()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        if sys.argv[1].isdigit():
            fuzz(int(sys.argv[1]), here)
        else:
            print(try_case((here / sys.argv[1]).read_bytes()))
