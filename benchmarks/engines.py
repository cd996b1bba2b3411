"""How each engine is given a model, through its own documented interface, and its quickest calls.

A resolution of None leaves the engine at its default. Rows are a mapping of columns, and results a row an output.
"""

import operator
import re
import subprocess
import time
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
from plain_model import degree


class Unsupported(Exception):
    pass


class Engine(NamedTuple):
    batch: Callable
    # Takes a mapping of floats.
    one_row: Callable | None = None
    # For a program that times itself: the seconds that it takes over some rows, and its peak memory.
    timed: Callable | None = None


def _row_by_row(one_row):
    def batch(rows):
        return np.transpose([one_row(dict(zip(rows, row, strict=True))) for row in zip(*rows.values(), strict=True)])

    return Engine(batch, one_row)


def _fll_at(path, resolution):
    """fuzzylite's default resolution is the one that it takes when a file gives none."""
    changed = Path(path).with_suffix(".sampled.fll")
    changed.write_text(re.sub(r"Centroid \d+", f"Centroid {resolution or ''}".strip(), Path(path).read_text()))
    return changed


def fuzzylang_engine(model, path, resolution):
    import fuzzylang

    loaded = fuzzylang.load(path)
    first = loaded.outputs[0]
    return Engine(lambda rows: list(loaded.run(rows).outputs.values()), lambda row: loaded.run(row)[first])


def ferrifuzz_engine(model, path, resolution):
    import ferrifuzz as ff

    shapes = {"Triangle": ff.mf.triangle, "Trapezoid": ff.mf.trapezoid, "Gaussian": ff.mf.gaussian}
    shapes["Constant"] = ff.mf.singleton
    options = {"resolution": resolution} if resolution else {}
    system = ff.FuzzySystem(defuzz_method="weighted_average" if model.is_sugeno else "centroid", **options)
    for add, variables in ((system.add_input, model.inputs), (system.add_output, model.outputs)):
        for name, (low, high, sets) in variables.items():
            variable = ff.Variable(name, low, high)
            for label, (kind, numbers) in sets.items():
                variable[label] = shapes[kind](*numbers)
            add(variable)
    for conditions, is_or, conclusions in model.rules:
        condition = (" OR " if is_or else " AND ").join(map(" IS ".join, conditions))
        system.add_rule(f"IF {condition} THEN {' AND '.join(map(' IS '.join, conclusions))}")
    return Engine(
        lambda rows: list(map(system.compute_batch(rows).get, model.outputs)),
        lambda row: system.evaluate(list(row.values())),
    )


def fuzzytool_engine(model, path, resolution):
    import fuzzytool as ft

    shapes = {"Triangle": ft.tri, "Trapezoid": ft.trap, "Gaussian": ft.gauss}
    options = {"resolution": resolution} if resolution else {}
    variables = {
        name: ft.Variable(name, (low, high), {label: shapes[kind](*p) for label, (kind, p) in sets.items()}, **options)
        for name, (low, high, sets) in (model.inputs | ({} if model.is_sugeno else model.outputs)).items()
    }
    system = ft.TSK() if model.is_sugeno else ft.Mamdani()
    for conditions, is_or, conclusions in model.rules:
        condition = reduce(operator.or_ if is_or else operator.and_, (variables[x][s] for x, s in conditions))
        for y, label in conclusions:
            system.rule(condition, model.outputs[y].sets[label][1][0] if model.is_sugeno else variables[y][label])

    def batch(rows):
        result = system.predict(**rows)
        return list(map(result.get, model.outputs)) if isinstance(result, dict) else [result]

    return Engine(batch, lambda row: system(**row))


