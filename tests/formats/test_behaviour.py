"""A stored run is reused just for as long as nothing changes that a user's score depends on."""

import os
import subprocess
import sys
import threading

import pytest

from parbp.formats.behaviour import behaviour

SCORES = {
    "a helper": "def helper(d): return VALUE * d\ndef score(d): return helper(d)",
    "a helper in a comprehension": "def f(d): return VALUE\nscore = lambda d: [f(x) for x in d]",
    "a helper that recurses": "def f(d): return f(d - 1) if d else VALUE\nscore = lambda d: f(d)",
    "an array": "import numpy as np\nw = np.full(5000, 1.0); w[2500] = VALUE\nscore = lambda d: w",
    "a dict": "weights = {'a': [VALUE], 'b': {'x', 'y', 'z'}}\nscore = lambda d: weights",
    "a closure": "score = (lambda f: lambda d: f(d))(lambda d: VALUE)",
    "a keyword": "def score(d, *, weight=VALUE): return weight",
    "a partial": "from functools import partial\nscore = partial(map, lambda d: VALUE)",
    "a cache": "import functools\n@functools.cache\ndef f(): return VALUE\nscore = lambda d: f()",
    "a method": "class S:\n  def f(self): return VALUE\n  def g(self): self.f()\nscore = S().g",
    "a dataclass": (
        "import dataclasses\n@dataclasses.dataclass\nclass S:\n  w: int\n"
        "  def __call__(self, d): return self.w\nscore = S(VALUE)"
    ),
    "a ufunc": "import numpy as np\nf = [np.sin, np.cos][VALUE - 1]\nscore = lambda d: f(d)",
    "a vectorized helper": "import numpy as np\nscore = np.vectorize(lambda d: VALUE)",
    "a module": "import helpers\nscore = lambda d: helpers.weight()",
    "a late import": "def score(d):\n  from helpers import weight\n  return weight()",
}
PROGRAM = """
from parbp.formats.behaviour import behaviour
for source in {}:
    exec(source)
    print(behaviour(score))
"""


@pytest.fixture(scope="module")
def digests(tmp_path_factory):
    """From three processes, of which the last has another value."""
    folder, runs = tmp_path_factory.mktemp("scores"), []
    for seed, value in enumerate("112"):
        (folder / "helpers.py").write_text(f"def weight(): return {value}")
        program = PROGRAM.format([each.replace("VALUE", value) for each in SCORES.values()])
        environment = os.environ | {"PYTHONHASHSEED": str(seed)}
        command = [sys.executable, "-B", "-c", program]
        runs.append(subprocess.check_output(command, cwd=folder, env=environment).split())
    return dict(zip(SCORES, zip(*runs, strict=True), strict=True))


@pytest.mark.parametrize("kind", SCORES)
def test_a_change_is_noticed_and_nothing_else(digests, kind):
    first, again, changed = digests[kind]
    assert first == again != changed


def test_a_score_that_cannot_be_looked_into_is_never_the_same():
    lock = threading.Lock()

    def score(depths):
        return lock.locked() * depths

    assert behaviour(score) != behaviour(score)
