"""The releases, from the repository's history."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASES = ("925a0d1", "0bd3102")
COPIED = ["_config.yml", "_toc.yml", "book", "data/README.md", "data/claims", "data/snapshot"]


def extract(folder, *paths, commit=RELEASES[0]):  # as a released benchmark calls it
    """Write the release's `paths`, or all of it, into `folder`. False if git does not have it."""
    archive = subprocess.run(["git", "archive", commit, *paths], cwd=ROOT, capture_output=True)
    if archive.returncode == 0:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return archive.returncode == 0
