"""How the first release wrote `stored/`. Never write those files anew: they stand for users' own.

PYTHONPATH=FIRST_RELEASE python write_stored.py

`warm-trial` is a checkpoint of version 2: `safety-factor`, stopped in its third trial.
"""

import json
import signal
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

from released_script import main
from surface import surface

import ddla

STORED = Path(__file__).with_name("stored")


def write(name, run=ddla.solve, stop_at=None):
    def watch(event):
        if isinstance(event, ddla.Progress) and (event.stage, event.count) == stop_at:
            signal.raise_signal(signal.SIGUSR1)

    # Not `ddla.load`, which would store the file's path.
    problem = ddla.Problem(**tomllib.loads((STORED / name / "problem.toml").read_text("utf-8")))
    with suppress(ddla.StoppedError):
        run(problem, out=STORED / name, progress=watch)
    for spare in ".lock", "checkpoint.previous.h5":
        (STORED / name / spare).unlink(missing_ok=True)


if __name__ == "__main__":
    for name in "collapse", "safety-factor", "plate", "gurson", "wet":
        write(name)
    write("interrupted", stop_at=("lower bound", 4))
    write("sweep", ddla.sweep, stop_at=("sweep", 2))
    write("reliability", ddla.solve_reliability)
    with tempfile.TemporaryDirectory() as scratch:
        lines = sorted(surface(STORED, Path(scratch)))
        found = main(scratch)
    (STORED / "released_script.json").write_text(json.dumps(found, indent=2) + "\n", "utf-8")
    (STORED / "surface.txt").write_text("\n".join(lines) + "\n", "utf-8")
