"""Platforms that Ray has no wheel for."""

import os
import re
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
(RAY,) = (each for each in map(Requirement, PROJECT["dependencies"]) if each.name == "ray")

PROGRAM = """
import importlib.util, pytest, parbp
from parbp.cli import main
from parbp.experiments.machine import description
from parbp.runtime import machine, provisioning
from tests.runtime.paving import assert_paved, ring_solver

assert importlib.util.find_spec("ray") is None and description()["ray"] is None
machine.cores, provisioning._FOR_THREADS, reports = lambda: 2, (0, 0), []
with ring_solver(workers="auto") as solver:
    assert_paved(solver.run(complete=True, progress=reports.append))
    assert solver._runner.provisioner.pool.is_open
with pytest.raises(parbp.ParbpError, match="needs Ray, which is not installed"):
    ring_solver(workers="auto", address="127.0.0.1:1")
main(["solve", "ring", "--workers", "2"])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_all_but_rays_workers_run_and_those_say_what_is_missing(tmp_path):
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if not re.fullmatch(r"ray(-.*)?", path.name):
            (tmp_path / path.name).symlink_to(path)
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (ROOT, tmp_path)))}
    command = [sys.executable, "-S", "-c", PROGRAM]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    advised = re.search(r"error: .* needs Ray, .* pip install ray==(\S+)\n$", done.stderr)
    assert advised[1] in RAY.specifier


@pytest.mark.parametrize(
    ("system", "processor", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.14", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("darwin", "x86_64", "3.12", False),
        ("win32", "ARM64", "3.13", False),
        ("linux", "ppc64le", "3.12", False),
        ("linux", "x86_64", "3.15", False),
    ],
)
def test_ray_is_required_only_where_it_has_a_wheel(system, processor, python, has_wheel):
    platform = {"sys_platform": system, "platform_machine": processor, "python_version": python}
    assert RAY.marker.evaluate(platform) == has_wheel
