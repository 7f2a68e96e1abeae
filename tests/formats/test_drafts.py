import os
import subprocess
import sys

from parbp.formats.files import atomically

WRITER = """
import sys
from parbp.formats.files import atomically
with atomically(sys.argv[1]):
    print(flush=True)
    input()
"""


def drafts_after_writing(folder):
    with atomically(folder / "out.csv") as file:
        file.write(b"x")
    return {path.name for path in folder.glob("*.part")}


def test_a_draft_stays_while_its_run_lives_and_goes_once_that_is_killed(tmp_path):
    command, pipe = [sys.executable, "-c", WRITER, tmp_path / "run.npz"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe) as writer:
        writer.stdout.readline()
        (draft,) = tmp_path.iterdir()
        os.utime(draft, (0, 0))
        assert drafts_after_writing(tmp_path) == {draft.name}
        writer.kill()
    assert drafts_after_writing(tmp_path) == set()


def test_the_draft_of_another_machine_goes_once_it_has_lain_idle(tmp_path):
    fresh, idle = (f".parbp-00000000-1-{digit * 12}.part" for digit in "ab")
    users = ".parbp-notes.part"
    for name in (fresh, idle, users):
        (tmp_path / name).touch()
    for name in (idle, users):
        os.utime(tmp_path / name, (0, 0))
    assert drafts_after_writing(tmp_path) == {fresh, users}
