"""What the rows say about quantities that may be 0, and so may have no logarithm."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from parbp.kernel.logarithms import Signs, infer_signs
from parbp.reductions.logarithms.monomials import Compound, Monomial

Sides = Sequence[tuple[Monomial, Monomial]]  # of each row, the small one and the large one


def signs_of(
    sides: Sides, compounds: Mapping[int, Compound], known: Mapping[int, bool]
) -> tuple[Signs, set[int]]:
    """The rules, and the atoms that they show to be positive. `known` has every quantity."""
    place = {atom: k for k, atom in enumerate([*known, *compounds])}
    rules = [(premises, atom) for premises, atom in _rules(sides, compounds) if atom in place]
    signs = Signs(
        is_positive=np.array([known.get(atom, False) for atom in place]),
        starts=np.cumsum([0, *(len(premises) for premises, _ in rules)], dtype=np.int32),
        premises=np.array([place[k] for premises, _ in rules for k in premises], np.int32),
        conclusion=np.array([place[atom] for _, atom in rules], np.int32),
    )
    infer_signs(signs)
    return signs, {atom for atom, k in place.items() if signs.is_positive[k]}


def _rules(sides: Sides, compounds: Mapping[int, Compound]) -> Iterator[tuple[list[int], int]]:
    for small, large in sides:
        yield from (([], atom) for atom in sorted(small.divisors | large.divisors))
        yield from ((list(small.powers), atom) for atom in large.powers)
    for atom, (_, parts) in compounds.items():
        yield from ((list(part.powers), atom) for part in parts)
        common = (k for k in parts[0].powers if all(k in part.powers for part in parts))
        yield from (([atom], factor) for factor in common)


def uses(
    monomial: Monomial, is_high: bool, compounds: Mapping[int, Compound]
) -> set[tuple[int, bool]]:
    """The atoms under a monomial, each with whether it may be too high if the monomial may."""
    found, waiting = set(), list(directions(monomial, is_high))
    while waiting:
        atom, way = use = waiting.pop()
        if use not in found and atom in compounds:
            waiting += (each for part in compounds[atom].parts for each in directions(part, way))
        found.add(use)
    return found


def directions(monomial: Monomial, is_high: bool) -> Iterator[tuple[int, bool]]:
    """As `uses`, for the monomial's own atoms."""
    return ((atom, is_high == (power.lo > 0.0)) for atom, power in monomial.powers.items())


def raisable(
    sides: Sides, compounds: Mapping[int, Compound], quantities: Collection[int], positive: set[int]
) -> set[int]:
    """The atoms that are positive, or can be made so at a cost to each row that tends to 0.

    That is so for a quantity if every row that it strains has a large side that is positive, or
    has been made so before. One logarithm then does for it. In `x*y <= x*z` it is not so for x,
    and indeed `y <= z` does not follow.
    """
    waits_for: dict[int, set[int]] = defaultdict(set)
    for small, large in sides:
        for atom, is_high in uses(small, False, compounds) | uses(large, True, compounds):
            waits_for[atom].update(() if is_high else large.powers)
    raised = set(positive)
    while True:
        new = {atom for atom in quantities if waits_for[atom] <= raised}
        new |= {k for k, c in compounds.items() if any(p.powers.keys() <= raised for p in c.parts)}
        if new <= raised:
            return raised
        raised |= new
