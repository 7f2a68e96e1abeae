"""The options of a search for the best design of each kind."""

from dataclasses import dataclass, fields
from typing import Self

from parbp.reductions.kinds import Key
from parbp.search.options import Options


@dataclass(frozen=True)
class KindOptions(Options):
    keys: tuple[Key, ...] = ()
    skipped: tuple[int, ...] = ()  # the kinds that an earlier search has finished
    places: tuple[int, ...] = ()  # of the keys in the searched problem, once that is set up

    @classmethod
    def of(cls, options: Options, keys: tuple[Key, ...]) -> Self:
        return cls(**{x.name: getattr(options, x.name) for x in fields(Options)}, keys=keys)

    @property
    def kind(self) -> str:
        return "kinds"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(key.values) for key in self.keys)
