"""Which parts a search is made of. Each is imported, and so compiled, only if a run uses it."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from parbp.search.options import Options
from parbp.search.space.space import Space

if TYPE_CHECKING:
    from parbp.contractors.contractor import Contractor
    from parbp.search.archives.archive import Archive
    from parbp.search.leaves.certifier import Certifier
    from parbp.search.policies.policy import Policy
    from parbp.search.state import Dive

# The policy and the archive of each goal. For a paving, the strategy names the policy.
_GOALS = {
    "best": ("objectives.best_bound.BestBound", "best.Best"),
    "front": ("objectives.largest_gap.LargestGap", "front.Front"),
}

# What follows propagation in a paving: the function that makes it, and when it is wanted.
_CONTRACTORS: dict[str, Callable[[Space, Options], object]] = {
    "relaxation.new_forced": lambda space, options: options.relaxation,
    "tolerance.new_deviations": lambda space, options: options.tolerance,
}


def policy_for(options: Options) -> "type[Policy]":
    if options.goal in _GOALS:
        return _load("policies", _GOALS[options.goal][0])
    score = options.chosen_strategy.score
    return _load("policies", "custom.Custom" if callable(score) else score.policy)


def archive_for(options: Options) -> "type[Archive]":
    path = _GOALS[options.goal][1] if options.goal in _GOALS else "everything.Everything"
    return _load("archives", path)


def contractors_for(
    space: Space, options: Options
) -> "list[Callable[[Certifier, Dive], Contractor]]":
    if options.goal in _GOALS:
        return []
    wanted = [path for path, condition in _CONTRACTORS.items() if condition(space, options)]
    return [_load("contractors", path) for path in wanted]


def _load(folder: str, path: str) -> Any:
    module, name = path.rsplit(".", 1)
    return getattr(import_module(f"parbp.search.{folder}.{module}"), name)
