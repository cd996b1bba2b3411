"""A short run of fuzz_tables.py, and one small test for each kind of fault that it or a reading has found."""

import csv
import io

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
import xlsxwriter
from fuzz_tables import MODEL, XLS, ods_parts, seeded, try_case, xlsx_parts, zipped

HEAD = ["id", "x", "y"]


@pytest.fixture
def run(cli, write):
    write("m.fz", MODEL)

    def run(content, *options):
        write("t", content)
        return cli("run", "m.fz", "--input", "t", *options, *["--format", "json"] * ("--output" not in options))

    return run


def results(ran):
    return [each["lets"]["z"] for each in ran.json]


def parquet(**columns):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), file, compression="none", write_page_checksum=True)
    return file.getvalue()


def xlsx(fill):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(1, 1, ["x", "y"])
        fill(book, sheet)
    return file.getvalue()


def test_seeded_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcomes = {try_case(seeded(seed)) for seed in range(50)}
    assert {verb for verb, _ in outcomes} == {"run", "write", "validate", "solve", "learn"}
    assert {status for _, status in outcomes} == {0, 1, 2}


@pytest.mark.parametrize("cell", ["10²", "5₂", "①", "1½", "1e999"])
def test_what_only_looks_like_a_number_is_none(run, cell):
    ran = run(f"x,y\n{cell},1\n１２,1\n3 kN,\u200e-1\n")
    assert results(ran) == [None, 14, 1] and f"not `{cell}`" in ran.err


def test_a_unit_with_a_raised_digit_may_follow_its_number(cli, write):
    write("m.fz", "input x [m²]\nlet z = x")
    assert results(cli("run", "m.fz", "--input", write("t", "x\n5 m²\n6m2\n"), "--format", "json")) == [5, 6]


def test_only_commas_between_cells_vouch_for_a_decimal_point(run):
    assert results(run("x,y\n1.200,1\n")) == [3.2]
    assert "could be 1.200 or 1200" in run("x\ty\n1.200\t1\n").err


def test_late_evidence_against_a_decimal_mark_is_told(run):
    ran = run("x,y\n1.200,1\n" + "1,1\n" * 9000 + '"1,5",1\n', "--output", "out.csv")
    assert "`1.200` were read with a decimal point, but later ones have a decimal comma" in ran.err


def test_thousands_do_not_become_decimals_in_a_workbook(run):
    assert run("x;y\n1.234;0,5\n", "--output", "out.xlsx").status == 0
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx").active[2]][:3] == [1234, 0.5, 1235]


def test_rows_between_two_ditto_marks_are_not_lost_in_silence(run):
    assert "join lines 3 to 4" in run('x,y,note\n1,1,steel\n2,2,"\n3,3,"\n').err
    assert run('x,y,note\n1,1,"steel,\ngalvanised"\n').err == ""


def test_a_plot_tells_what_is_doubtful_in_its_table(cli, write):
    table = write("t.csv", 'x,y,z,note\n1,1,3,"\n2,2,6,"\n3,3,9,\n')
    assert (
        "join lines 2 to 3" in cli("plot", write("m.fz", MODEL), "validate", "--input", table, "--output", "p.svg").err
    )


def test_a_misplaced_quotation_mark_spoils_only_its_row(run):
    ran = run('id,x,y\n"5" pipe,1,1\nb,2,2\n')
    assert results(ran) == [None, 6] and "line 2: a quotation mark is missing or out of place" in ran.err


def test_a_heading_on_two_lines(run):
    assert results(run('"x\n(kN)",y\n1,2\n')) == [5]


def test_a_carriage_return_in_a_cell_starts_no_row(run):
    run('id,x,y\n"a\r=1+1",1,1\n', "--output", "out.csv")
    with open("out.csv", newline="") as file:
        assert list(csv.reader(file))[1:] == [["a\r=1+1", "1", "1", "3", ""]]


@pytest.mark.parametrize(
    ("encoding", "named"), [("utf-16-le", "utf-16"), ("utf-16-le",) * 2, ("utf-32-be",) * 2, ("iso2022_jp",) * 2]
)
def test_a_named_encoding_holds_for_bytes_that_pass_for_utf8(run, encoding, named):
    (row,) = run("балка,x,y\nб,1,2\n".encode(encoding), "--encoding", named).json
    assert row["columns"] == {"балка": "б", "x": "1", "y": "2"}


def test_a_lost_byte_in_utf16_is_told(run):
    first, rest = "\ufeffx,y,note\n1,1,a".encode("utf-16-le"), "b\n2,2,c\n".encode("utf-16-le")
    assert "whole rows may be missing" in run(first + rest[1:]).err


@pytest.mark.parametrize("encoding", ["idna", "hex", "utf-7", "unicode_escape"])
def test_an_encoding_that_is_not_for_text_is_refused(run, encoding):
    ran = run(b"x,y\n1,\xff\\ud800\n", "--encoding", encoding)
    assert ran.status == 2 and encoding in ran.err


