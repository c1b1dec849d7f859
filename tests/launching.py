"""Real processes for the tests, on loopback and with time limits."""

import json
import os
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))
LIMIT = 300  # seconds; enough to compile the kernels


def command(backend, *arguments):
    """Python with `arguments` on `serial`, `mpi2`, `mpi3`, `dask2` and so on."""
    python = [sys.executable, *map(str, arguments)]
    if backend.startswith("mpi"):
        return [MPIEXEC, "-n", backend[3:], *python]
    return [*python, "--workers", backend[4:]] if backend.startswith("dask") else python


def wait_until(condition, seconds=LIMIT):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


class Started(subprocess.Popen):
    """A process group whose members can be found even after their parent has died."""

    def __init__(self, arguments, environment=None):
        self.mark = uuid.uuid4().hex
        super().__init__(
            arguments,
            env={**os.environ, "DDLA_TEST_RUN": self.mark, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def members(self):
        found = []
        for process in psutil.process_iter(["environ"]):
            if (process.info["environ"] or {}).get("DDLA_TEST_RUN") == self.mark:
                found.append(process)
        return found

    def finish(self):
        """Wait for the end, after which no process may be left."""
        self.output, self.errors = self.communicate(timeout=LIMIT)
        wait_until(lambda: not self.members(), 20)
        return self

    def answer(self, code=0):
        self.finish()
        assert self.returncode == code, self.output + self.errors
        return json.loads(self.output)


@contextmanager
def started(arguments, environment=None):
    with Started(arguments, environment) as run:
        try:
            yield run
        finally:
            for process in run.members():
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def finished(arguments, environment=None):
    with started(arguments, environment) as run:
        return run.finish()


def answer(arguments, code=0, environment=None):
    with started(arguments, environment) as run:
        return run.answer(code)
