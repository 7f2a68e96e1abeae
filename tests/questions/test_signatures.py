"""What an editor shows of the public functions."""

import inspect
import re
from dataclasses import fields

import pytest

import parbp
from parbp.runtime.limits import Limits
from parbp.search.options import Options

OPTIONS = {each.name: each.default for each in fields(Options)}
OPTIONS |= {
    "parameters": None,
    "objective": None,
    "start": None,
    "workers": "auto",
    "address": None,
}
RUNNING = {each.name: each.default for each in fields(Limits)}
RUNNING |= {"progress": None, "checkpoint": None, "checkpoint_interval": 60.0}
QUESTIONS = [parbp.solve, parbp.optimize, parbp.pareto, parbp.tolerances, parbp.explain]
QUESTIONS += [parbp.flexibility, parbp.sweep, parbp.evaluate]
PUBLIC = {name: getattr(parbp, name) for name in parbp.__all__}


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def test_solve_and_solver_name_every_option_with_its_default():
    assert defaults(parbp.solve) == OPTIONS | RUNNING
    assert defaults(parbp.Solver) == OPTIONS
    assert defaults(parbp.Solver.run) == RUNNING
    assert defaults(parbp.solve)["eps"] is defaults(parbp.Solver)["eps"] is OPTIONS["eps"]


def test_solve_describes_each_of_its_keywords():
    assert re.findall(r"^ +(\w+): ", parbp.solve.__doc__, re.MULTILINE) == [*defaults(parbp.solve)]


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_shares_the_keywords_of_solve_and_offers_the_nearest(question):
    given, of_solve = defaults(question), defaults(parbp.solve)
    shared = "parameters time_limit max_nodes memory_limit complete seed workers address progress"
    assert given.keys() >= set(shared.split())
    for name, default in given.items():
        assert f"`{name}`" in question.__doc__ or default == of_solve[name]
    with pytest.raises(parbp.OptionError, match=r"timelimit\. Did you mean time_limit"):
        question(parbp.load("ring"), timelimit=1)


def test_all_that_is_public_has_a_docstring_and_hides_no_keyword():
    callables = {name: each for name, each in PUBLIC.items() if callable(each)}
    assert [name for name, each in callables.items() if not each.__doc__] == []
    for function in filter(inspect.isfunction, callables.values()):
        kinds = {each.kind for each in inspect.signature(function).parameters.values()}
        assert inspect.Parameter.VAR_KEYWORD not in kinds, function
