"""The command as a real process: under mpiexec, on Dask, and on a terminal."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

CUT = str(Path(__file__).parents[2] / "configs" / "vertical-cut.toml")
SOLVE = [sys.executable, "-m", "ddla", "solve", CUT, "--set", "mesh.cells=[4,4]"]
MPIEXEC = [str(Path(sys.executable).with_name("mpiexec")), "-n", "2"]


def run(command, folder):
    return subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=380
    )


def test_every_backend_prints_one_object_with_the_same_bracket(tmp_path):
    runs = [run([*command, "--json"], tmp_path) for command in (SOLVE, MPIEXEC + SOLVE)]
    runs.append(run([*SOLVE, "--json", "--workers", "2"], tmp_path))
    assert [done.returncode for done in runs] == [0, 0, 0], [done.stderr for done in runs]
    serial, *others = (json.loads(done.stdout) for done in runs)
    for data in others:
        assert len(data["workers"]) == 2
        assert [data["lower"], data["upper"]] == pytest.approx([serial["lower"], serial["upper"]])
    assert all("upper bound" in done.stderr and "\x1b" not in done.stderr for done in runs)


@pytest.mark.parametrize(
    "fault", [["--set", "mesh.cels=1"], ["--set", "gravity.multiplied=false"], ["--wrong"]]
)
def test_bad_input_under_mpi_gives_one_message(tmp_path, fault):
    done = run([*MPIEXEC, *SOLVE, *fault, "--json"], tmp_path)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (2, "invalid")
    assert done.stderr.count("error:") == 1 and "Traceback" not in done.stderr


def test_an_interrupted_run_gives_the_bounds_that_it_has_proved(tmp_path):
    command = [*SOLVE, "--json", "--set", "adapt.gap=1e-9"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        next(line for line in process.stderr if ", lower " in line)
        process.send_signal(signal.SIGINT)
        data = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, data["status"], data["stopped"]) == (3, "not-converged", True)
    assert 3.5 < data["lower"] < 3.7764 < data["upper"] < 4.5


def test_a_terminal_gets_a_live_display_and_json_stays_clean(tmp_path):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command = [*SOLVE, "--json", "--resume", "--out", "[bold]here"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # the terminal closes with the process
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        assert json.load(process.stdout)["status"] == "solved"
    assert b"\x1b[?25l" in shown and b"\x1b[?25h" in shown  # the cursor hides, and comes back
    assert b"iteration" in shown and b"[bold]here" in shown
