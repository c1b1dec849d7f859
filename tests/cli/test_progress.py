from ddla.cli.progress import LogLines
from ddla.events import Notice, Progress


def test_a_log_gets_new_stages_bounds_and_notices_but_not_every_iteration(capsys):
    log = LogLines()
    for count in range(1, 50):
        log.show(Progress("upper bound", "iteration", count, estimate=4.0))
    for count in range(1, 50):
        log.show(Progress("upper bound", "iteration", count, upper=3.80000001))
    log.show(Notice("Mind [red]this[/red]."))
    assert [line.partition("] ")[2] for line in capsys.readouterr().err.splitlines()] == [
        "upper bound: iteration 1, estimate 4",
        "upper bound: iteration 1, upper 3.800001",
        "note: Mind [red]this[/red].",
    ]
