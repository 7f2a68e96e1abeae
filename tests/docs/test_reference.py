"""The reference names everything that is public."""

import re
from dataclasses import fields
from pathlib import Path

import typer

import parbp
from parbp.cli.app import app
from parbp.formats.results import outline
from parbp.runtime.coordinator import Progress
from parbp.runtime.limits import Limits
from parbp.search.options import Options
from parbp.search.strategies import STRATEGIES

TEXT = (Path(__file__).parents[2] / "docs" / "reference.md").read_text(encoding="utf-8")
QUOTED = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", TEXT))))


def test_it_has_every_command_and_flag_and_no_others():
    commands = typer.main.get_command(app).commands
    parameters = [each for command in commands.values() for each in command.params]
    flags = {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}
    assert set(re.findall(r"`parbp ([a-z]+)", TEXT)) == set(commands)
    assert {word for word in QUOTED if word.startswith("--")} == {
        flag for flag in (*flags, "--help", "--version") if flag.startswith("--")
    }


def test_it_has_every_name_option_and_field():
    solver = parbp.Solver(parbp.load("ring"), workers=0)
    result = solver.run(max_solutions=2)
    names = {*parbp.__all__, *STRATEGIES, *outline(result), *result.history.dtype.names}
    names |= {field.name for record in (Options, Limits, Progress) for field in fields(record)}
    for thing in (solver, result, result.indicators):
        names |= {name for name in dir(thing) if not name.startswith("_")}
    assert not names - QUOTED


def test_it_has_every_member_that_the_answers_to_what_if_print():
    spring = parbp.load("spring")
    best = parbp.optimize(spring, workers=0)
    names = {*outline(best), *outline(best)["sensitivities"]}
    names |= parbp.evaluate(spring, best, workers=0).as_dict().keys()
    for over in ({"max_load": [1000]}, ["wire"]):
        names |= parbp.sweep(spring, over, workers=0).as_dict().keys()
    assert not names - QUOTED
