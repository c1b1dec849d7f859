"""The `ddla` command. Its modules import numpy, and all the rest, only once a command runs."""

import gc
import os


def main() -> None:
    # A BLAS reads these as it loads, and local workers inherit them.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Imports leave many objects and little garbage: scanning them would dominate a small run.
    # A long command turns the collector on again once it has its imports.
    gc.disable()
    gc.set_threshold(200_000)
    from ddla.cli.group import commands

    try:
        commands(prog_name="ddla")
    finally:
        gc.freeze()
