import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fuzzylang

TEXT = """
input h from 0 to 10
    sets low, high
input `bar type`
    classes steel, cfrp
input unused
let d = 2 * h
let root = sqrt(h - 1)
let k = 3
output y
    generate d + (if `bar type` = cfrp then 100 else 0)
output size
    classes small, large
IF h IS low THEN size IS small
IF h IS high THEN size IS large
"""
MODEL = fuzzylang.parse(TEXT)
STEEL = {"bar type": "steel"}


def test_one_row_gives_floats_and_labels():
    result = MODEL.run(STEEL, h=2)
    assert dict(result) == pytest.approx({"y": 4, "size": "small", "d": 4, "root": 1, "k": 3})
    assert type(result["y"]) is float
    assert result.degrees == {"size": {"small": 0.8, "large": 0.2}}
    assert (result.formula, result.messages) == ({"y": 4}, ())


def test_arrays_broadcast_in_any_shape():
    result = MODEL.run({"h": np.array([[2], [6], [8]]), "bar type": ["steel", "cfrp"]})
    np.testing.assert_allclose(result["y"], [[4, 104], [12, 112], [16, 116]])
    assert result["size"].tolist() == [["small"] * 2, ["large"] * 2, ["large"] * 2]
    assert result["k"].shape == result.degrees["size"]["large"].shape == (3, 2)
    assert MODEL.run(STEEL, h=np.empty((0, 4)))["y"].shape == (0, 4)
    np.testing.assert_allclose(MODEL.run(STEEL, h=np.array([[1, 2], [3, 4]]).T)["y"], [[2, 6], [4, 8]])


def test_a_data_frame_may_hold_other_columns():
    frame = pd.DataFrame({"name": ["a", "b"], "h": [2, 6], "bar type": ["cfrp", "steel"]}, index=[7, 3])
    np.testing.assert_allclose(MODEL.run(frame)["y"], [104, 12])
    assert MODEL.run(frame.iloc[0])["y"] == pytest.approx(104)
    np.testing.assert_allclose(MODEL.run(frame.to_records(), h=1)["y"], [102, 2])


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({}, "no value is given for input `h`"),
        ({"H": 1}, "no input `H`\n  = did you mean `h`"),
        ({"h": 1, "y": 2}, "`y` is a result"),
        ({"h": "tall"}, "`h` takes a number, not `tall`"),
        ({"h": None}, "`h` takes a number, not `None`"),
        ({"h": 1j}, "`h` takes a number"),
        ({"h": [1, "x", 3]}, "`h` takes a number, not `x`\n  = this is at index 1"),
        ({"h": float("nan")}, "`h` takes a finite number, not NaN"),
        ({"h": 10**400}, "`h` takes a finite number"),
        ({"h": np.ma.array([1.0, 2.0], mask=[False, True])}, "not NaN\n  = this is at index 1"),
        ({"h": [[1, 2], [3, 11]]}, "`h` is 11, outside its range of 0 to 10\n  = this is at index 1, 1"),
        ({"h": [[1, 2], [3]]}, "`h` is neither"),
        ({"h": 1, "bar type": "wood"}, "`bar type` is steel or cfrp, not `wood`"),
        ({"h": [1, 2, 3], "bar type": ["steel"] * 2}, "do not broadcast"),
    ],
    ids=range(14),
)
def test_an_input_that_cannot_be_used_is_named(given, complaint):
    with pytest.raises(fuzzylang.FuzzyError, match=complaint):
        MODEL.run(STEEL | given)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: fuzzylang.load("no such file.fz"),
        lambda: fuzzylang.load(TEXT),
        lambda: fuzzylang.load(None),
        lambda: fuzzylang.parse(b"input x"),
        lambda: MODEL.run([1, 2]),
        lambda: MODEL.run(STEEL, h=2)["z"],
        lambda: MODEL.solve(3),
        lambda: MODEL.solve(y=[1, 2]),
        lambda: MODEL.solve(y=float("nan")),
        lambda: MODEL.solve(y=4, h="tall"),
        lambda: MODEL.solve(y=4, method="fastest"),
        lambda: MODEL.solve(y=4, top=0),
        lambda: MODEL.solve(y=4, sort="cost"),
        lambda: MODEL.solve("y >"),
    ],
)
def test_every_error_is_a_fuzzy_error(misuse):
    with pytest.raises(fuzzylang.FuzzyError) as caught:
        misuse()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_formula_with_no_value_is_nan_with_a_warning():
    with pytest.warns(fuzzylang.FuzzyWarning, match=r"`root` has no value at h = 0.5: the square root of a negative"):
        result = MODEL.run(STEEL, h=[2, 0.5, 0])
    np.testing.assert_array_equal(result["root"], [1, np.nan, np.nan])
    assert "this is at index 1, the first of 2" in result.messages[0]


