import numpy as np
import pytest
from conftest import EXAMPLES
from matplotlib.figure import Figure

import fuzzylang

PLANE = fuzzylang.parse(
    "input a [m] from 0 to 4\n sets lo, hi\ninput b [$ or $] from 0 to 4\n sets lo, hi\n"
    "output y [kN]\n generate a + b\nrequire a <= 2"
)


def labelled(axes, label):
    (line,) = (each for each in axes.lines if each.get_label() == label)
    return np.array(line.get_data())


def test_sets_are_the_default():
    figure = PLANE.plot()
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    assert [axes.get_xlabel() for axes in figure.axes] == ["a [m]", r"b [\$ or \$]"]
    x, y = figure.axes[0].lines[1].get_data()
    np.testing.assert_allclose(y, x / 4)


def test_a_curve():
    (axes,) = PLANE.plot("y", b=1).axes
    x, y = labelled(axes, "the model")
    np.testing.assert_allclose(y, x + 1)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("a [m]", "y [kN]")


def test_a_contour_shows_the_designs_and_those_that_break_a_requirement():
    axes = PLANE.plot("b", "a", y=3).axes[0]
    kept, broken = labelled(axes, "y = 3"), labelled(axes, "breaks a requirement")
    np.testing.assert_allclose(np.hstack([kept, broken]).sum(axis=0), 3)
    assert kept[1].max() <= 2 < broken[1].min() and axes.get_ylabel() == "a [m]"


def test_no_designs_are_drawn_along_a_jump():
    model = fuzzylang.parse("input a from 0 to 1\ninput b from 0 to 1\nlet y = if a > b then 2 else 0")
    assert labelled(model.plot(y=1).axes[0], "y = 1: no design").size == 0


def test_the_rules_at_one_input(example):
    figure = example("tipping").plot("rules", service=9.8, food=6.5)
    titles = [axes.get_title() for axes in figure.axes]
    assert titles[:3] == ["service: excellent", "food: delicious", "tip: generous"] and titles[-1] == "tip = 19.8578"


def test_the_rules_show_not_and_how_terms_are_joined():
    model = fuzzylang.parse(
        "input a from 0 to 4\n sets lo, hi\ninput b from 0 to 4\n sets lo, hi\noutput y\n"
        "IF NOT a IS lo OR b IS hi THEN y = 1\nIF NOT (a IS hi AND b IS lo) THEN y = 2"
    )
    first, _, _, second, *_ = model.plot("rules", a=3, b=1).axes
    x, y = first.lines[0].get_data()
    np.testing.assert_allclose(y, x / 4)
    assert (first.get_title(), first.texts[0].get_text()) == ("a: not lo", "IF NOT a IS lo OR b IS hi")
    assert (second.get_title(), second.texts[0].get_text()) == ("a: hi", "IF NOT (a IS hi AND b IS lo)")


@pytest.mark.parametrize(
    ("words", "suffix", "start"),
    [
        (["nsm.fz"], "png", b"\x89PNG"),
        (["nsm.fz", "curve", "L", "=", "1800", "WS<=0.3"], "svg", b"<?xml"),
        (["tipping.fz", "surface", "tip=15"], "pdf", b"%PDF"),
        (["ts500.fz", "validate", "--input", EXAMPLES / "ts500_test_beams.csv"], "png", b"\x89PNG"),
        (["ts500.fz", "rules", "bw=250, h=450, fck=28, phi=9, n=3, s=110"], "svg", b"<?xml"),
    ],
    ids=range(5),
)
def test_the_command_writes_each_format(cli, tmp_path, words, suffix, start):
    assert cli("plot", EXAMPLES / words[0], *words[1:], "--output", f"p.{suffix}") == (0, "", "")
    assert (tmp_path / f"p.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    "words", [["sets"], ["curve", "mode"], ["contour", "mode"], ["rules", "a=9", "b=1", "k=p"], ["y", "b=1"]]
)
def test_classes_and_gaps_can_be_drawn(cli, write, words):
    write(
        "m.fz",
        "input a from 0 to 9\n s = trapezoid(0, 0, 3, 3)\ninput b from 0 to 1\n g = gaussian(0, 1)\n"
        "input k\n classes p, q\n"
        "output mode\n classes `$x^$`, n\noutput y\n one = 1\n"
        "IF a IS s AND b IS g AND k IS p THEN mode IS n AND y IS one",
    )
    assert cli("plot", "m.fz", *words, "--output", "p.png") == (0, "", "")
