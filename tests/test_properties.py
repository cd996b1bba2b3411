"""What must hold for any model, on seeded random ones."""

import math
import random

import numpy as np
import pytest
from random_models import random_formula, random_model, rows_for, text_of

import fuzzylang
from fuzzylang.language.printing import rule_text, shape_text

pytestmark = pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")


def seeds(count):
    return pytest.mark.parametrize("seed", range(count))


@seeds(70)
def test_print_then_parse_gives_the_same_model(seed):
    model = random_model(seed)
    first = fuzzylang.parse(text_of(model))
    definition = first._graph.definition
    lines = [first.text.splitlines()[0]]
    for name, variable in definition.variables.items():
        lines.append(f"{variable.role} {name} from {variable.range_text()}")
        lines += [f"  {label} = {shape_text(each.shape)}" for label, each in variable.sets.items()]
    second = fuzzylang.parse("\n".join([*lines, *map(rule_text, definition.rules)]))
    again = second._graph.definition
    assert list(map(rule_text, again.rules)) == list(map(rule_text, definition.rules))
    for name, variable in definition.variables.items():
        assert [each.shape for each in again.variables[name].sets.values()] == [s.shape for s in variable.sets.values()]
    inputs = rows_for(model, seed, 20)
    for name, values in first.run(inputs).items():
        np.testing.assert_allclose(second.run(inputs)[name], values, rtol=0, atol=1e-9)


@seeds(105)
def test_a_batch_equals_its_rows(seed):
    model = random_model(seed)
    inputs, compiled = rows_for(model, seed), fuzzylang.parse(text_of(model))
    batch = compiled.run(inputs)
    for row in range(8):
        single = compiled.run({name: column[row] for name, column in inputs.items()})
        assert dict(single) == pytest.approx({name: batch[name][row] for name in batch}, abs=1e-9, nan_ok=True)
        assert single.messages or not any(map(math.isnan, single.values()))


@seeds(100)
def test_a_formula_gives_what_python_gives_in_a_batch_and_alone(seed):
    rng = random.Random(seed)
    text, function = random_formula(rng, ["a", "b"])
    rows = [{"a": rng.choice([rng.uniform(-9, 9), 0.0, 1.0]), "b": rng.uniform(0, 9)} for _ in range(12)]
    # A formula of constants alone would be worked out, and perhaps refused, as the model loads.
    model = fuzzylang.parse(f"input a\ninput b\nlet y = {text} + 0 * a * b")
    batch = model.run({name: [row[name] for row in rows] for name in "ab"})["y"]
    for row, in_batch in zip(rows, batch, strict=True):
        try:
            expected = function(row)
        except (ArithmeticError, ValueError):
            expected = math.nan
        assert [in_batch, model.run(row)["y"]] == pytest.approx([expected] * 2, rel=1e-9, abs=1e-12, nan_ok=True)


MIXED = """
input material
    classes steel, cfrp
input load from 0 to 10
    sets low, middling, high
    using outside = clamp
input span
    peaks 2, 3, 5
let moment = load * span^2 / 8
output stress
    generate moment * (if material = steel then 1 else 1.5)
output use from 0 to 20
    sets light, heavy
    generate stress / 2
output verdict
    classes fine, doubtful
output margin from 0 to 1
    small = 0.1 * span
    default 1
IF use IS light THEN verdict IS fine
IF use IS heavy OR material IS cfrp AND load IS very high THEN verdict IS doubtful AND margin IS small
require moment <= 20
"""


def test_one_row_has_every_field_and_message_of_a_batch_of_one():
    model, rng = fuzzylang.parse(MIXED), random.Random(0)
    quiet = 0
    for _ in range(200):
        row = {"material": rng.choice(["steel", "cfrp"]), "load": rng.choice([rng.uniform(-1, 11), 0, 5, 10])}
        row["span"] = rng.choice([rng.uniform(2, 5), 4])
        single, batch = model.run(row), model.run({name: [value] for name, value in row.items()})
        assert single.inputs == row
        for field in ("outputs", "lets", "formula"):
            assert getattr(single, field) == pytest.approx({k: v[0] for k, v in getattr(batch, field).items()})
        assert single.degrees["verdict"] == pytest.approx({k: v[0] for k, v in batch.degrees["verdict"].items()})
        assert [each.split("\n")[0] for each in single.messages] == [each.split("\n")[0] for each in batch.messages]
        quiet += not single.messages
    assert 50 < quiet < 190