@pytest.mark.parametrize(
    "formula", ["1 / (1 / x)", "min(1 / x, 5)", "ln(x)^0", "if ln(x) > 0 then 1 else 2", "1 / exp(1000 + x)"]
)
def test_a_failed_step_is_never_hidden(formula):
    with pytest.warns(fuzzylang.FuzzyWarning, match="`y` has no value at x = 0"):
        assert np.isnan(fuzzylang.parse(f"input x\nlet y = {formula}").run(x=0)["y"])


def test_a_missing_value_does_not_become_a_default_downstream():
    model = fuzzylang.parse(
        "input x from 0 to 9\n s = triangle(0, 1, 2)\noutput y from 0 to 1\n sets a, b\noutput z\n default 5\n"
        "IF x IS s THEN y IS a\nIF y IS a THEN z = 1"
    )
    with pytest.warns(fuzzylang.FuzzyWarning, match="no rule fires for `y` at x = 5"):
        assert np.isnan(model.run(x=5)["z"])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "using outside = clamp\ninput h from 0 to 4\nlet y = h",
            "`h` is 5, outside its range of 0 to 4, and was taken as 4",
        ),
        (
            'input h\nlet y = h\nrequire y <= 4 "headroom"',
            '"headroom" is broken(.|\n)*left side is 5, and the right side 4',
        ),
        (TEXT.replace("if `bar type` = cfrp then 100 else ", ""), "a tie between `small` and `large`"),
    ],
    ids=range(3),
)
def test_warnings(text, warning):
    with pytest.warns(fuzzylang.FuzzyWarning, match=warning):
        fuzzylang.parse(text).run(h=5)


def test_rounding_alone_breaks_no_requirement():
    assert fuzzylang.parse("input x\nlet y = x + 0.2\nrequire y <= 0.3").run(x=0.1).messages == ()


def test_solve_takes_texts_mappings_and_keywords():
    designs = MODEL.solve("y >= 4", STEEL)
    assert (designs[0].inputs, designs[-1].upto, designs[:1]) == ({"h": 2, "bar type": "steel"}, 10, [designs[0]])
    assert MODEL.solve({"y": np.float32(108)})[0].outputs == {"y": pytest.approx(108), "size": "small"}
    assert MODEL.solve(y=500) == []


def test_a_variable_named_as_an_option_keeps_its_keyword():
    model = fuzzylang.parse("input top from 0 to 9\ninput self from 0 to 9\nlet y = top + self")
    assert model.solve(y=5, top=1)[0].inputs == {"top": 1, "self": 4}
    assert model.run(top=1, self=2)["y"] == 3


def test_a_model_is_immutable_and_can_be_pickled():
    with pytest.raises(AttributeError):
        MODEL.inputs = ()
    assert pickle.loads(pickle.dumps(MODEL)).run(STEEL, h=2)["y"] == pytest.approx(4)


def test_threads_share_a_model_and_the_parser():
    def work(h):
        return MODEL.run(STEEL, h=np.full(20_000, h))["y"].mean(), MODEL.solve(f"y = {2 * h}")[0].inputs["h"]

    heights = np.linspace(1, 4, 24)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(work, heights)), np.outer(heights, [2, 1]))


def test_a_broadcast_batch_is_never_held_whole(example, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    model, side = example("nsm"), 1500
    tracemalloc.start()
    result = model.run(F=np.linspace(0, 100, side)[:, None], L=np.linspace(1600, 1900, side))
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - kept < result["DS"].nbytes


def test_a_chained_output_that_leaves_its_range_is_reported():
    model = fuzzylang.parse(
        "input x\n peaks 0, 10\noutput y from 0 to 10\n sets small, big\n generate 2 * x\noutput risk\n"
        "IF y IS big THEN risk = 100\nIF y IS NOT big THEN risk = 0"
    )
    assert model.run(x=5)["risk"] == 100
    with pytest.warns(fuzzylang.FuzzyWarning, match="output `y` is 10.2, outside its range of 0 to 10"):
        model.run(x=5.1)


def test_a_notebook_shows_tables_with_their_text_escaped():
    model = fuzzylang.parse('model "<b>"\ninput `<i>` from 0 to 4 "a & b"\nlet y = 2 * `<i>`')
    pages = [model._repr_html_(), model.run({"<i>": [1, 1.5]})._repr_html_(), model.solve(y=3)._repr_html_()]
    assert all("<table>" in page and "&lt;i&gt;" in page and "<i>" not in page and "<b>" not in page for page in pages)
    assert all("<td>1.5</td><td>3</td>" in page for page in pages[1:])
    assert "can reach 0 to 8" in model.solve(y=9)._repr_html_()
