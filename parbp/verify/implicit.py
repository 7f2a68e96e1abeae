"""Equations as implicit functions of the other axes, by the interval Newton method on each block.

With J the Jacobian over a box and p its centre, every root there lies in N = p - J⁻¹ f(p). If N
lies inside the box, there is one for each value of the other axes.
"""

from collections.abc import Collection, Sequence

import numpy as np

from parbp.interval.opcodes import Op
from parbp.provers.for_all.blocks import Block, triangular_blocks
from parbp.verify.conditions import Comparison
from parbp.verify.graph import Box, Evaluation, Node
from parbp.verify.krawczyk import solve_linear
from parbp.verify.ranges import ENTIRE, ZERO, Range

Matrix = list[list[Range]]

_NEWTON_STEPS, _INFLATIONS, _SWEEPS = 30, 5, 8
_LARGE = 4  # a block with so many equations takes too long to eliminate in pyinterval


class Implicit:
    """`followers` are those of the `unknowns` that the `solved` equations are solved for.

    Where there is a choice, those in `first` are taken.
    """

    def __init__(
        self,
        equations: Sequence[Comparison],
        unknowns: Collection[int],
        first: Collection[int] = (),
    ) -> None:
        self._equations = equations
        operands = (side for each in equations for side in _sides(each.difference))
        sides = {side.axis for side in operands if side.axis is not None}
        scopes = [each.scope for each in equations]
        self.blocks = triangular_blocks(scopes, unknowns, sides, first)
        self.solving = {  # by follower
            axis: equations[each]
            for block in self.blocks
            for axis, each in zip(block.variables, block.equations, strict=True)
        }
        self.followers, self.solved = list(self.solving), set(self.solving.values())

    def enclose(self, box: Box) -> tuple[Box, set[int] | None]:
        """Widen the followers from their guesses to hold a root for each value of the other axes.

        Where that fails, it gives better guesses, and the axes that are to blame.
        """
        centre, roots = [Range.point(x.centre) for x in box], list(box)
        for block in self.blocks:
            centre = self._converged(block, centre)
            root = self._everywhere(block, roots) or self._near(block, roots, centre)
            if root is None:
                guesses = [centre[axis] for axis in self.followers]
                return replaced(box, self.followers, guesses), block.inputs
            roots = replaced(roots, block.variables, root)
        return roots, None

    def narrow(self, box: Box) -> Box | None:
        """Contract the followers, and lose no root. None if there is none."""
        for block in self.blocks:
            image = self._everywhere(block, box) or self._image(block, box)
            for sweep in range(_SWEEPS):
                if image is None:
                    break
                old = [box[axis] for axis in block.variables]
                if not all(map(Range.meets, old, image)):
                    return None
                new = list(map(Range.__and__, old, image))
                box = replaced(box, block.variables, new)
                has_shrunk = any(_width(y) < 0.6 * _width(x) for x, y in zip(old, new, strict=True))
                if sweep and not has_shrunk:  # the first image may be the coarse one of all reals
                    break
                image = self._image(block, box)
            box = self._with_zero(block, box) or box
        return box

    def slopes(self, node: Node, box: Box, axes: Sequence[int]) -> list[Range] | None:
        """Of `node` along `axes`, as the followers move with them. None if they are unknown."""
        evaluation, known = Evaluation(box), dict[int, list[Range]]()

        def total(of: Node) -> list[Range] | None:
            partials = evaluation.gradient(of, {*axes, *known})
            if partials is None:
                return None
            through = [(partials[axis], known[axis]) for axis in partials if axis in known]
            return [
                sum((x * row[k] for x, row in through if row[k] != ZERO), partials.get(axis, ZERO))
                for k, axis in enumerate(axes)
            ]

        for block in self._needed_by(node.scope):
            sides = [total(self._equations[each].difference) for each in block.equations]
            jacobian = self._jacobian(block, evaluation)
            if jacobian is None or None in sides:
                return None
            if (moves := _solve(jacobian, [[-x for x in row or ()] for row in sides])) is None:
                return None
            known |= zip(block.variables, moves, strict=True)
        return total(node)

    def inputs_of(self, scope: Collection[int]) -> set[int]:
        """These axes, and those that move them."""
        moving = (block.inputs for block in self.blocks if set(scope) & set(block.variables))
        return set(scope).union(*moving)

    def without_those_off(self, box: Box) -> "Implicit":
        """Less each equation that a condition turns off on the box, and less its follower."""
        anywhere = Evaluation(replaced(box, self.followers, [ENTIRE] * len(self.followers)))
        return self.without([axis for axis, each in self.solving.items() if each.truth(anywhere)])

    def without(self, followers: Collection[int]) -> "Implicit":
        """Less these followers, and the equations that are solved for them."""
        kept = {axis: each for axis, each in self.solving.items() if axis not in followers}
        return Implicit(list(kept.values()), list(kept)) if followers else self

    def needed_for(self, axes: Collection[int]) -> "Implicit":
        """With only the equations that these axes depend on."""
        blocks = self._needed_by(axes)
        equations = [self._equations[each] for block in blocks for each in block.equations]
        return Implicit(equations, [axis for block in blocks for axis in block.variables])

    def has_one_root(self, box: Box, axes: Collection[int]) -> bool:
        """Whether the blocks of these axes have one root among all the reals, for each input."""
        blocks = (block for block in self.blocks if not set(axes).isdisjoint(block.variables))
        return all(self._everywhere(block, box) for block in blocks)

    def are_one_root(self, first: Box, second: Box) -> bool:
        """Of two enclosures for the same inputs. A regular Jacobian leaves no room for two."""
        hull = list(map(Range.__or__, first, second))
        return all(self._image(block, hull) for block in self.blocks)

    def _needed_by(self, axes: Collection[int]) -> list[Block]:
        needed, blocks = set(axes), []
        for block in reversed(self.blocks):
            if needed.intersection(block.variables):
                needed.update(*(self._equations[each].scope for each in block.equations))
                blocks.append(block)
        return blocks[::-1]

    def _jacobian(self, block: Block, evaluation: Evaluation) -> Matrix | None:
        jacobian = []
        for each in block.equations:
            partials = evaluation.gradient(self._equations[each].difference, block.variables)
            if partials is None:
                return None
            jacobian.append([partials.get(axis, ZERO) for axis in block.variables])
        return jacobian

    def _image(self, block: Block, box: Box) -> list[Range] | None:
        """N, unless the equations may be singular or not continuous on the box."""
        if (jacobian := self._jacobian(block, Evaluation(box))) is None:
            return None
        anchor = [Range.point(box[axis].rounded().centre) for axis in block.variables]
        if not all(p.within(box[axis]) for p, axis in zip(anchor, block.variables, strict=True)):
            return None
        at_anchor = Evaluation(replaced(box, block.variables, anchor))
        residuals = [
            [at_anchor.value(self._equations[e].difference).range] for e in block.equations
        ]
        steps = _solve(jacobian, residuals)
        image = [p - step for p, (step,) in zip(anchor, steps, strict=True)] if steps else []
        return image if image and all(x.is_bounded for x in image) else None

    def _with_zero(self, block: Block, box: Box) -> Box | None:
        """A follower that is exactly 0, often its bound, which Newton's method only approaches.

        An equation must hold throughout with that value, and the others have a root beside it.
        """
        for axis in (i for i in block.variables if 0 in box[i] and not box[i].is_point):
            trial = replaced(box, [axis], [ZERO])
            evaluation = Evaluation(trial)
            left = [e for e in block.equations if not self._equations[e].truth(evaluation)]
            if len(left) != len(block.equations) - 1:
                continue
            rest = Block(left, [i for i in block.variables if i != axis], block.inputs)
            roots = self._near(rest, trial, [Range.point(x.centre) for x in trial]) if left else []
            if roots is None or not all(map(Range.meets, roots, (box[i] for i in rest.variables))):
                continue
            trial = replaced(trial, rest.variables, roots)
            (met,) = (self._equations[e] for e in block.equations if e not in left)
            is_the_only_root = self._image(block, list(map(Range.__or__, box, trial)))
            if is_the_only_root and met.truth(Evaluation(trial)):
                return list(map(Range.__and__, box, trial))
        return None

    def _everywhere(self, block: Block, box: Box) -> list[Range] | None:
        """N for all the reals, which is sharp for the equations that are linear in their block."""
        return self._image(block, replaced(box, block.variables, [ENTIRE] * len(block.variables)))

    def _converged(self, block: Block, point: list[Range]) -> list[Range]:
        for _ in range(_NEWTON_STEPS):
            old, image = [point[axis].centre for axis in block.variables], self._image(block, point)
            new = [x.centre for x in image] if image else old
            point = replaced(point, block.variables, list(map(Range.point, new)))
            if np.allclose(new, old, rtol=1e-12, atol=0.0):
                break
        return point

    def _near(self, block: Block, box: Box, centre: Box) -> list[Range] | None:
        anchor = trial = [centre[axis] for axis in block.variables]
        for _ in range(_INFLATIONS):
            if (image := self._image(block, replaced(box, block.variables, trial))) is None:
                return None
            if all(x.lo < y.lo and y.hi < x.hi for x, y in zip(trial, image, strict=True)):
                return image
            reaches = (
                abs(y - p).hi + 1e-13 * abs(p.centre) for p, y in zip(anchor, image, strict=True)
            )
            radii = [1.5 * reach + 1e-290 for reach in reaches]
            trial = [p + Range(-r, r) for p, r in zip(anchor, radii, strict=True)]
        return None


