"""The manual's new criterion works as it is printed."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "maintaining.md"
USE = """
import ddla
from ddla.criteria.catalogue import CRITERIA

CRITERIA["griffith"] = GRIFFITH
result = ddla.solve(
    ddla.Problem(
        mesh={"x": [0, 1], "y": [0, 2], "cells": [1, 2]},
        materials={"rock": {"criterion": "griffith", "crack_strength": 3}},
        boundaries=[
            {"on": "bottom", "type": "roller"},
            {"on": "top", "type": "load", "pressure": 1, "multiplied": True},
        ],
    )
)
print(result.lower, result.upper)
"""


def test_griffiths_rock_bears_eight_times_its_tensile_strength():
    (source,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    command = [sys.executable, "-c", source + USE]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert [float(word) for word in done.stdout.split()] == pytest.approx([24, 24], rel=1e-6)
