"""The points of each law. A module is imported, and so compiled, only if a problem needs it."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from ddla.criteria.laws import Conic, Free, Law, PlaneCone, Surface
from ddla.solver.linalg.cholesky import factorisation
from ddla.solver.linalg.operators import operators

_POINTS = {
    Free: ("free", "FreePoints"),
    PlaneCone: ("plane_cone", "PlaneConePoints"),
    Conic: ("conic", "ConicPoints"),
    Surface: ("surface", "SurfacePoints"),
}


def points_class(law: Law) -> Any:
    module, name = _POINTS[type(law)]
    return getattr(import_module(f"ddla.solver.cones.{module}"), name)


def declare_kernels(laws: Iterable[tuple[Law, int]], components: int) -> None:
    """Those that a solve will call, so that `load_kernels` knows of them. Each law comes with its
    count of components, of which `components` is the greatest."""
    factorisation(components)
    for law, count in laws:
        operators(count)
        points_class(law).prepare(law, count)
