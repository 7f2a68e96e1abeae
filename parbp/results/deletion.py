"""The deletion filter, which narrows a set of constraints that cannot hold together."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from parbp.polling import poll

T = TypeVar("T")


def deletion_filter(
    members: list[T],
    is_refuted: Callable[[list[T], set[T]], bool],
    is_doubtful: Callable[[T], bool] = lambda _: True,
) -> Iterator[list[T]]:
    """Try to drop ever shorter runs of the doubtful members, and at last each one alone.

    `is_refuted` is given the rest, and the run that it lacks. The members that are left are yielded
    after each trial, so the caller may stop at any time.
    """
    length = 2 * len(members)
    while length > 1:
        doubtful = list(filter(is_doubtful, members))
        length = (min(length, len(doubtful)) + 1) // 2
        for start in reversed(range(0, len(doubtful), length or 1)):
            poll()
            run = set(doubtful[start : start + length])
            rest = [member for member in members if member not in run]
            if is_refuted(rest, run):
                members = rest
            yield members
