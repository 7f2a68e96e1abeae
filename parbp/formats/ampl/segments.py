"""The segments of an .nl file, checked against its header but not yet made into a model."""

import math
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from parbp.errors import ModelError
from parbp.formats.ampl.complementarity import Complement
from parbp.formats.ampl.graphs import GraphReader, Node, finite_float
from parbp.formats.ampl.header import Header
from parbp.formats.ampl.ordered_sets import LINEARISED
from parbp.formats.ampl.records import Records, count, index
from parbp.formats.reading.ranges import Range
from parbp.model import Constant

# By its key: the fields that follow at the start of a segment.
_SEGMENTS = {
    "C": "i", "L": "i", "O": "ii", "V": "iii", "J": "ii", "G": "ii", "r": "", "b": "",
    "S": "iiw", "F": "iiiw", "x": "i", "d": "i", "k": "i", "K": "i",
}  # fmt: skip
# The entries of the segments that are skipped: starting duals, and the Jacobian's sparsity.
_SKIPPED = {"d": "in", "k": "i", "K": "i"}
_BOUNDS = {"0": "nn", "1": "n", "2": "n", "3": "", "4": "n", "5": "ii"}
_LINEAR_PART_OF = {"J": "C", "G": "O"}
_SUFFIX_OWNER, _SUFFIX_IS_REAL = 3, 4  # masks of a suffix's kind. The owner 0 is the variables.

Part = tuple[str, int]  # C, L, O or V, and the number of that constraint, objective or variable


class Graph(NamedTuple):
    place: int
    nodes: list[Node]