@pytest.mark.parametrize("letter", " 1(")
def test_very_long_cells(cli, run, write, letter):
    """Each took minutes, in patterns that went back over the cell."""
    cell = "-" + letter * 130_000 + "x"
    assert run(f"x,y\n{cell},1\n1,1\n", "--output", "out.csv").status == 1
    write("m.fz", MODEL + "input w from 0 to 9\nlet v = w")
    assert cli("solve", "m.fz", "v=1", "--input", "t", "--format", "csv").status == 1


def test_thousands_of_columns_with_one_heading(run):
    (row,) = run("x,y" + "," * 16_000 + "\n1,2" + "," * 16_000 + "\n").json
    assert len(row["columns"]) == 16_002 and max(map(len, row["columns"])) < 10


@pytest.mark.parametrize(("exponent", "size"), [("e160", "large"), ("e-170", "small")])
def test_numbers_whose_squares_do_not_fit_are_not_learned_from(cli, write, exponent, size):
    table = write("t.csv", "x,z\n" + "".join(f"{x}{exponent},{x * x}\n" for x in range(9)))
    ran = cli("learn", table, "--target", "z", "--output", "m.fz")
    assert ran.status == 2 and f"`x` has numbers too {size}" in ran.err


def test_learning_passes_over_rounding_noise_and_a_text_too_long_for_a_class(cli, write):
    rows = "".join(f"{x},{1 + 2e-16 * (x % 2)},{'ab'[x % 2]}\n" for x in range(10))
    ran = cli("learn", write("t.csv", f"x,y,z\n{rows}1,1,{'c' * 2000}\n"), "--target", "z", "--output", "m.fz")
    assert ran.status == 0 and "1 of 11 rows is left out" in ran.err


def test_a_changed_digit_in_a_workbook_is_seen(run):
    data = zipped(xlsx_parts([HEAD, ["a", 12345, 1]]))
    assert results(run(data)) == [12347]
    ran = run(data.replace(b"12345", b"92345"))
    assert ran.status == 2 and "is damaged" in ran.err


def test_a_cell_in_the_far_corner_of_a_sheet(run):
    ran = run(xlsx(lambda book, sheet: sheet.write("XFD1048576", 1)))
    assert ran.status == 2 and "very far from the others" in ran.err


def test_an_xls_file_that_crashes_the_library(run):
    data = bytearray(XLS)
    data[1531], data[1947] = 127, 255
    ran = run(bytes(data))
    assert ran.status == 2 and "cannot be read as a workbook" in ran.err


def test_an_unfinished_ods_file(run):
    parts = ods_parts([HEAD, ["a", 1, 1]])
    ran = run(zipped(parts | {"content.xml": parts["content.xml"].partition("</table:table>")[0]}))
    assert ran.status == 2 and "cannot be read as a workbook" in ran.err


def test_what_a_workbook_shows_and_does_not_hold(cli, run, write):
    def fill(book, sheet):
        for column in (1, 2):
            sheet.write_formula(2, column, "=1/0", None, "#DIV/0!")
        sheet.write_row(3, 1, ["=1+1", 1])
        sheet.write_row(4, 1, [0.15, 1], book.add_format({"num_format": "0.0%"}))

    write("m.fz", MODEL.replace("kN", "%"))
    ran = run(xlsx(fill))
    assert results(ran) == [None, 2, 17] and "line 3: input `x` takes a number, not `#DIV/0!`" in ran.err
    assert "never worked out" in ran.err


def test_a_changed_value_in_parquet_is_seen(run):
    data = parquet(x=[0x42424242, 1, 2**40], y=[1, 1, 1])
    ran = run(data.replace(b"BBBB", b"CBBB", 1))
    assert ran.status == 2 and "checksum" in ran.err


def test_a_parquet_file_that_lists_more_rows_than_it_has(run):
    data = parquet(x=[1.0] * 21, y=[1.0] * 21)
    # In the footer, 21 is written as 42, after the byte that announces a count.
    before, count, after = data.rpartition(b"\x16\x2a\x26")
    assert count
    ran = run(before + b"\x16\x28\x26" + after)
    assert ran.status == 2 and "the 21 rows that it lists" in ran.err


def test_parquet_values_that_python_or_json_cannot_hold(run):
    ran = run(parquet(x=[1], y=[1], cast=pyarrow.array([2**62], "timestamp[ms]")))
    assert ran.status == 2 and "in the column `cast`" in ran.err
    pairs = pyarrow.array([[(1, float("inf"))]], pyarrow.map_(pyarrow.int8(), pyarrow.float64()))
    assert run(parquet(x=[1], y=[1], pairs=pairs)).json[0]["columns"]["pairs"] == [[1, None]]


def test_a_letter_that_hides_a_bar_costs_its_row_until_the_encoding_is_named(run):
    table = "x|y|note\n1|1|балка\n2|2|a\n".encode("cp932")
    ran = run(table)
    assert results(ran) == [None, 6] and "give --encoding" in ran.err
    assert results(run(table, "--encoding", "cp932")) == [3, 6]
