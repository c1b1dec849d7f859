from pathlib import Path

import pytest

import ddla
from ddla.analysis.memory import limit_mb, needed_mb

CUT = ddla.load(Path(__file__).parents[2] / "configs" / "vertical-cut.toml")


def test_a_grid_too_large_is_refused_before_it_is_made():
    huge = CUT.updated({"mesh.cells": [3500, 3500], "elements.velocity_degree": 4})
    with pytest.raises(ddla.InputError, match=r"49,000,000 triangles need .* GB .* limit") as fault:
        ddla.solve(huge)
    assert fault.value.key == "mesh.cells" and fault.value.file.endswith("vertical-cut.toml")


def test_the_estimate_follows_the_workers_and_the_degree_of_the_bounds_asked_for():
    quartic = CUT.updated({"elements.stress_degree": 4})
    upper_only = quartic.updated({"analysis.bounds": "upper"})
    assert needed_mb(CUT, 10**6, 4) < needed_mb(CUT, 10**6) / 3
    assert needed_mb(upper_only, 10**6) == needed_mb(CUT, 10**6) < needed_mb(quartic, 10**6) / 2


@pytest.mark.parametrize(
    ("membership", "folder", "file"),
    [("0::/job/step", "", "memory.max"), ("4:memory:/job/step", "memory", "memory.limit_in_bytes")],
)
def test_the_limit_of_an_enclosing_control_group_counts(tmp_path, membership, folder, file):
    assert limit_mb(tmp_path) > 300
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"3:cpu:/other\n{membership}\n")
    job = tmp_path / "sys/fs/cgroup" / folder / "job"
    (job / "step").mkdir(parents=True)
    (job / "step" / file).write_text("max\n")
    (job / file).write_text(f"{300 * 2**20}\n")
    assert limit_mb(tmp_path) == 300
