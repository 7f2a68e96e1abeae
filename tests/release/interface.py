"""Lists what parbp offers to users' scripts, one item a line.

To store a release's list, run this file with that release on PYTHONPATH:

    python tests/release/interface.py > tests/release/VERSION.txt
"""

import contextlib
import csv
import inspect
import io
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import typer

import parbp
from parbp.cli import main
from parbp.cli.app import app
from parbp.experiments import run_experiment
from parbp.search.strategies import STRATEGIES
from parbp.verify import verify

MODULES = ("parbp", "parbp.verify", "parbp.experiments")
# The syntax that a class of ours may give meaning to.
PROTOCOLS = re.compile(
    r"__(r?(add|sub|mul|truediv|floordiv|mod|pow)|neg|pos|abs|iter|enter|len|getitem)__"
    r"|_repr_html_"
)
PROOFS = ("inner", "unique", "exists", "none")
STUDY = {"problems": ["ring"], "strategies": ["dfs"], "budget": {"max_solutions": 2}}


def parameters(name, function):
    """Each that can be given by name, and each that can be given by its place."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"keyword {name} {each.name}"
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"argument {name} {place} {each.name}"
        if each.default is not each.empty:
            yield f"optional {name} {each.name}"


def names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"name {module.__name__}.{name}"
            if inspect.isfunction(value := getattr(module, name)):
                yield from parameters(name, value)
    yield from parameters("Model", parbp.Model)
    yield from parameters("Solver", parbp.Solver)
    yield from parameters("Strategy", parbp.Strategy)
    yield from (f"strategy {name}" for name in STRATEGIES)


def keywords_of_searches(model, solver):
    """As the error lists them, since a signature may only say **options."""
    calls = {
        "solve": lambda **given: parbp.solve(model, **given),
        "Solver": lambda **given: parbp.Solver(model, **given),
        "Solver.run": solver.run,
    }
    for name, call in calls.items():
        with pytest.raises(parbp.OptionError, match="Choose from ") as error:
            call(qqq=1)
        known = str(error.value).partition("Choose from ")[2]
        yield from (f"keyword {name} {keyword}" for keyword in known.split(", "))


def members(name, thing):
    for member in dir(thing):
        if not member.startswith("_") or PROTOCOLS.fullmatch(member):
            yield f"member {name}.{member}"
            if member[0] != "_" and inspect.ismethod(method := getattr(thing, member)):
                yield from parameters(f"{name}.{member}", method)


def objects():
    model, reports = parbp.Model(), []
    x = model.real("x", 0, 1)
    model.add(x**2 <= 0.5)
    solver = parbp.Solver(model, workers=0)
    result = solver.run(max_solutions=2, progress=reports.append)
    yield from keywords_of_searches(model, solver)
    yield from (f"column history {name}" for name in result.history.dtype.names)
    model.minimize(x)
    best, run = parbp.optimize(model, workers=0), {"workers": 0, "max_nodes": 200}
    yield from (f"column Optimum.history {name}" for name in best.history.dtype.names)
    model.maximize(x**2)
    things = {
        "Model": model,
        "Variable": x,
        "Constraint": model.constraints[0],
        "Solver": solver,
        "Strategy": STRATEGIES["dfs"],
        "Progress": reports[0],
        "Result": result,
        "Options": result.options,
        "Indicators": result.indicators,
        "Report": verify(result),
        "Objective": model.objectives[0],
        "Optimum": best,
        "Front": parbp.pareto(model, max_solutions=2, **run),
        "Families": result.families(),
        "Explanation": parbp.explain(model, **run),
        "Tolerances": parbp.tolerances(model, **run),
    }
    for name, thing in things.items():
        yield from members(name, thing)


def flags():
    group = typer.main.get_command(app)
    for name, command in {"parbp": group, **group.commands}.items():
        yield f"command {name}"
        for each in command.params:
            yield from (f"flag {name} {flag}" for flag in (*each.opts, *each.secondary_opts))


def json_members(where, value):
    if isinstance(value, dict):
        for key, member in value.items():
            name = "PROOF" if key in PROOFS else key  # which of them occur depends on the search
            yield f"json {where}.{name}"
            yield from json_members(f"{where}.{name}", member)
    for item in value if isinstance(value, list) else ():
        yield from json_members(f"{where}[]", item)


def heading(path):
    return next(csv.reader(Path(path).read_text(encoding="utf-8").splitlines()))


def outputs():
    for words in (
        "solve spring --max-solutions 2 --workers 0 -o run.npz -o run.json -o run.csv",
        "resume run.npz --max-solutions 1 --workers 0",
        "verify run.npz",
        "solve spring --within 0.5 --max-solutions 2 --workers 0",
        "solve ring --tolerance x=0.01 --max-solutions 2 --workers 0",
        "optimize spring --workers 0",
        "pareto two_bar_truss --max-solutions 2 --workers 0",
        "families run.npz",
        "explain ring --workers 0",
        "tolerances ring --point x=1.7,y=0 --max-nodes 200 --workers 0 -o box.csv",
        "check spring",
        "problems",
    ):
        with contextlib.redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit):
            main([*words.split(), "--json"])
        yield from json_members(words.split()[0], answer := json.loads(printed.getvalue()))
    yield from (f"problem {each['name']}" for each in answer["problems"])
    yield from json_members("file", json.loads(Path("run.json").read_bytes()))
    yield from (f"column result {place} {name}" for place, name in enumerate(heading("run.csv")))
    yield from (f"column tolerances {place} {x}" for place, x in enumerate(heading("box.csv")))
    frame = parbp.load_result("run.npz").to_pandas()
    yield from (f"column frame {place} {name}" for place, name in enumerate(frame))
    with np.load("run.npz") as run:
        yield from (f"array {name}" for name in {"header", "boxes", "points", "proofs"} & {*run})
        yield from (f"json header.{name}" for name in json.loads(run["header"].tobytes()))


def experiments():
    run_experiment({**STUDY, "outputs": {"table": "table"}}, "study")
    (history,) = Path("study/runs").glob("*.csv")
    for name, path in (("runs", "study/runs.csv"), ("table", "study/table.csv"), ("run", history)):
        yield from (f"column experiment.{name} {column}" for column in heading(path))


def interface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return {*names(), *objects(), *flags(), *outputs(), *experiments()}


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
