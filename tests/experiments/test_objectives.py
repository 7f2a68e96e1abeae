"""Experiments that ask about objectives, and folders from before they could."""

import csv
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import parbp
from parbp.experiments import objective_figures, run_experiment
from parbp.experiments.config import read
from parbp.experiments.folder import Folder

RELEASED = Path(__file__).parent / "released"
OUTPUTS = {kind: kind for kind in ("table", "profiles", "times", "scaling")}
OPTIMIZE = {"question": "optimize", "problems": ["spring"], "budget": {"max_nodes": 2000}}
SOLVE = {"strategies": ["spread"], "budget": {"max_solutions": 20}, "outputs": {"table": "table"}}

pytestmark = pytest.mark.filterwarnings("error", "ignore:other programs were busy")


def disc(*aims, name="disc", weight=2, square=1):
    model = parbp.Model(name)
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(x**2 + y**2 <= square)
    model.output("height", weight * y)
    for aim, quantity in zip(aims, ["height", "x"], strict=False):
        getattr(model, aim)(model[quantity], quantity)
    return model


def lines(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_optimize_has_bounds_in_its_rows_tables_and_figures(tmp_path):
    problems = [disc("maximize"), disc("maximize", name="none", square=-1)]
    config = OPTIMIZE | {"problems": problems, "options": {"rel_gap": [0.1, 1e-4]}}
    rows = run_experiment(config | {"outputs": OUTPUTS}, tmp_path)
    for row in rows[:2]:
        best = parbp.optimize(problems[0], row.get("rel_gap", 1e-4), workers=0)
        assert (row["status"], row["capped"], row["nodes"]) == ("optimal", False, best.nodes)
        assert row["lower"] == best.value <= 2 <= row["upper"] == best.bounds[1]
        assert row["relative_gap"] == (row["upper"] - best.value) / best.value
    assert (rows[2]["upper"], rows[2]["absolute_gap"]) == (-math.inf, 0)
    first, *_, mean = lines(tmp_path / "table.csv")
    assert first["variant"] == "optimize, rel_gap=0.1"
    assert float(first["experiment_upper"]) == rows[0]["upper"]
    assert (mean["experiment_closed"], mean["experiment_lower"]) == ("1.0", "")
    assert "| Closed |" in (tmp_path / "table.md").read_text()
    assert len(list(tmp_path.glob("*.png"))) == 4
    curves = objective_figures.bounds(rows, "disc", Folder(tmp_path).history).axes[0].lines
    assert [curve.get_ydata()[-1] for curve in curves[:2]] == [rows[0]["lower"], rows[0]["upper"]]


def test_pareto_keeps_its_front_and_its_gap(tmp_path):
    model = disc("maximize", "minimize")
    problems = [model, disc("maximize", "minimize", name="none", square=-1)]
    budget = {"max_solutions": 30, "max_nodes": 20}
    config = {"question": "pareto", "problems": problems, "budget": budget, "outputs": OUTPUTS}
    rows = run_experiment(config, tmp_path)
    front = parbp.pareto(model, **budget, workers=0)
    assert (rows[0]["status"], rows[0]["capped"]) == ("max_nodes", False)
    assert float(lines(tmp_path / "runs.csv")[0]["front_gap"]) == front.indicators.front_gap
    assert "a budget of 20 nodes for 30 designs" in (tmp_path / "table.md").read_text()
    (ax,) = objective_figures.fronts(rows, "disc", Folder(tmp_path).history).axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("height (maximize)", "x (minimize)")
    assert np.array_equal(ax.lines[0].get_xydata(), front.values)


def test_within_and_spread_over_are_options_of_solve(tmp_path):
    model, options = disc("maximize"), {"within": 0.1, "spread_over": ["height"]}
    configs = [SOLVE | {"problems": [model], "options": options}, OPTIMIZE | {"name": "best"}]
    near, _ = run_experiment([each | {"outputs": SOLVE["outputs"]} for each in configs], tmp_path)
    result = parbp.solve(model, **options, max_solutions=20, eps=1e-3, scale="raw", workers=0)
    assert (near["lower"], near["upper"]) == result.optimum
    assert near["hull_volume"] == result.indicators.hull_volume
    first, second = lines(tmp_path / "runs.csv")
    assert (first["within"], second["within"], second["goal"]) == ("0.1", "", "best")
    assert {"best_lower", "experiment_q_a"} < lines(tmp_path / "table.csv")[0].keys()


@pytest.mark.parametrize(
    ("config", "differing"),
    [
        (SOLVE, 1),
        (SOLVE | {"options": {"spread_over": ["x"]}}, 1),
        (SOLVE | {"options": {"spread_over": ["height"]}}, 2),
        (SOLVE | {"options": {"within": 0.1}}, 3),
        (OPTIMIZE, 3),
    ],
)
def test_a_run_is_known_by_the_quantities_that_it_uses(config, differing):
    models = [disc("maximize"), disc("maximize"), disc("minimize"), disc("maximize", weight=3)]
    models[1].output("unused", models[1]["x"] + 1)
    runs = [next(read(config | {"problems": [model]}).runs({})) for model in models]
    assert runs[0].id == runs[1].id
    assert len({run.id for run in runs}) == differing


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"question": "optimise"}, "Did you mean optimize"),
        ({"question": "pareto"}, "spring: pareto needs 2"),
        ({"question": "solve"}, "strategies is missing"),
        ({"problems": [disc()]}, "disc: optimize needs one objective"),
        (SOLVE | {"question": "solve", "problems": [disc()], "options": {"within": 1}}, "within"),
        ({"strategies": ["spread"]}, "no strategies"),
        ({"options": {"goal": "best"}}, 'question = "optimize"'),
        ({"options": {"eps": 0.1}}, "unknown option of optimize"),
        ({"budget": {"max_solutions": 5}}, "one design"),
        ({"budget": {"time_limit": {"plateau_of": OPTIMIZE}}}, "no plateau"),
    ],
)
def test_a_mistake_is_named(changes, words):
    with pytest.raises(parbp.ParbpError, match=words):
        read(OPTIMIZE | changes)


def test_the_runs_of_an_earlier_release_are_made_again_and_kept(tmp_path):
    folder, steps = shutil.copytree(RELEASED / "results", tmp_path / "results"), []
    with pytest.warns(parbp.ParbpWarning) as warned:
        run_experiment(RELEASED / "study.toml", folder, progress=steps.append)
    assert "leaves out 6 runs made before" in str(warned[0].message)
    assert (steps[0].done, steps[-1].done) == (0, 6)
    for file in (RELEASED / "results" / "runs").iterdir():
        assert (folder / "runs" / file.name).read_bytes() == file.read_bytes()
    old, new = ((each / "runs.csv").read_text() for each in (RELEASED / "results", folder))
    assert new.splitlines()[0] == old.splitlines()[0]
