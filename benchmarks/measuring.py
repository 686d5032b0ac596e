"""Time and memory of a command and the processes that it starts, here or in the last release."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

sys.path.append(str(Path(__file__).parents[1] / "tests" / "released"))


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    output: str


def measure_epibook(*arguments: str, environment: dict[str, str] | None = None) -> Measurement:
    """Run `epibook`. Memory is the largest sum of resident sizes, sampled five times a second."""
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        command = [sys.executable, "-m", "epibook", *arguments]
        process = psutil.Popen(command, stdout=output, env=os.environ | (environment or {}))
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        output.seek(0)
        return Measurement(seconds, peak / 1e6, output.read())


@contextlib.contextmanager
def last_release() -> Iterator[dict[str, str]]:
    """The variables under which a new Python process runs the last release, from git's history."""
    import release

    with tempfile.TemporaryDirectory() as folder:
        if not release.extract(Path(folder), commit=release.RELEASES[-1]):
            sys.exit("This needs the repository's history.")
        yield {"PYTHONPATH": f"{folder}/lib", "EPIBOOK_ROOT": folder}
