"""New keys leave the fingerprints of old problems alone."""

import cases
import pytest
from pydantic import Field

import ddla
from ddla.model.settings import Solver
from ddla.model.table import Table

CUT = cases.problem("vertical-cut")


class Drainage(Table):
    depth: float = 0.0


class LaterSolver(Solver):
    scaling: bool = True


class LaterProblem(ddla.Problem):
    solver: LaterSolver = Field(default_factory=LaterSolver)
    drainage: Drainage = Field(default_factory=Drainage)
    drains: tuple[Drainage, ...] = ()


@pytest.mark.parametrize(
    ("tables", "counts"),
    [
        ({}, False),
        ({"solver": {"scaling": True}, "drainage": {"depth": 0}, "drains": []}, False),
        ({"solver": {"scaling": False}}, True),
        ({"drainage": {"depth": 1}}, True),
        ({"drains": [{}]}, True),
    ],
)
def test_a_later_key_or_table_counts_only_off_its_default(tables, counts):
    later = LaterProblem(**CUT.document(), **tables)
    assert (later.fingerprint() != CUT.fingerprint()) == counts
