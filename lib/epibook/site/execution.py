"""Run notebooks with papermill on this interpreter, side by side on all cores."""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import AbstractContextManager, nullcontext
from importlib.metadata import distributions
from pathlib import Path
from typing import Any
from weakref import WeakSet

import joblib
import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from epibook.data.locations import PACKAGE, downloads_folder
from epibook.errors import EpibookError
from epibook.site.forks import forking, socket_folder

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# Our matrices are small: BLAS threads only get in each other's way.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ENVIRONMENT = ONE_THREAD | {
    "EPIBOOK_BUILD": "1",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # older kernels warn about their debugger
}
LAUNCHER = (sys.executable, "-m", "ipykernel_launcher")
DOUBT = re.compile(r"^.*:\d+: (Doubt: .*\n)(?:  .*\n)?", re.MULTILINE)  # as Python prints one

_kernels: WeakSet[AsyncKernelManager] = WeakSet()


class ExecutionError(EpibookError):
    """A notebook that raised, warned or ran out of time."""


def read_page(path: Path) -> NotebookNode:
    """A page as a notebook, whether or not it has code."""
    try:
        form = "ipynb" if path.suffix == ".ipynb" else "md:myst"
        notebook = jupytext.reads(path.read_text(encoding="utf-8"), fmt=form)
    except Exception as error:  # jupytext raises its own, YAML's and nbformat's errors
        raise ExecutionError(f"{path} cannot be read: {error}") from None
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return numbered(nbformat.from_dict(notebook))


def numbered(notebook: NotebookNode) -> NotebookNode:
    """The notebook with ids by position. Random ones would make every build look like a change."""
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    return notebook


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def fingerprint(root: Path) -> str:
    """A digest of all that outputs depend on besides a notebook's own code."""
    digest = hashlib.sha256(sys.version.encode())
    # Each folder in turn: one sort of all the paths would depend on where the book is.
    folders = PACKAGE.rglob("*.py"), (root / "data").rglob("*"), downloads_folder().glob("*")
    for path in dict.fromkeys(path for folder in folders for path in sorted(folder)):
        if path.is_file() and path.suffix != ".pyc":
            digest.update(path.name.encode() + b"\0" + path.read_bytes())
    versions = sorted({f"{package.name}=={package.version}" for package in distributions()})
    digest.update(" ".join(versions).encode())
    return digest.hexdigest()


def launcher_for(notebooks: int) -> AbstractContextManager[Sequence[str]]:
    """The quickest command that starts kernels for so many. Only on Linux is a fork safe."""
    quicker = sys.platform == "linux" and notebooks > 1
    return forking(ENVIRONMENT) if quicker else nullcontext(LAUNCHER)


def _kernel_manager(root: Path, sockets: Path, launcher: Sequence[str]) -> type[AsyncKernelManager]:
    """A manager that ignores the user's kernels, whatever they are called."""
    environment = ENVIRONMENT | {
        "EPIBOOK_ROOT": str(root),
        "EPIBOOK_DOWNLOADS": str(downloads_folder()),
        "IPYTHONDIR": str(sockets),
        "LOKY_MAX_CPU_COUNT": str(max(joblib.cpu_count() // 2, 1)),  # other pages need cores too
    }
    launch = [*launcher, "-f", "{connection_file}"]

    class ThisInterpreter(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            if os.name == "posix":  # kernels that start together can race for a TCP port
                options |= {"transport": "ipc", "ip": str(sockets / "kernel")}
            super().__init__(**options)
            _kernels.add(self)

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=launch, env=environment, language="python")

    return ThisInterpreter


def plain_doubts(text: str) -> str:
    """Printed doubts, without the file and the line of code that Python adds to a warning."""
    return DOUBT.sub(r"\1", text)


def execute(
    notebook: NotebookNode,
    name: str,
    root: Path,
    timeout: int,
    parameters: Mapping[str, Any] | None = None,
    launcher: Sequence[str] = LAUNCHER,
) -> NotebookNode:
    """Run a notebook with papermill. An error, a slow cell or a warning raises.

    A `Doubt` is shown on the page instead, so that a new one fails no book that was sound.
    """
    # A first import builds Matplotlib's font cache, and in a kernel it would say so on stderr.
    import matplotlib.font_manager  # noqa: F401

    with socket_folder() as folder:
        source = Path(folder) / "page.ipynb"
        nbformat.write(notebook, source)
        try:
            done = papermill.execute_notebook(
                source,
                None,
                parameters=dict(parameters or {}),
                kernel_manager_class=_kernel_manager(root, Path(folder), launcher),
                execution_timeout=timeout,
                progress_bar=False,
                request_save_on_cell_execute=False,
                resources={"metadata": {"path": folder}},
            )
        except papermill.PapermillExecutionError as error:
            trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
            ours = error.ename in ("InputError", "SolverError")
            raise ExecutionError(f"{name}: {error.evalue if ours else trace}") from None
        except CellTimeoutError:
            raise ExecutionError(f"{name}: a cell ran for more than {timeout} s.") from None
        except DeadKernelError:
            raise ExecutionError(f"{name}: Python died, perhaps out of memory.") from None
    done.metadata = notebook.metadata
    for cell in done.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                if other := DOUBT.sub("", output.text):
                    raise ExecutionError(f"{name} warned:\n{other}")
                output.update(name="stdout", text=plain_doubts(output.text))
    return numbered(done)


def side_by_side(run: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[tuple[Any, Future]]:
    """Each item with its job, as the jobs end. Ctrl-C stops the running notebooks at once."""
    pool = ThreadPoolExecutor(joblib.cpu_count())
    jobs = {pool.submit(run, item): item for item in items}
    try:
        for job in as_completed(jobs):
            yield jobs[job], job
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        # Again and again, since a kernel may still be starting.
        while wait([job for job in jobs if job.running()], timeout=0.1).not_done:
            for kernel in list(_kernels):
                if process := getattr(kernel.provisioner, "process", None):
                    process.kill()
