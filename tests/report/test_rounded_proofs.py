"""The proof `rounded` is shown wherever proofs are, and never passes for another."""

import csv
import json

import pytest

import parbp
from parbp.formats.results import csv_text, json_text
from parbp.report.plotting import picture
from parbp.report.summary import facts, headline
from tests.report.conftest import thirds

RUN = {"workers": 0, "max_nodes": 1000}


def legend(result):
    return [text.get_text() for text in picture(result).axes[0].get_legend().get_texts()]


def pursuing(**senses):
    model = thirds()
    for name, sense in senses.items():
        getattr(model, sense)(model[name])
    return model


def test_a_paving_counts_it_marks_its_roots_and_says_what_it_means(partly_rounded):
    said = dict(facts(partly_rounded))
    assert "1 rounded" in said["proofs"] and "the proof of 1 box moves" in said["rounded"]
    assert [line.endswith("(rounded)") for line in said["roots"].splitlines()] == [False, True]
    assert legend(partly_rounded) == ["1 proven", "1 proven with rounded data"]


def test_tables_name_it(partly_rounded):
    proofs = partly_rounded.proofs.tolist()
    assert partly_rounded["n"][proofs.index("rounded")] == 3
    rows = csv.DictReader("".join(csv_text(partly_rounded)).splitlines())
    members = json.loads("".join(json_text(partly_rounded)))
    assert [row["proof"] for row in rows] == members["proofs"] == proofs
    assert members["proof_counts"]["rounded"] == 1
    assert partly_rounded.to_pandas()["proof"].tolist() == proofs


@pytest.mark.parametrize(("sense", "is_rounded"), [("maximize", True), ("minimize", False)])
def test_an_optimum_says_if_its_design_rests_on_it(sense, is_rounded):
    best = parbp.optimize(pursuing(n=sense), **RUN)
    assert (json.loads("".join(json_text(best)))["proof"] == "rounded") == is_rounded
    for title in (headline(best), picture(best).axes[0].get_title().replace("\n", " ")):
        assert title.endswith("once rounded data move in their last digits") == is_rounded
    assert ("1e-13 of their size" in repr(best)) == is_rounded


def test_a_front_tells_its_designs_apart():
    front = parbp.pareto(pursuing(n="maximize", k="minimize"), **RUN)
    assert "once rounded data move" in headline(front)
    assert "the proof of 1 design moves" in repr(front)
    assert legend(front) == ["1 proven", "1 proven with rounded data", "dominated"]
