import signal
from pathlib import Path

import pytest

import ddla
from ddla.analysis.running import is_free, run_job
from ddla.errors import InputError
from ddla.parallel.stopping import handling
from ddla.storage.results import RESULT


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"backend": "threads"}, "no backend"),
        ({"workers": 0}, "no count"),
        ({"backend": "serial", "workers": 2}, "do not go together"),
        ({"backend": "mpi", "scheduler": "tcp://127.0.0.1:1"}, "do not go together"),
        ({"resume": True}, "no folder"),
        ({"max_time": float("nan")}, "no time limit"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        run_job(id, identity="", **options)


def test_another_problems_result_is_spared_unless_forced(tmp_path):
    RESULT.write(tmp_path / "result.h5", {"identity": "theirs"})
    assert is_free(tmp_path, "theirs") and not is_free(tmp_path, "ours")
    with pytest.raises(InputError, match=r"result\.h5: is the result of a different.*--force"):
        run_job(id, identity="ours", out=tmp_path)
    assert run_job(lambda job: 1, identity="ours", out=tmp_path, force=True) == 1
    assert is_free(tmp_path, "ours") and (tmp_path / "result.previous.h5").exists()


def test_an_error_keeps_what_was_computed_and_restores_the_signals(tmp_path):
    def work(job):
        job.checkpoint.put("done", {"value": 3})
        raise MemoryError

    before = signal.getsignal(signal.SIGINT)
    with pytest.raises(MemoryError):
        run_job(work, identity="a", out=tmp_path)
    assert signal.getsignal(signal.SIGINT) is before
    kept = run_job(lambda job: job.checkpoint.get("done"), identity="a", out=tmp_path, resume=True)
    assert kept == {"value": 3}


def test_a_stopped_solve_keeps_the_very_iteration_that_it_had_reached(tmp_path):
    problem = ddla.load(Path(__file__).parents[2] / "configs" / "vertical-cut.toml")
    problem, counts = problem.updated({"mesh.cells": [3, 3], "analysis.bounds": "upper"}), []

    def stop_at_five(event):
        if isinstance(event, ddla.Progress):
            counts.append(event.count)
            if counts == [1, 2, 3, 4, 5]:
                signal.raise_signal(signal.SIGTERM)

    with pytest.raises(ddla.StoppedError, match="SIGTERM"):
        ddla.solve(problem, out=tmp_path, progress=stop_at_five)
    result = ddla.solve(problem, out=tmp_path, resume=True, progress=stop_at_five)
    assert counts[:7] == [1, 2, 3, 4, 5, 6, 7]
    assert result.upper == pytest.approx(ddla.solve(problem).upper, rel=1e-9)


def test_a_signal_too_late_to_stop_the_run_still_reaches_the_script():
    heard = []
    with handling(lambda number, frame: heard.append(number)):
        run_job(lambda job: signal.raise_signal(signal.SIGTERM), identity="")
    assert heard == [signal.SIGTERM]