@seeds(42)
def test_every_design_runs_forward_to_its_target(seed):
    model, rng = random_model(seed, 2), np.random.default_rng(seed)
    compiled, output = fuzzylang.parse(text_of(model)), model["outputs"][-1]
    rows = {name: rng.uniform(0, 10, 200) for name in model["inputs"]}
    reached = compiled.run(rows)[output]
    row = np.flatnonzero(~np.isnan(reached))[0]
    witness, target = {name: column[row] for name, column in rows.items()}, reached[row]
    pinned = compiled.solve({output: target}, "a >= 0", {k: v for k, v in witness.items() if k != "a"})
    assert any(each.inputs["a"] - 1e-3 <= witness["a"] <= (each.upto or each.inputs["a"]) + 1e-3 for each in pinned)
    for design in [*pinned, *compiled.solve({output: target})]:
        ends = [design.inputs] + [design.inputs | {design.varied[0]: design.upto}] * (design.upto is not None)
        for inputs in ends:
            assert all(0 <= value <= 10 for value in inputs.values())
            assert compiled.run(inputs)[output] == pytest.approx(target, abs=1e-9 * 10, rel=0)


SCALES = [(1e-9, 0), (1e12, 0), (1, 1e6), (1e-3, -250), (2.0**-40, 0)]


@seeds(105)
def test_a_change_of_scale_changes_only_the_scale(seed):
    model, (scale, shift) = random_model(seed), SCALES[seed % len(SCALES)]
    # A sum of places does not move with them.
    shift *= model["using"]["defuzzify"] != "weighted_sum"
    inputs = {name: column[:-2] for name, column in rows_for(model, seed, 20).items()}
    plain = fuzzylang.parse(text_of(model)).run(inputs)
    moved = fuzzylang.parse(text_of(model, None, scale, shift)).run({k: shift + scale * x for k, x in inputs.items()})
    for name in model["outputs"]:
        np.testing.assert_allclose((moved[name] - shift) / scale, plain[name], rtol=0, atol=1e-6 * 10)


@seeds(35)
def test_a_change_of_scale_moves_the_designs_with_it(seed):
    model, (scale, shift), rng = random_model(seed, 1), SCALES[seed % len(SCALES)], np.random.default_rng(seed)
    shift *= model["using"]["defuzzify"] != "weighted_sum"
    plain, moved = fuzzylang.parse(text_of(model)), fuzzylang.parse(text_of(model, None, scale, shift))
    reached = plain.run(a=rng.uniform(0, 10, 50))["y"]
    target = rng.uniform(np.nanmin([*reached, 5]), np.nanmax([*reached, 5.1]))
    places = [
        [(design.inputs["a"] - b) / k for design in each.solve(y=b + k * target)]
        for each, k, b in ((plain, 1, 0), (moved, scale, shift))
    ]
    assert places[1] == pytest.approx(places[0], abs=1e-6 * 10)


def test_a_steep_crossing_far_from_zero_is_listed_with_a_warning():
    # Neighbouring inputs are 1.2e-10 apart, so y moves in steps of 1.2e-7, and 1e-8 is allowed.
    model = fuzzylang.parse(
        "input x from 1000000 to 1000010\n  low = ramp(1000005.01, 1000005)\n  high = ramp(1000005, 1000005.01)\n"
        "output y from 0 to 10\nIF x IS low THEN y = 0\nIF x IS high THEN y = 10"
    )
    with pytest.warns(fuzzylang.FuzzyWarning, match="so steep"):
        (design,) = model.solve(y=3.3)
    assert design.inputs["x"] == pytest.approx(1000005.0033, abs=1e-9, rel=0)
    assert design.missed


@pytest.mark.parametrize("shift", [0, 1e6])
def test_two_equal_summits_of_a_sum_tie_far_from_zero(shift):
    # Each pair of clipped triangles adds up to 0.4 + 0.3 where their plateaus meet, 5 apart.
    sets = [(0, 1, 2.1), (1.36, 2.36, 3), (5, 6, 7.1), (6.36, 7.36, 8)]
    lines = ["using aggregation = sum, defuzzify = mean_of_max", "input x from 0 to 1\n  all = trapezoid(0, 0, 1, 1)"]
    lines.append(f"output y from {shift} to {shift + 10}")
    lines += [f"  s{i} = triangle({', '.join(str(shift + x) for x in corners)})" for i, corners in enumerate(sets)]
    lines += [f"IF x IS all THEN y IS s{i} WITH {(0.4, 0.3)[i % 2]}" for i in range(4)]
    assert fuzzylang.parse("\n".join(lines)).run(x=0.5)["y"] - shift == pytest.approx(1.66 + 2.5, abs=1e-8)
