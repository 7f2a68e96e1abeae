"""What the cache of machine code depends on, where it is looked for, and what users are told."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import parbp
from parbp.jit.imports import imports_in

ROOT = Path(parbp.__file__).parents[1]
ENTRY = "from parbp.jit import entry\n@entry\ndef answer() -> int:\n    return {}\n"
HELPER = "from parbp.jit import compiled\n@compiled\ndef value() -> int:\n    return {}\n"
# Permissions do not bind root, so the program is told that the folder is read-only.
READ_ONLY = """
import os
access = os.access
os.access = lambda path, mode: access(path, mode) and not (mode & os.W_OK and path.name == "cache")
"""


def run(folder, program):
    """The output, and the notices."""
    caches = {"PARBP_CACHE_DIR": str(folder / "cache"), "XDG_CACHE_HOME": str(folder / "home")}
    environment = os.environ | caches | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", "-c", program]
    done = subprocess.run(command, cwd=folder, env=environment, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_every_form_of_import_is_found():
    source = b"""if True:
        '''
from parbp.text import nothing'''
        import parbp.a.b as c; from . import sibling
        from ..uncle import (x,  # a comment (with brackets)
            y as z)
        if TYPE_CHECKING:
            from parbp.types import T
        else:
            try:
                pass
            except ImportError:
                def late():
                    from parbp.late import \\
                        w
    """
    assert imports_in(source, "parbp.here") == {
        "parbp": [], "parbp.a": [], "parbp.a.b": [], "parbp.here": ["sibling"],
        "parbp.uncle": ["x", "y"], "parbp.late": ["w"],
    }  # fmt: skip


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("from .callee import value", "value()"),
        ("if True:\n    from . import callee", "callee.value()"),
        ("import loose", "loose.value()"),
    ],
)
def test_a_change_to_a_callee_is_noticed_however_it_is_imported(tmp_path, line, call):
    (package := tmp_path / "mine").mkdir()
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(f"{line}\n{ENTRY.format(call)}")
    for number in "12":
        for file in (package / "callee.py", tmp_path / "loose.py"):
            file.write_text(HELPER.format(number))
        assert run(tmp_path, "from mine import caller; print(caller.answer())")[0] == number


@pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache by XDG_CACHE_HOME")
def test_a_read_only_cache_serves_and_only_the_rest_is_compiled(tmp_path):
    for name, number in (("first", 1), ("second", 2)):
        (tmp_path / f"{name}.py").write_text(ENTRY.format(number))
    first, both = "import first; print(first.answer())", "import first, second; second.answer()"
    assert "half a minute" in run(tmp_path, first)[1]
    files = set((tmp_path / "cache").iterdir())
    assert run(tmp_path, READ_ONLY + first) == ("1", "")
    notice = run(tmp_path, READ_ONLY + both)[1]
    assert "no earlier run needed" in notice and "half a minute" not in notice
    assert run(tmp_path, READ_ONLY + both)[1] == ""
    assert set((tmp_path / "cache").iterdir()) == files
    (tmp_path / "cache").chmod(0o777)  # now anyone could have put code there
    assert "Compiling" in run(tmp_path, READ_ONLY + first)[1]


def test_any_function_can_be_the_first_that_is_compiled(tmp_path):
    """With a cache that is partly filled, any one is. numba types `not` in a module loaded late."""
    (tmp_path / "first.py").write_text(
        "from parbp.jit import entry\n@entry\ndef negate(x: bool) -> bool:\n    return not x\n"
    )
    assert run(tmp_path, "import first; print(first.negate(False))")[0] == "True"
