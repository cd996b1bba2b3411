"""Seeded random models, as data for the reference evaluator and as .fz text. Every range is 0 to 10."""

import math
import operator
import random
from itertools import product

import numpy as np
import reference

DEFUZZIFIERS = (
    "centroid", "bisector", "mean_of_max", "smallest_of_max", "largest_of_max", "weighted_average", "weighted_sum",
)  # fmt: skip
_FORMS = [
    ("({} + {})", operator.add), ("({} - {})", operator.sub), ("({} * {})", operator.mul),
    ("({} / {})", operator.truediv), ("({} ^ {})", math.pow), ("(-{})", operator.neg), ("sqrt({})", math.sqrt),
    ("ln({})", math.log), ("exp({})", math.exp), ("abs({})", abs), ("min({}, {}, {})", min), ("max({}, {})", max),
    ("atan({})", math.atan), ("tanh({})", math.tanh), ("(if {} <= {} then {} else {})", None),
]  # fmt: skip


def rows_for(model, seed, count=6):
    """Random rows, and two on the half units where the sets have their corners."""
    rng = np.random.default_rng(seed)
    return {name: np.concatenate([rng.uniform(0, 10, count), rng.integers(0, 21, 2) / 2]) for name in model["inputs"]}


def _shape(rng, curved, has_peak):
    kinds = ["triangle", "triangle", "trapezoid"] + ["points"] * (not has_peak)
    kind = rng.choice(kinds + (["gaussian", "gaussian", "bell"] + ["sigmoid"] * (not has_peak)) * curved)
    if kind in ("triangle", "trapezoid"):
        while True:
            corners = sorted(rng.randint(0, 20) / 2 for _ in range(3 + (kind == "trapezoid")))
            if corners[0] < corners[-1]:
                # A foot may lie outside the range.
                return (kind, corners[0] - rng.choice([0, 0, 0, 3]), *corners[1:])
    if kind == "points":
        return (kind, *((x / 2, rng.randint(0, 8) / 8) for x in sorted(rng.sample(range(21), 4))))
    centre = rng.randint(0, 20) / 2
    if kind == "gaussian":
        return (kind, centre, round(rng.uniform(0.5, 2.5), 2))
    if kind == "bell":
        return (kind, centre, round(rng.uniform(0.5, 2.5), 2), rng.choice([1, 1.5]))
    return (kind, centre, rng.choice([-1.5, -1, 1, 1.5]))


def _sets(rng, curved, has_peak):
    count = rng.randint(2, 5)
    if rng.random() < 0.4:
        feet = [0, 0, *sorted(x / 2 for x in rng.sample(range(1, 20), count - 2)), 10, 10]
        return {f"s{i}": ("triangle", *feet[i : i + 3]) for i in range(count)}
    return {f"s{i}": _shape(rng, curved, has_peak) for i in range(count)}


def _term(rng, sets, variable):
    hedges = rng.choices(list(reference.HEDGE), k=rng.choice([0, 0, 0, 1, 2]))
    return ("IS", variable, hedges, rng.choice(list(sets[variable])))


def _condition(rng, sets, variables, depth=0):
    kind = rng.choice(["IS", "AND", "AND", "OR", "NOT"][: 5 if depth < 2 else 1] + ["IS"] * 3 * depth)
    if kind == "IS":
        return _term(rng, sets, rng.choice(variables))
    return (kind, *(_condition(rng, sets, variables, depth + 1) for _ in range(1 if kind == "NOT" else 2)))


