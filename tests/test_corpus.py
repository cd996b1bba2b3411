"""Other people's models, read where they lie. They are not part of the project, and may be absent."""

import json

import numpy as np
import pytest
from conftest import ROOT

import fuzzylang

CORPUS = ROOT.parent / "shared" / "corpus"
REASONS = {
    "fcl-undefined-term": "pos_big",
    "fis-custom-membership": "customMF1",
    "fis-no-rules-cp1251": "no rule",
    "fis-type2-pid": "type-2",
    "fis-unfinished": "[Rules]",
}

pytestmark = [
    pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not beside the checkout"),
    pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning"),
]


@pytest.mark.parametrize("folder", sorted(CORPUS.glob("models/*")), ids=lambda folder: folder.name)
def test_a_model_gives_its_own_tools_numbers_before_and_after_conversion(cli, tmp_path, folder):
    (path,), facts = folder.glob("model.*"), json.loads((folder / "meta.json").read_text("utf-8"))
    columns = np.loadtxt(folder / "expected.csv", delimiter=",", skiprows=1, ndmin=2, encoding="utf-8").T
    assert cli("convert", path, "--output", "converted.fz").status == 0
    for model in (fuzzylang.load(path), fuzzylang.load(tmp_path / "converted.fz")):
        result = model.run(dict(zip(model.inputs, columns[: len(facts["inputs"])], strict=True)))
        for name, own, expected in zip(model.outputs, facts["outputs"], columns[len(model.inputs) :], strict=True):
            known = ~np.isnan(expected)
            assert result[name][known] == pytest.approx(expected[known], abs=facts["tolerance"][own], rel=0)


@pytest.mark.parametrize(("name", "reason"), REASONS.items())
def test_a_model_that_cannot_run_is_refused_with_the_reason(cli, name, reason):
    ran = cli("check", *(CORPUS / "unsupported" / name).glob("model.*"))
    assert ran.status == 2 and reason in ran.err
