"""Units must not matter: the default scale and eps, and log scales."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import parbp
from parbp.cli.app import app
from parbp.report.pairs import draw
from parbp.search.policies.spread.tuning import WITNESSES_BY_SIZE
from tests.formats.version_1.make import HERE
from tests.search.samples import STRATEGIES, check_no_overlap, check_nothing_lost, solve
from tests.search.units import converter, quarter_decades, rescaled, scaled_spacing

FILTER = "variables L in [1e-6, 1e-3]; C in [1e-6, 1e-3]; constraints L*C >= 1e-9; end"
UNBOUNDED = {
    "ellipse": "variables x; y; constraints x*x + x*y + y*y = 4; end",
    "parabola": "variables x; y; constraints y >= x^2 + 1; end",
}


def lc(scale="linear"):
    model = parbp.loads(FILTER)
    model["L"].scale = model["C"].scale = scale
    return model


def usual_spacing(model):
    """On an unbounded set, one seed in five puts a lone box far out, which lifts the mean."""
    return np.median([scaled_spacing(model, max_solutions=200, seed=seed) for seed in range(5)])


@pytest.mark.parametrize(
    ("name", "variable"),
    [("ring", 0), ("chance", 2), ("cuspidal", 1), ("alkyl", 3), ("ellipse", 0), ("parabola", 1)],
)
def test_rescaling_a_variable_hardly_changes_the_spread(name, variable):
    model = parbp.loads(UNBOUNDED[name]) if name in UNBOUNDED else parbp.load(name)
    before = usual_spacing(model)
    for factor in (1e-6, 1e6):
        other = rescaled(model, model.variables[variable].name, factor)
        assert usual_spacing(other) == pytest.approx(before, rel=0.1)


def test_the_converter_reaches_more_cells_than_in_raw_units_and_more_on_log_scales():
    raw = quarter_decades(solve(converter(), scale="raw", eps=1e-3))
    default, by_ratio = (quarter_decades(solve(converter(scale))) for scale in ("linear", "log"))
    assert default > 1.4 * raw and by_ratio > 1.2 * default
    assert quarter_decades(solve(converter("log"), spread_over=["L", "C", "f"])) > by_ratio


@pytest.mark.parametrize(("strategy", "scale"), [("spread", "domain"), ("dmdfs", "raw")])
def test_auto_is_domain_for_spread_and_raw_for_the_papers_strategies(strategy, scale):
    model = rescaled(parbp.load("ring"), "x", 100)
    auto, raw, domain = (
        solve(model, strategy=strategy, max_solutions=20, **options).boxes
        for options in ({}, {"scale": "raw"}, {"scale": "domain"})
    )
    assert np.array_equal(auto, raw if scale == "raw" else domain)
    assert not np.array_equal(raw, domain)


@pytest.mark.parametrize("strategy", ["spread", "dfs"])
def test_narrow_domains_get_a_thousandth_of_their_width(strategy):
    result = solve(lc(), strategy=strategy)
    assert len(result.boxes) == 1000 and result.eps == pytest.approx([0.999e-6] * 2)
    assert (np.ptp(result.boxes, axis=2) <= result.eps).all()
    assert "narrower than eps" not in repr(result)


def test_only_the_default_eps_is_fitted_and_only_below_16_cells():
    model = parbp.Model()
    for name, hi in (("narrow", 0.0159), ("wide", 0.0161), ("named", 1e-4), ("fixed", 0)):
        model.real(name, 0, hi)
    model.real("own", 0, 1e-4, eps=0.5)
    model.add(model.real("contracted", 0, 100) <= 0.002)
    result = solve(model, eps={"named": 1e-3}, max_solutions=1)
    assert result.eps == pytest.approx([1.59e-5, 1e-3, 1e-3, 1e-3, 0.5, 2e-6])
    assert solve(model, scale="raw", max_solutions=1).eps[[0, 5]] == pytest.approx([1.59e-5, 1e-3])
    given = solve(lc(), eps=1e-3, strategy="dfs")
    assert len(given.boxes) == 1 and "narrower than eps" in repr(given)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_log_scale_cuts_by_ratio_and_loses_nothing(strategy):
    points = 10 ** np.random.default_rng(0).uniform(-6, -3, (300, 2))
    solver = parbp.Solver(lc("log"), workers=0, strategy=strategy, eps=0.4)
    for result in (solver.run(max_solutions=20), solver.run(complete=True)):
        check_nothing_lost(result, points[points.prod(axis=1) > 1e-9])
        check_no_overlap(result.boxes)
    assert 1.2 < (result.boxes[..., 1] / result.boxes[..., 0]).max() <= 1.4
    assert result.status == "complete" and len(result.boxes) < 1000


def test_300_designs_on_a_log_scale_leave_no_hole_in_300_decades():
    model = parbp.Model()
    x, y = model.real("x", 1e-150, 1e150, scale="log"), model.real("y", 0, 1)
    model.add(x * y >= 0)
    result = solve(model, max_solutions=300)
    decades_skipped = np.diff(np.sort([-150, *np.log10(result["x"]), 150]))
    assert decades_skipped.max() < 4 and result.scaled_indicators.hull_volume > 0.98


def test_representatives_and_the_pair_plot_follow_a_log_scale():
    model = lc("log")
    model.real("t", 0, 1)
    result = solve(model, max_solutions=300)
    assert (result.representatives(12)[:, 0] < 1e-4).sum() >= 5
    grid = draw(result, Figure(), [0, 1, 2])
    assert [ax.get_xscale() for ax in grid[-1]] == ["log", "log", "linear"]


def test_threads_lose_nothing_on_log_scales_where_the_search_goes_by_regions(tmp_path):
    solver = parbp.Solver(lc("log"), eps=0.02)
    solver.run(max_solutions=WITNESSES_BY_SIZE + 5000)
    solver.save(tmp_path / "run.npz")
    result = parbp.Solver.load(tmp_path / "run.npz").run(complete=True)
    points = 10 ** np.random.default_rng(0).uniform(-6, -3, (100, 2))
    check_nothing_lost(result, points[points.prod(axis=1) > 1e-9])
    assert (result.boxes[..., 1] / result.boxes[..., 0]).max() <= 1.02


def test_a_log_variable_of_an_infeasible_model_does_no_harm():
    model = lc("log")
    model.add(model["L"] * model["C"] <= -1, model.real("free") * model["L"] == 1)
    assert solve(model).status == "infeasible"


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_saved_run_keeps_its_grid_whatever_becomes_of_the_model(scale, tmp_path):
    model = lc(scale)
    solver = parbp.Solver(model, workers=0)
    solver.run(max_solutions=30)
    solver.save(tmp_path / "same.npz")
    assert parbp.load_result(tmp_path / "same.npz").model["L"].scale == scale
    model["L"].scale = "log" if scale == "linear" else "linear"
    solver.save(tmp_path / "changed.npz")
    boxes = solver.run(max_solutions=30).boxes
    for name in ("same.npz", "changed.npz"):
        loaded = parbp.Solver.load(tmp_path / name, workers=0)
        assert np.array_equal(loaded.run(max_solutions=30).boxes, boxes)


def test_a_file_of_version_1_keeps_the_default_eps_on_narrow_domains():
    solver = parbp.Solver.load(HERE / "narrow.npz", workers=0)
    before = solver.result
    assert before.options.scale == "raw" and list(before.eps) == [1e-3, 1e-3, 0.1]
    after = solver.run(complete=True)
    check_no_overlap(after.boxes)
    check_nothing_lost(after, np.random.default_rng(0).uniform(0, [0.004, 0.01, 1], (300, 3)))
    assert len(before.boxes) < len(after.boxes) < 2000


@pytest.mark.parametrize(
    ("bounds", "scale", "message"),
    [
        ((0, 1), "log", r"two positive bounds, and x has \[0, 1\]"),
        ((1, None), "log", r"two positive bounds, and x has \[1, inf\]"),
        ((1, 2), "ln", 'the scale of x must be "linear" or "log"'),
    ],
)
def test_a_scale_that_cannot_be_is_refused(bounds, scale, message):
    model = parbp.Model()
    with pytest.raises(parbp.ModelError, match=message):
        model.real("x", *bounds, scale=scale)
    assert not model.variables


def test_the_summary_suggests_the_flag_until_it_is_given(tmp_path):
    (tmp_path / "filter.bch").write_text(FILTER)
    outputs = [
        CliRunner().invoke(app, ["solve", str(tmp_path / "filter.bch"), *flags]).output
        for flags in ([], ["--log", "L"], ["--log", "L", "--log", "C"])
    ]
    assert "L, C span three decades" in outputs[0] and "--log L" in outputs[0]
    assert "C spans three decades" in outputs[1]
    assert "1,000 boxes found" in outputs[2] and "decades" not in outputs[2]


def test_a_choice_among_small_values_counts_like_any_other():
    def spacing(unit):
        model = parbp.Model()
        x, c = model.real("x", 0, 1), model.choice("c", [k * unit for k in (1, 2, 3, 5, 8)])
        model.add(x * c <= 6 * unit)
        return parbp.solve(model, workers=0, max_solutions=60).scaled_indicators.mean_distance

    assert spacing(2.0**-20) == pytest.approx(spacing(1.0), rel=0.1)


@pytest.mark.parametrize("strategy", ["spread", "dfs"])
def test_the_default_eps_leaves_a_large_variable_room_for_a_proof(strategy):
    model = parbp.loads("variables x in [0, 1e13]; y in [0, 1]; constraints x^2 = 2e24; end")
    result = solve(model, strategy=strategy, max_solutions=5)
    assert result.indicators.proven == 5
    assert result.eps == pytest.approx([0.1 * 2**0.5, 1e-3])
    assert solve(model, strategy=strategy, eps=1e-3, max_solutions=1).eps.tolist() == [1e-3, 1e-3]
