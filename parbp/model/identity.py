"""Sequences that find an entry by identity, since `==` between variables gives a constraint."""

from typing import Any, SupportsIndex, TypeVar

T = TypeVar("T")


class _ByIdentity:
    __slots__ = ()

    def __contains__(self: Any, entry: object) -> bool:
        return any(each is entry for each in self)

    def count(self: Any, entry: object) -> int:
        return sum(each is entry for each in self)

    def index(self: Any, entry: object, *span: SupportsIndex) -> int:
        if entry not in self:
            raise ValueError(f"{entry!r} is not in the list")
        return list(map(id, self)).index(id(entry), *span)


class IdentityList(_ByIdentity, list[T]):
    __slots__ = ()


class IdentityTuple(_ByIdentity, tuple[T, ...]):
    __slots__ = ()