class Segments:
    """`graphs` is in the file's order, in which a defined variable comes before its uses."""

    def __init__(self, records: Records, header: Header) -> None:
        self.header = header
        self.graphs: dict[Part, Graph] = {}
        self.linear: dict[Part, list[tuple[int, Constant]]] = defaultdict(list)
        self.row_bounds: list[Range | Complement] = []
        self.domains: list[Range] = []
        self.maximized: set[int] = set()
        self.start: dict[int, float] = {}
        self.suffixes: dict[str, dict[int, float]] = defaultdict(dict)
        self._records = records
        self._reader = GraphReader(records, self._variable, header.linear_terms)
        self._seen: set[tuple[str, int]] = set()
        while not records.at_end:
            self._read_segment()
        self._check_whole()

    def integers(self) -> set[int]:
        return set(self.header.layout.integers(as_jump=self._counts_as_jump()))

    def _counts_as_jump(self) -> bool:
        """Where both ways of counting fit the model, the habits of JuMP's writer decide."""
        header = self.header
        in_gradient = {number for number, _ in self.linear["O", 0]}
        if header.defined_variables or not header.layout.fits_jump(in_gradient):
            return False
        in_graphs = (n for graph in self.graphs.values() for n in graph.nodes if type(n) is int)
        if max(in_graphs, default=-1) >= max(header.layout.nonlinear):
            return True
        return (
            header.states_logical_constraints
            and header.logical_constraints == header.longest_column_name == 0
            and ("x", header.variables) in self._seen
        )

    def _read_segment(self) -> None:
        key = self._records.key()
        if key not in _SEGMENTS:
            raise ModelError(f"expected the start of a segment, and got {key[:40]!r}")
        fields = self._records.fields(_SEGMENTS[key], ignore_more=key not in "rb")
        self._note(key, count(fields[0]) if fields else 0)
        if key in "CLO":
            if key == "O" and count(fields[1]):
                self.maximized.add(count(fields[0]))
            self._read_graph(self._part(key, fields[0]))
        elif key in "JG":
            self._read_terms(self._part(_LINEAR_PART_OF[key], fields[0]), count(fields[1]))
        elif key == "V":
            part = self._part(key, fields[0])
            self._read_terms(part, count(fields[1]))
            self._read_graph(part)
        elif key == "r":
            self.row_bounds = [self._read_bounds() for _ in range(self.header.constraints)]
        elif key == "b":
            self.domains = [self._read_domain() for _ in range(self.header.variables)]
        elif key == "S":
            self._read_suffix(count(fields[0]), count(fields[1]), fields[2])
        elif key == "x":
            self._read_start(count(fields[0]))
        elif key == "F":
            raise ModelError(f"the imported function {fields[3][:40]} is not supported")
        else:
            for _ in range(count(fields[0])):
                self._records.fields(_SKIPPED[key])

    def _read_start(self, entries: int) -> None:
        """It is only a hint, so an entry that makes no sense is passed over."""
        for _ in range(entries):
            number, value = self._records.fields("in")
            with suppress(ValueError):
                self.start[int(number)] = float(value)

    def _note(self, key: str, number: int) -> None:
        if (key, number) in self._seen and key in "rb":
            self._records.warn(f"this second {key} segment replaces the bounds of the first")
        elif (key, number) in self._seen and key in "CLOVJG":
            raise ModelError(f"the segment {key}{number} comes twice")
        self._seen.add((key, number))

    def _part(self, key: str, text: str) -> Part:
        header = self.header
        size, subject = {
            "C": (header.constraints, "constraint"),
            "L": (header.logical_constraints, "constraint"),
            "O": (header.objectives, "objective"),
            "V": (header.variables + header.defined_variables, "variable"),
        }[key]
        number = index(text, size, subject)
        if key == "V" and number < header.variables:
            raise ModelError(f"v{number} is an unknown, and cannot be defined")
        return key, number

    def _variable(self, text: str) -> int:
        number = count(text)
        if number >= self.header.variables and ("V", number) not in self.graphs:
            raise ModelError(f"the variable v{number} is not defined")
        return number

    def _read_graph(self, part: Part) -> None:
        self.graphs[part] = Graph(self._records.place, self._reader.graph())

    def _read_terms(self, part: Part, size: int) -> None:
        for _ in range(size):
            number, factor = self._records.fields("in")
            self.linear[part].append((self._variable(number), self._reader.number(factor)))

    def _read_bounds(self) -> Range | Complement:
        code = self._records.key()
        if code in _SEGMENTS:
            raise ModelError("the segment above has fewer bounds than the header declares")
        if code not in _BOUNDS:
            raise ModelError("expected a code from 0 to 5, and the bounds that go with it")
        fields = self._records.fields(_BOUNDS[code])
        if code == "5":
            return Complement.of(count(fields[0]), count(fields[1]), self.header.variables)
        bounds = [self._reader.number_or_infinity(field) for field in fields]
        low = bounds[0] if code in "024" else -math.inf
        return Range.between(low, bounds[-1] if code in "014" else math.inf)

    def _read_domain(self) -> Range:
        bounds = self._read_bounds()
        if isinstance(bounds, Complement):
            raise ModelError("the code 5 is for constraints, and not for variables")
        return bounds

    def _read_suffix(self, kind: int, size: int, name: str) -> None:
        """Suffixes are hints to a solver, except those that state special ordered sets."""
        if name in LINEARISED:
            raise ModelError(
                "AMPL's linearised piecewise terms are not supported: set `option pl_linearize 0;`"
            )
        for _ in range(size):
            number, value = self._records.fields("in" if kind & _SUFFIX_IS_REAL else "ii")
            if kind & _SUFFIX_OWNER == 0 and name in ("sosno", "ref"):
                place = index(number, self.header.variables, "variable")
                self.suffixes[name][place] = finite_float(value)

    def _check_whole(self) -> None:
        header = self.header
        graphs = sum(key != "V" for key, _ in self.graphs)
        terms = sum(len(terms) for (key, _), terms in self.linear.items() if key != "V")
        missing = {
            "b": len(self.domains) < header.variables,
            "r": len(self.row_bounds) < header.constraints,
            "C, L or O": graphs < header.rows + header.objectives,
            "J or G": terms < header.linear_terms,
        }
        for segment, is_missing in missing.items():
            if is_missing:
                raise ModelError(f"the file ends too early: a {segment} segment is missing")
