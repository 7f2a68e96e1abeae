"""What every contractor offers, and how two become one."""

from parbp.contract import contractor as constraints
from parbp.jit import Part, method
from parbp.search.state import Saved
from parbp.search.storage.nodes import Node


class Contractor(Part):
    """By default it removes nothing."""

    @method
    def contract(self, node: Node) -> bool:
        """Narrow the node's box. False means that it holds no wanted solution."""
        return True

    def prepare(self) -> float:
        """Do what needs Python, before a dive or after halting it. The seconds spent on loading."""
        return 0.0

    def raise_error(self) -> None:
        """Raise what a function of the user's raised, since compiled code cannot."""

    def saved(self) -> Saved:
        return {}


class Propagation(Contractor):
    """HC4 on the constraints, then shaving and Newton if they are on."""

    constraints: constraints.Contractor

    @method
    def contract(self, node: Node) -> bool:
        return constraints.contract(self.constraints, node.box, node.split)


class Composition(Contractor):
    first: Contractor
    second: Contractor

    @method
    def contract(self, node: Node) -> bool:
        return self.first.contract(node) and self.second.contract(node)

    def prepare(self) -> float:
        return self.first.prepare() + self.second.prepare()

    def saved(self) -> Saved:
        return self.first.saved() | self.second.saved()
