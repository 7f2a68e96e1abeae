"""What a release has offered stays. A stored list is never edited."""

from pathlib import Path

import pytest

pytest.importorskip("interval", reason='pyinterval, of the extra "verify", is not installed')

from tests.release.interface import interface

# Never documented: the number of a score in a compiled table, and a helper of the options.
INTERNAL = {"member Strategy.kind", "member Options.is_spread"}


@pytest.fixture(scope="module")
def offered():
    return interface()


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda p: p.stem)
def test_nothing_that_a_release_offered_has_vanished(path, offered):
    released = path.read_text(encoding="utf-8").splitlines()
    assert len(released) > 500
    assert sorted(set(released) - INTERNAL - offered) == []
