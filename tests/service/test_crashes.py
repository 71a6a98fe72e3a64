import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

pytestmark = pytest.mark.validate

DRIVER = Path(__file__).with_name("crash_driver.py")


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    """Of both trials, which share their imports and their first run."""
    folder, small_disk = map(tmp_path_factory.mktemp, ("kills", "disk"))
    # A small disk that only this test's processes can see.
    script = 'mount -t tmpfs -o size=120m tmpfs "$0" && exec "$@"'
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, small_disk]
    command = [sys.executable, DRIVER, folder]
    mountable = shutil.which("unshare") and not subprocess.run([*wrapper, "true"]).returncode
    done = subprocess.run(
        [*wrapper, *command, small_disk] if mountable else command,
        capture_output=True,
        text=True,
        timeout=1800,
        env=os.environ | {"PYTHONPATH": str(DRIVER.parents[1])},
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return SimpleNamespace(text=done.stdout, with_disk=mountable)


def test_twenty_kills_leave_the_old_state_or_the_new(output):
    assert "killed 20 runs" in output.text
    assert "after the kills, the next run succeeded" in output.text


def test_a_full_disk_leaves_the_old_state_or_the_new(output):
    if not output.with_disk:
        pytest.skip("this system lets no user mount a small private disk")
    assert int(re.search(r"(\d+) runs ran out of space", output.text)[1]) >= 3
    assert "No space left on device" in output.text
    assert "after the disk, the next run succeeded" in output.text
