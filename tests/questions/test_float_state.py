"""Whatever state another library leaves the processor in, answers are right and the state stays."""

import ctypes
import platform
import struct
import subprocess
import sys
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.float_state import is_standard

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="it sets x86's MXCSR"
)

FLUSH, DOWN, UP = 0x8040, 0x2000, 0x4000  # bits of MXCSR
OFFSET = 28  # of MXCSR in fenv_t
FEW = {"workers": 0, "max_nodes": 300}


def environment():
    ctypes.CDLL(None).fegetenv(saved := ctypes.create_string_buffer(32))
    return saved


def state():
    return struct.unpack_from("I", environment(), OFFSET)[0] & (FLUSH | DOWN | UP)


def set_state(bits):
    struct.pack_into("I", changed := environment(), OFFSET, 0x1F80 | bits)
    ctypes.CDLL(None).fesetenv(changed)


@contextmanager
def disturbed(bits):
    set_state(bits)
    try:
        yield
        assert state() == bits
    finally:
        set_state(0)


def decay():
    """exp(-x) is subnormal throughout."""
    model = parbp.Model()
    x, y = model.real("x", 710, 740), model.real("y", 0, 1)
    model.add(parbp.exp(-x) >= Fraction(1, 10**315), label="enough")
    model.add(y * 3 <= 0.1, y >= 1e-310 * x)
    model.maximize(x)
    return model


def answers():
    result, impossible = parbp.solve(decay(), max_solutions=5, **FEW), parbp.Model()
    impossible.add(parbp.exp(-impossible.real("x", 710, 740)) <= 0)
    return [
        result.boxes, result.hull, result.slacks, result.indicators.as_dict(), result["x"],
        result.families().proven, parbp.verify(result).confirmed,
        parbp.optimize(decay(), **FEW).bounds, parbp.tolerances(decay(), **FEW).box,
        parbp.explain(impossible, **FEW).status, repr(decay()),
        repr(parbp.loads("variables x in [1e-320, 0.1]; constraints x <= 3e-320; end")),
    ]  # fmt: skip


@pytest.mark.parametrize("bits", [FLUSH, DOWN, UP, DOWN | UP, 0x8000, 0x40])
def test_each_disturbance_is_noticed(bits):
    with disturbed(bits):
        assert not is_standard()
    assert is_standard()


@pytest.mark.parametrize("bits", [FLUSH, FLUSH | UP, DOWN])
def test_every_answer_is_as_in_the_standard_state(bits):
    expected = answers()
    with disturbed(bits):
        got = answers()
    np.testing.assert_equal(got, expected)
    assert got[7][0] <= 725.3143 and got[7][1] >= 725.3142


def test_threads_search_in_the_standard_state():
    model = parbp.Model()
    x, y = model.real("x", 710, 740), model.real("y", 710, 740)
    model.add(parbp.exp(-x) >= parbp.exp(-y) * 2)
    with disturbed(FLUSH):
        result = parbp.solve(model, eps=0.01, max_solutions=100_000)
    proven = result.points[result.proofs != "none"]
    assert len(proven) > 1000 and (proven[:, 1] - proven[:, 0]).min() > 0.6931


def test_the_users_functions_and_loops_run_in_the_users_state():
    seen = {}

    def noting(name, answer):
        return lambda *arguments: seen.setdefault(name, set()).add(state()) or answer(*arguments)

    strategy = parbp.Strategy("mine", noting("score", lambda boxes, depths, found: depths))
    own = {"strategy": strategy, "contractor": noting("contractor", lambda boxes: boxes)}
    with disturbed(FLUSH):
        solver = parbp.Solver(decay(), workers=0, **own)
        result = solver.run(max_solutions=3, progress=noting("solve", id))
        seen["loop"] = {state() for _ in zip(range(3), solver, strict=False)}
        parbp.verify(result, progress=noting("verify", max))
        parbp.explain(decay(), progress=noting("explain", id), **FEW)
        parbp.tolerances(decay(), progress=noting("tolerances", id), **FEW)
        with pytest.raises(ZeroDivisionError):
            solver.run(max_solutions=1, progress=lambda _: 1 / 0)
    assert list(seen.values()) == [{FLUSH}] * 7


def test_a_library_that_is_loaded_in_mid_run_disturbs_only_the_user():
    expected = parbp.solve(decay(), contractor=lambda boxes: boxes, **FEW)
    try:
        got = parbp.solve(decay(), contractor=lambda boxes: set_state(FLUSH) or boxes, **FEW)
        assert state() == FLUSH
    finally:
        set_state(0)
    np.testing.assert_array_equal(got.boxes, expected.boxes)


@pytest.mark.parametrize("first", ["parbp", "parbp.experiments"])
def test_the_state_may_be_disturbed_before_the_import(first):
    program = f"""if True:
        import ctypes, struct
        library, state = ctypes.CDLL(None), ctypes.create_string_buffer(32)
        library.fegetenv(state)
        struct.pack_into("I", state, {OFFSET}, {0x1F80 | FLUSH | DOWN})
        library.fesetenv(state)
        import {first}
        model = parbp.Model()
        model.add(parbp.exp(-model.real("x", 710, 800)) > 0)
        result = parbp.solve(model, workers=0, eps=1, complete=True)
        print(result.hull.tolist(), len(parbp.verify(result).refuted))
    """
    output = subprocess.check_output([sys.executable, "-B", "-c", program], text=True)
    assert output == "[[710.0, 800.0]] 0\n"