def _sides(difference: Node) -> list[Node]:
    """Those of the equation, or of each that it has under a condition."""
    sides, waiting = [], list(difference.operands)
    while waiting:
        node = waiting.pop()
        if node.op is not Op.CHI:
            sides.append(node)
        for branch in node.operands[1:] if node.op is Op.CHI else ():
            waiting += branch.operands if branch.op is Op.SUB else [branch]
    return sides


def replaced(box: Box, axes: Sequence[int], ranges: Sequence[Range]) -> list[Range]:
    new = dict(zip(axes, ranges, strict=True))
    return [new.get(axis, x) for axis, x in enumerate(box)]


def _width(x: Range) -> float:
    return float(x.hi - x.lo)


def _solve(matrix: Matrix, sides: Matrix) -> Matrix | None:
    """Encloses X in matrix X = sides, by Gauss-Jordan elimination. None if it may be singular."""
    if len(matrix) >= _LARGE and sides[0]:
        arrays = (np.array([[x.floats() for x in row] for row in each]) for each in (matrix, sides))
        if found := solve_linear(*arrays):
            return found
    size, rows = len(matrix), [[*left, *right] for left, right in zip(matrix, sides, strict=True)]
    if size > 1:
        with np.errstate(all="ignore"):
            try:
                inverse = np.linalg.inv([[x.centre for x in row] for row in matrix])
            except np.linalg.LinAlgError:
                return None
        if not np.isfinite(inverse).all():
            return None
        columns = list(zip(*rows, strict=True))
        factors = [list(map(Range.point, line)) for line in inverse.tolist()]
        rows = [[sum(map(Range.__mul__, c, column), ZERO) for column in columns] for c in factors]
    for k in range(size):
        if 0 in (pivot := rows[k][k]):
            return None
        rows[k] = line = [x / pivot if x != ZERO and j > k else x for j, x in enumerate(rows[k])]
        for row in (each for each in rows if each is not line):
            row[k + 1 :] = [x - row[k] * y for x, y in zip(row, line, strict=True)][k + 1 :]
    return [row[size:] for row in rows]
