"""The hunts for lost solutions and false bounds, with every row bounded by Taylor models."""

from unittest import mock

import numpy as np

from parbp.contractors import long_rows
from parbp.kernel.tape import Form
from parbp.search.assemble import assembly
from tests.hunts import optima, planted


def check(seed: int) -> None:
    with (
        mock.patch.object(assembly, "long_rows", _all_relations),
        mock.patch.object(long_rows, "STEPS_OF_A_SOLE_ROW", 0 if seed % 4 else 5),
    ):
        optima.check(seed)
        planted.check(seed)


def _all_relations(tape):
    return np.flatnonzero(tape.form != Form.TABLE).tolist()
