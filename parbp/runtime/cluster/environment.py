"""The folder and the environment of a driver. The user's own are never changed."""

import os
import site
import sys
import tempfile
from pathlib import Path

from parbp import cache_folder
from parbp.runtime.cluster.address import Address

_LONGEST_FOLDER = 36  # a socket's path has at most 103 bytes, and Ray adds 67 to the folder's
_DISCREET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",  # some heads send a report to say that reports are off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, on Linux too
_BRISK = {
    "RAY_worker_niceness": "0",  # at Ray's 15, workers starve on a busy machine
    # Up to this size, a call's own copies cost less than a detour through the object store.
    "RAY_max_direct_call_object_size": str(2**22),
}


def make_folder() -> Path:
    """A private folder, fit to be both Ray's home and its temporary folder."""
    short = len(os.fsencode(tempfile.gettempdir())) + len("/parbp-12345678") <= _LONGEST_FOLDER
    folder = Path(
        tempfile.mkdtemp(prefix="parbp-", dir=None if short or os.name == "nt" else "/tmp")
    )
    # Without this file in its home, Ray's head sends requests to the clouds' metadata addresses.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    return folder


def private(folder: Path) -> dict[str, str]:
    """For a Ray of our own: on loopback, with a new token, and deaf to the user's Ray settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    home = {"HOME": str(folder), "USERPROFILE": str(folder), "PYTHONUSERBASE": site.getuserbase()}
    compiled = cache_folder.environment(folder)
    return inherited | home | compiled | _import_path() | _DISCREET | _LOOPBACK | _BRISK


def joining(address: Address) -> dict[str, str]:
    """For joining a cluster: the user's settings hold its token."""
    one_attempt = {"RAY_gcs_server_port_wait_time_s": "1"}
    loopback = _LOOPBACK if address.is_loopback else {}
    head = {"RAY_ADDRESS": str(address)}  # Ray must not look for another
    return one_attempt | dict(os.environ) | head | _import_path() | _DISCREET | loopback


def _import_path() -> dict[str, str]:
    folders = [*sys.path, str(Path(cache_folder.__file__).parents[1])]
    return {"PYTHONPATH": os.pathsep.join(str(Path(each).absolute()) for each in folders)}
