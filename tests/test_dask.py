"""The lines in docs/python.md, on a real cluster of worker processes on this machine."""

import doctest
import os
import re

import numpy as np
import pytest
from conftest import EXAMPLES, ROOT
from distributed import Client, get_task_stream

import fuzzylang


@pytest.fixture(scope="module")
def client():
    with Client(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None) as client:
        yield client


def test_the_documented_lines_run_in_worker_processes(client, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    (block,) = re.findall(r"```pycon\n(>>> import dask.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.S)
    with get_task_stream(client) as stream:
        assert not doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, "dask", None, 0)).failed
    assert stream.data
    assert {task["worker"] for task in stream.data} <= client.run(os.getpid).keys()
    assert os.getpid() not in client.run(os.getpid).values()


def test_results_designs_and_errors_come_back_from_a_worker(client, example):
    model, spacings = example("ts500"), np.linspace(50, 300, 1000)
    beam = {"bw": 250, "h": 450, "fck": 28, "phi": 8, "n": 2}
    remote = client.submit(model.run, beam | {"s": spacings}).result()
    np.testing.assert_array_equal(remote["Vr"], model.run(beam, s=spacings)["Vr"])
    designs = client.submit(model.solve, beam, Vr=200, method="exact").result()
    assert [each.outputs["Vr"] for each in designs] == pytest.approx([200])
    with pytest.raises(fuzzylang.FuzzyError, match="input `s` is 5, outside its range"):
        client.submit(model.run, beam | {"s": 5}).result()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("let y = 1 +", "expected a value"),
        ("Engine: e\nInputVariable: x\nRuleBlock:\nrule: if x then", "this rule cannot be read"),
    ],
)
def test_a_syntax_error_comes_back_whole(client, text, complaint):
    with pytest.raises(fuzzylang.FuzzyError, match=complaint):
        client.submit(fuzzylang.parse, text).result()


def test_a_mistake_in_a_question_comes_back_whole(client, example):
    with pytest.raises(fuzzylang.FuzzyError, match="<conditions>:1:"):
        client.submit(example("tipping").solve, "tip >").result()
