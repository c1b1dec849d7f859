"""The formulation that gives each bound."""

from typing import Literal

from ddla.body.body import Body, BoundKind
from ddla.formulation.discretisation import Discretisation
from ddla.formulation.kinematic import Kinematic
from ddla.formulation.scales import Scales
from ddla.formulation.static import Static


def discretise(
    body: Body,
    kind: BoundKind,
    degree: int,
    jumps: Literal["full", "linear", "none"],
    scales: Scales,
) -> Discretisation:
    return (
        Kinematic(body, degree, scales, jumps) if kind == "upper" else Static(body, degree, scales)
    )
