"""What surrounds every analysis: the workers, the folder, the checkpoint and the signals."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ddla.compiled import load_kernels
from ddla.decomposition.migration import migrate
from ddla.decomposition.records import COMPILING
from ddla.errors import InputError, StoppedError
from ddla.events import Listener, Notice, ignore
from ddla.job import Job
from ddla.parallel.backends import Backend, with_pool
from ddla.parallel.linked import LinkedPool
from ddla.parallel.pool import T
from ddla.parallel.serial import SerialPool
from ddla.parallel.stopping import inside_a_run, watching
from ddla.storage.checkpoint import START_AFRESH, Checkpoint
from ddla.storage.folder import locked
from ddla.storage.hdf5 import DamagedFileError, read_identity
from ddla.storage.results import RESULT_FILE


def run_job(
    work: Callable[[Job], T],
    *,
    identity: str,
    backend: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    comm: Any = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    max_time: float | None = None,
    progress: Listener = ignore,
    share: bool = True,
) -> T | None:
    """Run `work` on the coordinator. `identity` tells its files from those of other problems.

    Under MPI every rank calls this. With `share` each gets the value or the error; without, the
    other ranks get None whatever happens.
    """
    if resume and out is None:
        raise InputError("there is no folder to resume from", "Name it with `out`.", "resume")
    if max_time is not None and not max_time >= 0:
        raise InputError(f"{max_time} is no time limit", "Give it in seconds.", "--max-time")

    def coordinate(pool: SerialPool | LinkedPool) -> T:
        with ExitStack() as stack:
            checkpoint = Checkpoint()
            if out is not None:
                stack.enter_context(locked(Path(out), progress))
                _spare_other_result(Path(out), identity, force)
                checkpoint = Checkpoint.open(Path(out), identity, resume, force, progress)
                migrate(checkpoint)
            job = Job(pool, checkpoint, progress, pool.stop_reason)
            try:
                with inside_a_run():
                    return work(job)
            except StoppedError as stop:
                if out is None:
                    raise
                raise StoppedError(f"{stop} Carry on from {out} with --resume.") from None
            finally:
                checkpoint.save()

    # A command ends by itself, but a script that shares the value would go on to its next run.
    with watching(max_time, pass_on=share) as stop_reason:
        choice = Backend(backend, workers, scheduler, client, comm)
        return with_pool(
            choice,
            coordinate,
            prepare=_load_kernels,
            identity=identity,
            stop_reason=stop_reason,
            emit=progress,
            share=share,
        )


def is_free(folder: Path, identity: str) -> bool:
    """Whether the run called `identity` could start in `folder` now, without force."""
    if not folder.exists():
        return True
    try:
        with locked(folder, ignore):
            _spare_other_result(folder, identity, False)
            Checkpoint.open(folder, identity, False, False, ignore)
    except InputError:
        return False
    return True


def _load_kernels(emit: Listener) -> None:
    """Those of the analysis that the caller has imported, if it has any."""
    load_kernels(lambda: emit(Notice(COMPILING)))


def _spare_other_result(folder: Path, identity: str, force: bool) -> None:
    path = folder / RESULT_FILE
    with suppress(DamagedFileError):  # then there is nothing to lose
        if path.exists() and read_identity(path) != identity:
            if not force:
                fault = "is the result of a different problem or command"
                raise InputError(fault, START_AFRESH, file=str(path))
            path.replace(path.with_suffix(".previous.h5"))  # or it would bar resuming this run
