"""Programs written against the first release keep working."""

import json
from pathlib import Path

import pytest
from compatibility import released_script
from compatibility.surface import surface

STORED = Path(__file__).with_name("stored")
UNDOCUMENTED = "ddla.Material.is_cone", "ddla.Material.yield_criterion"  # so never promised


def test_no_name_argument_default_flag_or_json_key_has_gone(tmp_path):
    released = (STORED / "surface.txt").read_text("utf-8").splitlines()
    promised = {line for line in released if not line.startswith(UNDOCUMENTED)}
    assert promised - surface(STORED, tmp_path) == set()


def test_a_script_finds_the_same_figures_and_fingerprints(tmp_path):
    released = json.loads((STORED / "released_script.json").read_text("utf-8"))
    found = released_script.main(tmp_path)
    assert found["fingerprints"] == released["fingerprints"]
    for name, figures in released["figures"].items():
        assert found["figures"][name] == pytest.approx(figures, rel=1e-6), name
