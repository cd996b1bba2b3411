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
