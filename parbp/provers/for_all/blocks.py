"""Which variables a system of equations is solved for, and in what order: its triangular blocks."""

from collections import deque
from collections.abc import Collection, Sequence
from typing import NamedTuple


class Block(NamedTuple):
    """Equations that must be solved together, for as many variables."""

    equations: list[int]
    variables: list[int]
    inputs: set[int]  # the variables that are not solved for, and that these depend on


def triangular_blocks(
    scopes: Sequence[Collection[int]], unknowns: Collection[int], alone: Collection[int]
) -> list[Block]:
    """Each block uses only the variables of those before. Surplus equations are in none.

    Of surplus unknowns, those go first that stand `alone` on a side, and then the last declared.
    """
    preferred = sorted(unknowns, key=lambda variable: (variable not in alone, -variable))
    equation_of = _matching(scopes, preferred)
    needs = {v: {each for each in scopes[e] if each in equation_of} for v, e in equation_of.items()}
    for through in needs:  # Warshall's closure
        for needed in needs.values():
            if through in needed:
                needed |= needs[through]
    groups: dict[frozenset[int], list[int]] = {}
    for variable in sorted(needs, key=lambda each: (len(needs[each]), each)):
        groups.setdefault(frozenset(needs[variable]), []).append(variable)
    return [
        Block(
            equations=[equation_of[variable] for variable in variables],
            variables=variables,
            inputs={each for v in needed for each in scopes[equation_of[v]]} - needed,
        )
        for needed, variables in groups.items()
    ]


def _matching(scopes: Sequence[Collection[int]], preferred: Sequence[int]) -> dict[int, int]:
    """An equation for each variable that can have one without leaving an earlier one with none."""
    uses = {v: [e for e, scope in enumerate(scopes) if v in scope] for v in preferred}
    equation_of: dict[int, int] = {}
    variable_of: dict[int, int] = {}
    for newcomer in preferred:
        reached_from: dict[int, int] = {}
        waiting, free = deque([newcomer]), None
        while waiting and free is None:
            variable = waiting.popleft()
            for equation in (each for each in uses[variable] if each not in reached_from):
                reached_from[equation] = variable
                if equation not in variable_of:
                    free = equation
                    break
                waiting.append(variable_of[equation])
        while free is not None:  # along the augmenting path, back to the newcomer
            variable = variable_of[free] = reached_from[free]
            equation_of[variable], free = free, equation_of.get(variable)
    return equation_of
