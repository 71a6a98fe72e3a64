import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DRIVER = Path(__file__).with_name("crash_driver.py")


def drive(trial, folder, *wrapper):
    done = subprocess.run(
        [*wrapper, sys.executable, DRIVER, trial, folder],
        capture_output=True,
        text=True,
        timeout=900,
        env=os.environ | {"PYTHONPATH": str(DRIVER.parents[1])},
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "the next run succeeded" in done.stdout
    return done.stdout


def test_twenty_kills_leave_the_old_state_or_the_new(tmp_path):
    assert "killed 20 runs" in drive("kills", tmp_path)


def test_a_full_disk_leaves_the_old_state_or_the_new(tmp_path):
    # A small disk that only this test's processes can see.
    script = 'mount -t tmpfs -o size=120m tmpfs "$0" && exec "$@"'
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, tmp_path]
    if sys.platform != "linux" or subprocess.run([*wrapper, "true"]).returncode:
        pytest.skip("this system lets no user mount a small private disk")
    output = drive("disk", tmp_path, *wrapper)
    assert int(re.search(r"(\d+) runs ran out of space", output)[1]) >= 3
    assert "No space left on device" in output
