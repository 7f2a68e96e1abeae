"""The worked example of an operation, added to a copy of the package."""

import shutil

import pytest

from tests.docs.extending import ROOT, add, blocks, copy_package, path_in, run

DEFINITION, MEMBER, USE = blocks("An operation")

DERIVED = """
from parbp.formats.model_record import from_record, to_record
from parbp.interval.approximate import slope_left, value
from parbp.interval.dispatch import derivative_left
from parbp.interval.opcodes import Op
from parbp.jit import Interval
from parbp.verify.graph import LACKING

assert ["softplus", 0] in to_record(from_record(to_record(model)))["nodes"]
z, zero = value(Op.SOFTPLUS, 0.0, 0.0), Interval(0.0, 0.0)
assert z == math.log(2) and slope_left(Op.SOFTPLUS, 0.0, 0.0, z) == 0.5
assert derivative_left(Op.SOFTPLUS, zero, zero, Interval(z, z)) == (0.5, 0.5)
assert model.variables[0].softplus().op is Op.SOFTPLUS and LACKING == {Op.SOFTPLUS}
"""

FINGERPRINT = """
import parbp.interval.dispatch
from parbp.jit.cache import fingerprint

print(fingerprint("parbp.interval.derivatives"))
"""


@pytest.fixture
def extended(tmp_path):
    copy_package(tmp_path)
    add(tmp_path, DEFINITION, MEMBER, before="\n\n    @property")
    return tmp_path


def test_one_file_and_one_line_add_an_operation(extended):
    pytest.importorskip("interval", reason='pyinterval, of the extra "verify", is not installed')
    outcome = run(extended, USE + DERIVED)
    assert outcome.returncode == 0, outcome.stderr


def test_the_cache_notices_an_edit_to_a_definition_or_to_what_it_calls(extended):
    fingerprints = {run(extended, FINGERPRINT).stdout}
    for path in (path_in(extended, DEFINITION), extended / "parbp" / "interval" / "polar.py"):
        path.write_text(path.read_text() + "# edited\n")
        fingerprints.add(run(extended, FINGERPRINT).stdout)
    assert len(fingerprints - {""}) == 3


def test_a_definition_that_is_not_registered_is_named(extended):
    shutil.copy(ROOT / "parbp" / "interval" / "opcodes.py", path_in(extended, MEMBER))
    assert "softplus needs both a Definition and a member" in run(extended, FINGERPRINT).stderr


def test_an_operation_that_does_not_state_its_continuity_is_refused(extended):
    path_in(extended, DEFINITION).write_text(DEFINITION.replace("continuous=True,", ""))
    assert "softplus must state its continuity" in run(extended, FINGERPRINT).stderr
