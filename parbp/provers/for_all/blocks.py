"""Which variables a system of equations is solved for, and in what order: its triangular blocks."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple


class Block(NamedTuple):
    """Equations that must be solved together, for as many variables."""

    equations: list[int]
    variables: list[int]
    inputs: set[int]  # the variables that are not solved for, and that these depend on


def triangular_blocks(
    scopes: Sequence[Collection[int]],
    unknowns: Collection[int],
    alone: Collection[int],
    first: Collection[int] = (),
) -> list[Block]:
    """Each block uses only the variables of those before. Surplus equations are in none.

    Of surplus unknowns, `first` is preferred, then those `alone` on a side, then the last declared.
    """
    preferred = sorted(
        unknowns, key=lambda variable: (variable not in first, variable not in alone, -variable)
    )
    equation_of = _matching(scopes, preferred)
    needs = {v: [each for each in scopes[e] if each in equation_of] for v, e in equation_of.items()}
    blocks: list[Block] = []
    inputs_of: dict[int, set[int]] = {}
    for variables in _strong_components(needs):
        equations, inputs = [equation_of[variable] for variable in variables], set[int]()
        for used in {each for equation in equations for each in scopes[equation]}:
            inputs.update(inputs_of.get(used, ()) if used in equation_of else (used,))
        inputs_of |= dict.fromkeys(variables, inputs)
        blocks.append(Block(equations, variables, inputs))
    return blocks


def _strong_components(needs: Mapping[int, Sequence[int]]) -> Iterator[list[int]]:
    """The groups that need one another, each after all that it needs, by Gabow's method."""
    done: set[int] = set()
    place: dict[int, int] = {}  # in `visited`
    visited: list[int] = []  # the visited variables that are in no component yet
    starts: list[int] = []  # the places at which a component may begin
    path = [(-1, iter(sorted(needs)))]
    while path:
        variable, successors = path[-1]
        successor = next((each for each in successors if each not in done), None)
        if successor is None:
            path.pop()
            if path and starts[-1] == place[variable]:
                component = sorted(visited[starts[-1] :])
                del visited[starts.pop() :]
                done.update(component)
                yield component
        elif successor in place:
            while starts[-1] > place[successor]:
                starts.pop()
        else:
            place[successor] = len(visited)
            starts.append(len(visited))
            visited.append(successor)
            path.append((successor, iter(needs[successor])))


def _matching(scopes: Sequence[Collection[int]], preferred: Sequence[int]) -> dict[int, int]:
    """An equation for each variable that can have one without leaving an earlier one with none."""
    uses = defaultdict(list)
    for equation, scope in enumerate(scopes):
        for variable in scope:
            uses[variable].append(equation)
    closed: set[int] = set()  # a search through these has failed, and so would any later one
    equation_of: dict[int, int] = {}
    variable_of: dict[int, int] = {}
    for newcomer in preferred:
        reached_from: dict[int, int] = {}
        waiting, free = deque([newcomer]), None
        while waiting and free is None:
            variable = waiting.popleft()
            for equation in uses[variable]:
                if equation in reached_from or equation in closed:
                    continue
                reached_from[equation] = variable
                if equation not in variable_of:
                    free = equation
                    break
                waiting.append(variable_of[equation])
        if free is None:
            closed.update(reached_from)
        while free is not None:  # flip the augmenting path, back to the new variable
            variable = variable_of[free] = reached_from[free]
            equation_of[variable], free = free, equation_of.get(variable)
    return equation_of
