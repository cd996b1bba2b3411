import csv
import io
import subprocess
import sys

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

MODEL = 'input load [kN] "yük"\ninput span [m]\nlet moment = load * span^2 / 8\n'
CLEAN = "beam,load,span\n007,1.5,4\nkiriş,1200,2\n"


@pytest.fixture
def run(cli, write):
    write("m.fz", MODEL)

    def run(content, *options):
        table = "t.xlsx" if content is None else write("t.csv", content)
        ran = cli("run", "m.fz", "--input", table, "--format", "csv", *options)
        return ran._replace(out=list(csv.DictReader(io.StringIO(ran.out))))

    return run


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "cp1254")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\nbeam;load;span\n007;1,5;4\nkiriş;1.200;2\n",
        'beam,load,span\n007,1.5,4\nkiriş,"1,200",2\n',
        "Beams of block A\n\n" + CLEAN.replace("4\n", "4\n\n,,\n   \n"),
        CLEAN.replace("load,span", " LOAD (kN) ,Span [m]"),
        CLEAN.replace("load", "Yük"),
    ],
)
def test_a_table_as_people_save_it(run, content):
    ran = run(content)
    assert ran.status == 0 and [(row["beam"], row["moment"]) for row in ran.out] == [("007", "3"), ("kiriş", "600")]


def test_a_number_that_could_be_two_is_not_guessed(run):
    table = "load;span\n1,234;4\n2;4\n"
    ran = run(table)
    assert ran.status == 1 and "could be 1.234 or 1234" in ran.out[0]["status"] and ran.out[1]["moment"] == "4"
    assert run(table, "--decimal", "comma").out[0]["moment"] == "2.468"
    assert run(table, "--decimal", "point").out[0]["moment"] == "2468"


@pytest.mark.parametrize(
    ("table", "cause", "choice"),
    [
        ("Load,LOAD,span\n1,3,4\n", "more than one column", "load=2"),
        ("load (N),span\n3,4\n", "is in N, and the model takes `load` in kN", "load=load (N)"),
        ("q,span\n3,4\n", "no column for `load`", "load=q"),
    ],
)
def test_a_doubtful_column_is_named_and_an_option_settles_it(run, table, cause, choice):
    ran = run(table)
    assert ran.status == 2 and cause in ran.err and "--column" in ran.err
    assert run(table, "--column", choice).out[0]["moment"] == "6"


def test_a_workbook_with_a_title_and_several_sheets(run, tmp_path):
    beams = [["Block A"], [], ["beam", "Load (kN)", "span"], ["007", 1.5, 4], [8, "n/a", 2]]
    workbook(tmp_path / "t.xlsx", notes=[["nothing"]], beams=beams)
    ran = run(None)
    assert [(row["beam"], row["moment"]) for row in ran.out] == [("007", "3"), ("8", "")]
    assert ran.status == 1 and "n/a" in ran.out[1]["status"]
    workbook(tmp_path / "t.xlsx", old=beams, new=[["load", "span"], [2, 4]])
    assert "--sheet" in run(None).err and run(None, "--sheet", "new").out[0]["moment"] == "4"


def test_a_workbook_with_more_in_it_is_not_replaced(cli, write, tmp_path):
    workbook(tmp_path / "t.xlsx", notes=[["keep me"]], beams=[["load", "span"], [2, 4]])
    assert cli("run", write("m.fz", MODEL), "--input", "t.xlsx", "--output", "t.xlsx").status == 2
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").sheetnames == ["notes", "beams"]


def test_text_never_becomes_a_formula(cli, run, tmp_path):
    assert [row["beam"] for row in run("beam,load,span\n=1+1,-2,4\n007,1,4\n").out] == ["'=1+1", "007"]
    assert cli("run", "m.fz", "--input", "t.csv", "--output", "out.xlsx").status == 0
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet[2]] == ["=1+1", -2, 4, -4, None]
    assert (sheet["A2"].data_type, sheet["A3"].value) == ("s", "007")


def test_parquet_keeps_its_types(cli, write, tmp_path):
    table = pyarrow.table({"id": [2**60 + 1, 2], "load": [1.5, None], "span": [4, 4]})
    pyarrow.parquet.write_table(table, tmp_path / "t.parquet")
    assert cli("run", write("m.fz", MODEL), "--input", "t.parquet", "--output", "t.parquet").status == 1
    results = pyarrow.parquet.read_table(tmp_path / "t.parquet")
    assert results.select(table.column_names) == table and results["moment"].to_pylist() == [3, None]


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "parquet"])
def test_designs_can_be_written_and_read_in_each_format(cli, write, ending):
    assert cli("solve", write("m.fz", MODEL.replace("[kN]", "[kN] from 0 to 9")), "moment=3", "span=4",
               "--output", f"d.{ending}").status == 0  # fmt: skip
    (row,) = cli("run", "m.fz", "--input", f"d.{ending}", "--format", "json").json
    assert row["inputs"] == pytest.approx({"load": 1.5, "span": 4})