def random_model(seed, most_inputs=3):
    rng = random.Random(seed)
    method = DEFUZZIFIERS[seed % len(DEFUZZIFIERS)]
    is_weighted, curved, unusual = method.startswith("weighted"), rng.random() < 0.35, rng.random() < 0.4
    using = {
        "and": rng.choice(list(reference.AND) if unusual else ["min", "product"]),
        "or": rng.choice(list(reference.OR) if unusual else ["max"]),
        "aggregation": rng.choice(list(reference.OR) if unusual else ["max", "max", "sum"]),
        "implication": rng.choice(["min", "min", "product"]),
        "defuzzify": method,
    }
    # Only the unbounded sum takes degrees past 1, where the other norms are not defined.
    if using["or"] == "sum":
        using |= {"and": "min", "aggregation": "max"}
    inputs = ["a", "b", "c"][: rng.randint(1, most_inputs)]
    outputs = ["y", "z"][: rng.randint(1, 2)]
    sets = {name: _sets(rng, curved, is_weighted and name in outputs) for name in inputs + outputs}
    is_chained = len(outputs) == 2 and rng.random() < 0.5

    def conclusion(output):
        if is_weighted and rng.random() < 0.5:
            return [rng.randint(-4, 4) / 4 for _ in range(len(inputs) + 1)]
        return rng.choice(list(sets[output]))

    conditions = [_condition(rng, sets, inputs) for _ in range(rng.choice([1, 3, 5, 12]))]
    if rng.random() < 0.5:
        share = rng.choice([1, 1, 0.7])
        cells = [cell for cell in product(*(sets[name] for name in inputs)) if rng.random() < share]
        grid = [("AND", *(("IS", name, [], s) for name, s in zip(inputs, cell, strict=True))) for cell in cells]
        conditions = grid + (conditions[:1] if rng.random() < 0.3 or not grid else [])
    weights = [1, 1, 1, 0.5, 0.83] if rng.random() < 0.5 else [1]
    rules = [
        (condition, {output: conclusion(output) for output in outputs[: 2 - is_chained]}, rng.choice(weights))
        for condition in conditions
    ]
    if is_chained:
        rules += [(("IS", "y", [], name), {"z": conclusion("z")}, 1) for name in sets["y"]]
        rules.append((_condition(rng, sets, [*inputs, "y"]), {"z": conclusion("z")}, 0.6))
    chained = {"z": ["y"]} if is_chained else {}
    return {"using": using, "inputs": inputs, "outputs": outputs, "sets": sets, "rules": rules, "chained": chained}


def random_formula(rng, names, depth=3):
    """As .fz text and as a Python function of the values, which raises where the formula has no value."""
    if not depth or rng.random() < 0.15:
        leaf = rng.choice([*names, *names, rng.randint(-4, 8) / 2])
        return (leaf, lambda values: values[leaf]) if leaf in names else (f"({leaf})", lambda values: leaf)
    form, function = rng.choice(_FORMS)
    texts, parts = zip(*(random_formula(rng, names, depth - 1) for _ in range(form.count("{}"))), strict=True)
    if function is None:
        left, right, yes, no = parts
        return form.format(*texts), lambda values: (yes if left(values) <= right(values) else no)(values)
    return form.format(*texts), lambda values: _finite(function(*(part(values) for part in parts)))


def _finite(number):
    if not math.isfinite(number):
        raise OverflowError
    return float(number)


def _condition_text(condition):
    kind, *parts = condition
    if kind == "IS":
        return " ".join([parts[0], "IS", *parts[1], parts[2]])
    return ("NOT " if kind == "NOT" else "") + "(" + f" {kind} ".join(map(_condition_text, parts)) + ")"


def _moved(shape, scale, shift):
    kind, *p = shape
    if kind == "points":
        return [(shift + scale * x, y) for x, y in p]
    if kind in ("triangle", "trapezoid"):
        return [shift + scale * x for x in p]
    return [shift + scale * p[0], p[1] / scale if kind == "sigmoid" else p[1] * scale, *p[2:]]


def text_of(model, rules=None, scale=1, shift=0):
    """Every place x becomes shift + scale * x."""
    lines = ["using " + ", ".join(f"{key} = {value}" for key, value in model["using"].items())]
    for name, sets in model["sets"].items():
        lines.append(f"{'input' if name in model['inputs'] else 'output'} {name} from {shift} to {shift + 10 * scale}")
        lines += [
            f"    {s} = {shape[0]}({', '.join(map(str, _moved(shape, scale, shift)))})" for s, shape in sets.items()
        ]
    operands = [*(f"({name} - {shift})" for name in model["inputs"]), scale]
    for condition, conclusions, weight in rules or model["rules"]:
        then = [
            f"{output} IS {z}"
            if isinstance(z, str)
            else f"{output} = {shift} + " + " + ".join(f"{k} * {x}" for k, x in zip(z, operands, strict=True))
            for output, z in conclusions.items()
        ]
        lines.append(f"IF {_condition_text(condition)} THEN {' AND '.join(then)} WITH {weight}")
    return "\n".join(lines)
