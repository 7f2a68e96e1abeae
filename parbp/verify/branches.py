"""Whether two roots of the equations lie on one continuous branch."""

from collections.abc import Collection

from parbp.verify.graph import Box
from parbp.verify.implicit import Implicit, replaced
from parbp.verify.ranges import Range


class Branch:
    """Of the `tied` followers. A root is a point, with narrow enclosures of the followers.

    Two continuous roots that agree at one point of a face agree on all of it, as each is the only
    one near it. So the halves of a box need to be tied at only one point of their common face.

    No real setting moves a tied follower, or an equation would be solved for that setting instead.
    """

    def __init__(
        self, implicit: Implicit, tied: Collection[int], settings: Collection[int]
    ) -> None:
        self._implicit, self._tied = implicit.needed_for(tied), tied
        self._switches = self._implicit.inputs_of(tied).intersection(settings)

    def root_near(self, point: Box) -> Box | None:
        root, blamed = self._implicit.enclose(point)
        return root if blamed is None else None

    def with_guesses(self, box: Box, root: Box) -> Box:
        followers = self._implicit.followers
        return replaced(box, followers, [Range.point(root[axis].centre) for axis in followers])

    def has_one_root(self, box: Box) -> bool:
        """Then there is no other branch to jump to."""
        return self._implicit.has_one_root(box, self._tied)

    def connects(self, first: Box, second: Box) -> bool:
        """Of two roots in one scenario. No path joins discrete settings, so any root serves."""
        is_switched = any(first[axis] != second[axis] for axis in self._switches)
        return is_switched or self._implicit.are_one_root(first, second)