def scikit_fuzzy_engine(model, path, resolution):
    from skfuzzy import control

    if model.is_sugeno:
        raise Unsupported("it has no Sugeno inference")
    variables, used = {}, {pair for rule in model.rules for pair in rule.conditions + rule.conclusions}
    for kind, group in ((control.Antecedent, model.inputs), (control.Consequent, model.outputs)):
        for name, (low, high, sets) in group.items():
            # It has no default resolution.
            variables[name] = kind(np.linspace(low, high, resolution or 201), name)
            # On arrays, it fails at an output set that no rule concludes.
            for label in (each for each in sets if (name, each) in used):
                variables[name][label] = degree(sets[label], variables[name].universe)
    rules = [
        control.Rule(
            reduce(operator.or_ if is_or else operator.and_, (variables[x][s] for x, s in conditions)),
            [variables[y][label] for y, label in conclusions],
        )
        for conditions, is_or, conclusions in model.rules
    ]
    system = control.ControlSystem(rules)
    for_one = control.ControlSystemSimulation(system, cache=False)

    def run(simulation, values):
        simulation.inputs(values)
        simulation.compute()
        return [simulation.output[name] for name in model.outputs]

    return Engine(
        lambda rows: run(control.ControlSystemSimulation(system, cache=False), rows), lambda row: run(for_one, row)
    )


def simpful_engine(model, path, resolution):
    import simpful as sf

    shapes = {"Triangle": sf.TriangleFuzzySet, "Trapezoid": sf.TrapezoidFuzzySet, "Gaussian": sf.GaussianFuzzySet}
    system = sf.FuzzySystem(show_banner=False, verbose=False)
    for name, (low, high, sets) in (model.inputs | model.outputs).items():
        if model.is_sugeno and name in model.outputs:
            for label, (_, numbers) in sets.items():
                system.set_crisp_output_value(label, numbers[0])
        else:
            terms = [shapes[kind](*numbers, term=label) for label, (kind, numbers) in sets.items()]
            system.add_linguistic_variable(name, sf.LinguisticVariable(terms, universe_of_discourse=[low, high]))
    for conditions, is_or, conclusions in model.rules:
        *firsts, last = (f"({x} IS {s})" for x, s in conditions)
        word = "OR" if is_or else "AND"
        condition = "".join(f"{each} {word} (" for each in firsts[:-1]) + f" {word} ".join([*firsts[-1:], last])
        condition += ")" * len(firsts[:-1])
        system.add_rules([f"IF {condition} THEN ({y} IS {label})" for y, label in conclusions])

    def one_row(row):
        for name, value in row.items():
            system.set_variable(name, value)
        result = system.inference(list(model.outputs), **({"subdivisions": resolution} if resolution else {}))
        return [result[name] for name in model.outputs]

    return _row_by_row(one_row)


def pyfuzzylite_engine(model, path, resolution):
    import fuzzylite as fl

    engine = fl.FllImporter().from_file(_fll_at(path, resolution))

    def run(values):
        for name, value in values.items():
            engine.input_variable(name).value = value
        engine.process()
        return [output.value for output in engine.output_variables]

    return Engine(run, run)


def fuzzylite_engine(model, path, resolution):
    path = _fll_at(path, resolution)
    table = path.with_suffix(".fld")

    def batch(rows):
        np.savetxt(table, np.transpose(list(rows.values())), header=" ".join(rows), comments="")
        options = ["-of", "fld", "-d", table, "-decimals", "15", "-dheader", "false", "-dinputs", "false"]
        printed = subprocess.run(["fuzzylite", "-i", path, *options], check=True, capture_output=True, text=True)
        return np.loadtxt(printed.stdout.splitlines(), ndmin=2).T

    def timed(rows):
        np.savetxt(table, np.transpose(list(rows.values())), header=" ".join(rows), comments="")
        peak = 0
        with subprocess.Popen(["fuzzylite", "benchmark", path, table, "1"], stdout=subprocess.PIPE, text=True) as run:
            while run.poll() is None:
                peak = peak_memory(run.pid) or peak
                time.sleep(0.02)
            return float(run.stdout.read().split()[-1]) / 1e9, peak

    return Engine(batch, None, timed)


def peak_memory(process="self"):
    """In bytes, or 0 where the system does not tell."""
    status = Path(f"/proc/{process}/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 if found else 0


ENGINES = {
    "fuzzylang": fuzzylang_engine,
    "ferrifuzz": ferrifuzz_engine,
    "fuzzytool": fuzzytool_engine,
    "scikit-fuzzy": scikit_fuzzy_engine,
    "simpful": simpful_engine,
    "pyfuzzylite": pyfuzzylite_engine,
    "fuzzylite": fuzzylite_engine,
}
