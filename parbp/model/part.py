"""One part, to be chosen from a catalogue."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NoReturn

from parbp.errors import ModelError, suggestion
from parbp.model.constraint import Cell, TableConstraint
from parbp.model.expression import exactly
from parbp.model.sheets.headings import is_of_names, place_of, without_unit
from parbp.model.sheets.sheet import Sheet
from parbp.model.tables import cells_of
from parbp.model.variable import Variable

if TYPE_CHECKING:
    from parbp.model.model import Model


class Selection(TableConstraint):
    """Some of the rows of a `catalogue`."""

    __slots__ = ("catalogue",)
    catalogue: TableConstraint

    def briefly(self) -> tuple[TableConstraint, bool]:
        """A smaller table that picks the same parts, or with True one that picks all the others.

        One column will do if it tells the selected parts from the rest.
        """
        selected = set(map(id, self.rows))
        rest = [row for row in self.catalogue.rows if id(row) not in selected]
        for column, variable in enumerate(self.variables):
            own, others = (
                {row[column][0].exact: row[column] for row in rows} for rows in (self.rows, rest)
            )
            if variable.kind == "choice" and own.keys().isdisjoint(others):
                is_excluded = 0 < len(others) < len(own)
                cells = (others if is_excluded else own).values()
                return TableConstraint((variable,), tuple((cell,) for cell in cells)), is_excluded
        return TableConstraint(self.variables, self.rows), False

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{self.label} is neither true nor false until the model is solved")


class TextColumn:
    """A text for each row of a catalogue. `==` and `!=` give a constraint that keeps some rows."""

    def __init__(self, name: str, texts: tuple[str, ...], table: TableConstraint) -> None:
        self._name, self._texts, self._table = name, texts, table

    def __eq__(self, text: object) -> Any:
        return NotImplemented if isinstance(text, TextColumn) else self._select("==", text)

    def __ne__(self, text: object) -> Any:
        return NotImplemented if isinstance(text, TextColumn) else self._select("!=", text)

    __hash__ = object.__hash__

    def _select(self, relation: str, text: object) -> TableConstraint:
        label = f"{self._name} {relation} {text!r}"
        if not isinstance(text, str):
            example = f"{self._name} {relation} {self._texts[0]!r}"
            raise ModelError(f"{self._name} is compared with text, as in {example}, not {text!r}")
        if text not in self._texts:
            raise ModelError(f"no part has {self._name} {text!r}{suggestion(text, self._texts)}")
        pairs = zip(self._table.rows, self._texts, strict=True)
        rows = tuple(row for row, own in pairs if (own == text) == (relation == "=="))
        if not rows:
            raise ModelError(f"{label} leaves no part in the catalogue")
        selection = Selection(self._table.variables, rows, label)
        selection.catalogue = self._table
        return selection

    def _refuse(self, *_: object) -> NoReturn:
        example = f"{self._name} == {self._texts[0]!r}"
        raise ModelError(f"{self._name} is text, and no number: compare it, as in {example}")

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __pow__ = _refuse
    __truediv__ = __rtruediv__ = __le__ = __lt__ = __ge__ = __gt__ = _refuse

    def __repr__(self) -> str:
        return f"{self._name}, a column of text"


class Part(TextColumn):
    """A variable for each column of numbers: `motor["mass"]`, or `motor.mass`.

    `motor == "M90"` and `motor.vendor != "Acme"` are constraints.
    """

    def __init__(
        self, name: str, sheet: Sheet, variables: dict[int, Variable], table: TableConstraint
    ) -> None:
        super().__init__(name, table.texts[name], table)
        self._sheet, self._variables = sheet, variables

    def __getitem__(self, heading: str) -> Any:
        place = place_of(self._sheet, heading)
        if place not in self._variables and self._sheet.holds_text(place):
            title = _titles(self._name, self._sheet)[place]
            return TextColumn(title, self._sheet.texts(place), self._table)
        if place not in self._variables:
            self._sheet.numbers(place)  # which names the cell that is no number
            raise ModelError(f"{self._name} has no variable for {heading}: list it in columns=")
        return self._variables[place]

    def __getattr__(self, heading: str) -> Any:
        if heading.startswith("_"):
            raise AttributeError(heading)
        return self[heading]

    def __repr__(self) -> str:
        variables = ", ".join(variable.name for variable in self._variables.values())
        return f"{self._name}, one of {len(self._sheet.rows):,} parts: {variables}"


def declare_part(
    model: "Model", name: str, sheet: Sheet, columns: Iterable[str] | None, names: str | None
) -> Part:
    """Add the part's variables to `model`, and the table that ties them to one row."""
    key = _place_of_names(sheet, name) if names is None else place_of(sheet, names)
    others = [
        place for place, heading in enumerate(sheet.headings) if place != key and heading != ""
    ]
    if columns is None:
        places = list(filter(sheet.holds_numbers, others))
    else:
        wanted = [columns] if isinstance(columns, str) else list(columns)
        places = list(dict.fromkeys(place_of(sheet, heading, wanted) for heading in wanted))
    if not places:
        for place in (place for place in others if not sheet.holds_text(place)):
            sheet.numbers(place)  # which names the cell that is no number
        raise ModelError(f"{sheet.title} has no column of numbers among {sheet.headings}")
    rows, titles = cells_of(sheet, places), _titles(name, sheet)
    variables = {
        place: _declare(model, titles[place], cells)
        for place, cells in zip(places, zip(*rows, strict=True), strict=True)
    }
    table = TableConstraint(tuple(variables.values()), rows, f"{name} is in its catalogue")
    table.texts[name] = tuple(r.place for r in sheet.rows) if key is None else sheet.texts(key)
    table.texts |= {titles[place]: sheet.texts(place) for place in filter(sheet.holds_text, others)}
    model.add(table)
    for variable in table.variables:
        variable.catalogue = table
    return Part(name, sheet, variables, table)


def _place_of_names(sheet: Sheet, name: str) -> int | None:
    """A column that is headed as one of names, or else one of text; best one with no repeats."""
    places = range(len(sheet.headings))
    headed = [i for i in places if str(sheet.headings[i]).casefold() == name.casefold()]
    headed += [i for i in places if is_of_names(sheet.headings[i])]
    candidates = headed + list(filter(sheet.may_hold_names, places))
    return max(candidates, key=lambda place: len(set(sheet.texts(place))), default=None)


def _titles(name: str, sheet: Sheet) -> list[str]:
    """A heading keeps its unit only where that tells it from another."""
    bare = list(map(without_unit, sheet.headings))
    pairs = zip(bare, sheet.headings, strict=True)
    return [f"{name}.{short if bare.count(short) == 1 else full}" for short, full in pairs]


def _declare(model: "Model", name: str, cells: tuple[Cell, ...]) -> Variable:
    if all(low is high and low.exact is not None for low, high in cells):
        return model.choice(name, [low for low, _ in cells])
    least, most = min(low.span[0] for low, _ in cells), max(high.span[1] for _, high in cells)
    return model.real(name, exactly(least), exactly(most))
