"""Run experiments, one run at a time, and skip what is done."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from parbp.errors import OptionError, ParbpWarning
from parbp.experiments import machine
from parbp.experiments.config import Config, read
from parbp.experiments.folder import Folder
from parbp.experiments.measure import FAILED, Row, measure
from parbp.experiments.outputs import write_outputs
from parbp.experiments.plan import Experiment
from parbp.experiments.plateau import time_limits
from parbp.float_state import call_users, standard_floats
from parbp.formats.files import AnyPath
from parbp.report.wording import counted

_CROWDED = 0.5  # cores that other programs may use before a timing is in doubt
_SETTING = ("parbp", "system", "processor", "cores")


@dataclass(frozen=True)
class Step:
    """Where an experiment stands: at its start, after a run (`row`), or after a `file`."""

    experiment: str
    done: int
    total: int
    row: Row | None = None
    file: Path | None = None


@standard_floats
def run_experiment(
    config: Config | Sequence[Config],
    output: AnyPath,
    *,
    progress: Callable[[Step], object] | None = None,
) -> list[Row]:
    """Run what the folder `output` still lacks, and write the tables and figures there.

    `config` is a TOML file, a dict of the same shape, or a list of those. A dict may also hold
    `Model` and `Strategy` objects. Returns a row for each run, as in runs.csv.
    """
    several = isinstance(config, Sequence) and not isinstance(config, str)
    experiments = _in_order(cast(Sequence[Config], config if several else [config]))
    with Folder(output) as folder:
        for experiment in experiments:
            for step in _conduct(experiment, folder):
                if progress is not None:
                    call_users(progress, step)
        return [row for experiment in experiments for row in folder.rows(experiment.name)]


def _in_order(configs: Sequence[Config]) -> list[Experiment]:
    """Each experiment once, after the one that it takes its budgets from."""
    ordered: dict[str, Experiment] = {}
    for experiment in (each for config in configs for each in _with_sources(read(config))):
        first = ordered.setdefault(experiment.name, experiment)
        if [run.id for run in first.runs({})] != [run.id for run in experiment.runs({})]:
            raise OptionError(f"two different experiments are named {first.name}: set `name`")
    return list(ordered.values())


def _with_sources(experiment: Experiment) -> list[Experiment]:
    sources = _with_sources(experiment.plateau.source) if experiment.plateau else []
    return [*sources, experiment]


def _conduct(experiment: Experiment, folder: Folder) -> Iterator[Step]:
    name, plateau = experiment.name, experiment.plateau
    runs = list(experiment.runs(time_limits(plateau, folder) if plateau else {}))
    if displaced := folder.enrol(experiment, runs):
        _warn(f"{name} has changed, and leaves out {counted(displaced, 'run')} made before")
    done = {row["run"]: row for row in folder.rows(name)}
    waiting = [run for run in runs if run.id not in done]
    here = machine.description()
    if waiting and any(row[key] != here[key] for row in done.values() for key in _SETTING):
        _warn(f"{name} was begun on another machine or version, so its times do not compare")
    yield Step(name, len(done), len(runs))
    for run in waiting:
        row, history = measure(run)
        folder.add(row, history)
        done[run.id] = row
        yield Step(name, len(done), len(runs), row=row)
    for path in write_outputs(experiment, folder):
        yield Step(name, len(done), len(runs), file=path)
    if crowded := sum((done[run.id]["other_load"] or 0) > _CROWDED for run in waiting):
        _warn(
            f"other programs were busy during {counted(crowded, 'run')} of {name}: see other_load"
        )
    if failed := [row for row in done.values() if row["status"] == FAILED]:
        _warn(
            f"{counted(len(failed), 'run')} of {name} failed, the first with {failed[0]['error']}"
        )


def _warn(message: str) -> None:
    warnings.warn(message, ParbpWarning, stacklevel=4)
