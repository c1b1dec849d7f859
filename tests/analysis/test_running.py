import signal

import pytest

from ddla.analysis.running import is_free, run_job
from ddla.errors import InputError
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