def test_a_table_on_standard_input(write, tmp_path):
    command = [sys.executable, "-m", "fuzzylang", "run", write("m.fz", MODEL), "--input", "-", "--format", "csv"]
    done = subprocess.run(command, input=CLEAN.encode("utf-16"), cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.decode().splitlines()[1:] == ["007,1.5,4,3,", "kiriş,1200,2,600,"]


@pytest.mark.parametrize("units", [";[kN];[m]", "-;(kN);(m)", ";kN;m", ";KN;"])
def test_a_row_of_units_joins_the_header(run, units):
    ran = run(f"beam;load;span\n{units}\nB1;2;4\n")
    assert ran.status == 0 and "line 2 is read as the units" in ran.err
    assert [(row["beam"], float(row["moment"])) for row in ran.out] == [("B1", 4)]


@pytest.mark.parametrize("units", ["[kN],[ft]", "kN,ft", ",(ft)"])
def test_a_row_of_units_is_checked(run, units):
    ran = run(f"load,span\n{units}\n2,4\n")
    assert ran.status == 2 and "is in ft, and the model takes `span` in m" in ran.err
    assert float(run(f"load,span\n{units}\n2,4\n", "--column", "span=span").out[0]["moment"]) == 4


@pytest.mark.parametrize("row", ["B0,n/a,n/a", "B0,(none),(none)", "B0,2 kN,m", "7,kN,m", "-,-,-"])
def test_a_first_row_with_no_numbers_is_still_a_row(run, row):
    ran = run(f"beam,load,span\n{row}\nB1,2,4\n")
    assert ran.status == 1 and [bool(each["status"]) for each in ran.out] == [True, False]


def test_a_percentage_is_read_as_the_model_takes_it(cli, write):
    write("m.fz", "input humidity [%]\ninput share\nlet y = humidity + share")
    book = openpyxl.Workbook()
    for row in (["humidity", "share"], [0.07, 0.25], [60, 0.5]):
        book.active.append(row)
    book.active["A2"].number_format = book.active["B2"].number_format = "0%"
    book.save("t.xlsx")
    assert cli("run", "m.fz", "--input", "t.xlsx", "--format", "csv").out.split()[1:] == [
        "7%,25%,7.25,",
        "60,0.5,60.5,",
    ]
    assert cli("run", "m.fz", "--input", "t.xlsx", "-o", "out.xlsx").status == 0
    kept = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert kept.value == 0.07 and "%" in kept.number_format


def test_decimal_commas_become_numbers_in_a_workbook(cli, run):
    table = "beam;load;span;cover;version\n007;1,50;4;2,5;1.10\n"
    assert not run(CLEAN).err and "write an .xlsx file" in run(table).err
    assert cli("run", "m.fz", "--input", "t.csv", "--output", "out.xlsx").status == 0
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx").active[2]][:6] == ["007", 1.5, 4, 2.5, "1.10", 3]


def test_each_row_may_carry_its_warnings(cli, write):
    write("m.fz", 'input x from 0 to 9\n using outside = clamp\nlet y = 2 * x\nrequire y <= 10 "sag"\nrequire x > 1')
    arguments = "run", "m.fz", "--input", write("t.csv", "x\n2\nnone\n6\n12\n1\n")
    plain, marked = cli(*arguments, "--format", "csv"), cli(*arguments, "--format", "csv", "--warnings")
    assert plain.out.startswith("x,y,status\n") and "--warnings marks each one" in plain.err
    sag = 'the requirement "sag" is broken'
    clamped = "input `x` is 12, outside its range of 0 to 9, and was taken as 9"
    expected = ["", "", sag, f"{clamped}; {sag}", "`x > 1` is broken"]
    assert marked.out.startswith("x,y,warnings,status\n") and "--warnings" not in marked.err
    assert [row["warnings"] for row in csv.DictReader(io.StringIO(marked.out))] == expected
    assert [row["warnings"] for row in cli(*arguments, "--format", "json", "--warnings").json] == expected
