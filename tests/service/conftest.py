import shutil
import subprocess

import pytest

from support import ROOT


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files that git knows, as they are now."""
    folder = tmp_path_factory.mktemp("source")
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init", "-q"], ["add", "."], [*author, "commit", "-qm."]):
        subprocess.run(["git", *command], cwd=folder, check=True)
    return folder
