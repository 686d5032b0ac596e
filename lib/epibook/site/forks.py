"""Start kernels as forks of one process, so that the large packages are imported only once.

This file runs as a script in two roles. The server imports the packages, and forks a kernel for
each connection. A stand-in, which Jupyter takes for the kernel, connects and waits: when either
it or the fork ends, so does the other.
"""

import contextlib
import gc
import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping

PACKAGES = ("ipykernel.kernelapp", "casadi", "lmfit", "matplotlib.pyplot", "pandas", "scipy.signal")


def socket_folder() -> tempfile.TemporaryDirectory[str]:
    """A private folder for sockets, whose paths may have only about 100 bytes."""
    too_long = os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > 70
    return tempfile.TemporaryDirectory(dir="/tmp" if too_long else None)


@contextlib.contextmanager
def forking(environment: Mapping[str, str]) -> Iterator[list[str]]:
    """A command that acts as `python -m ipykernel_launcher`, on Linux. No kernel outlives it."""
    with socket_folder() as folder, socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := os.path.join(folder, "forks"))
        listener.listen()
        with subprocess.Popen(
            [sys.executable, "-P", __file__, str(listener.fileno())],
            env={**os.environ, **environment},
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        ):
            listener.close()  # if the server dies, stand-ins then fail and do not wait
            yield [sys.executable, "-I", "-S", __file__, address]


def _fork_on_request(listener: socket.socket) -> socket.socket:
    """Returns only in a fork, with its connection. Closing our input ends us and all forks."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        if os.fork() == 0:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            listener.close()
            return connection
        connection.close()
    os.killpg(0, signal.SIGKILL)
    raise SystemExit


def _serve(listener: socket.socket) -> None:
    kernelapp, *_ = map(importlib.import_module, PACKAGES)
    gc.freeze()  # or each fork's collector would walk, and so copy, all that was imported
    requests = _fork_on_request(listener).makefile()
    arguments, folder, environment = json.loads(requests.readline())
    os.chdir(folder)
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())

    def end_with_stand_in() -> None:
        os.read(requests.fileno(), 1)
        os._exit(1)

    threading.Thread(target=end_with_stand_in, daemon=True).start()
    kernelapp.launch_new_instance(arguments, parent_handle=os.getppid())


def _stand_in(address: str, *arguments: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Jupyter interrupts before it shuts down
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        connection.sendall(json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")
        connection.recv(1)


if __name__ == "__main__":
    if sys.argv[1].isdigit():
        _serve(socket.socket(fileno=int(sys.argv[1])))
    else:
        _stand_in(*sys.argv[1:])
