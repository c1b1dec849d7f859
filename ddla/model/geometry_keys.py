"""What each geometry asks of the other keys, and what it does not offer."""

from collections.abc import Iterator, Sequence

from ddla.errors import InputError
from ddla.model.problem_tables import STRUCTURES, ProblemTables

_IN_3D = 'set geometry = "3d" under [analysis]'


def check_geometry(problem: ProblemTables) -> None:
    geometry = problem.analysis.geometry
    (_check_solid if geometry == "3d" else _check_section)(problem)
    for key, vector in _vectors(problem):
        _check_length(key, vector, problem.analysis.space.simplex.dimension)
    if geometry == "axisymmetric":
        _check_axisymmetric(problem)
    if geometry != "plane-strain":
        _refuse_plane_keys(problem)


def _refuse_plane_keys(problem: ProblemTables) -> None:
    for name in (name for name in STRUCTURES if getattr(problem, name)):
        remedy = "Model the structure as a region of its own material."
        raise InputError("structures are offered in plane strain only", remedy, name)
    for index, boundary in enumerate(problem.boundaries):
        if boundary.type == "unbounded":
            fault, key = "this is offered in plane strain only", f"boundaries.{index}.type"
            raise InputError(fault, 'Set type = "fixed", far from the mechanism.', key)
    if problem.solver.linearization:
        fault = "a linearisation is offered in plane strain only"
        raise InputError(fault, "Remove this key.", "solver.linearization")


def _vectors(problem: ProblemTables) -> Iterator[tuple[str, Sequence[float]]]:
    for index, boundary in enumerate(problem.boundaries):
        for name in ("traction", "force", "at"):
            if (vector := getattr(boundary, name)) is not None:
                yield f"boundaries.{index}.{name}", vector
    if problem.seismic:
        yield "seismic.coefficient", problem.seismic.coefficient


def _check_length(key: str, vector: Sequence[float], length: int) -> None:
    if len(vector) != length:
        remedy = f"Give {length}; a decimal comma splits a number in two."
        if len(vector) == 3:
            remedy = f"Give 2, or {_IN_3D}; a decimal comma splits a number in two."
        if len(vector) < length:
            remedy = "Add the missing entry." + " In 3D, give x, y and z, which is up." * (
                length == 3
            )
            raise InputError(f"{list(vector)} is too short", remedy, f"{key}.{len(vector)}")
        raise InputError(f"{list(vector)} has {len(vector)} entries", remedy, key)


def _check_section(problem: ProblemTables) -> None:
    solid = [
        f"mesh.{key}" for key in ("z", "extrude", "revolve", "up") if getattr(problem.mesh, key)
    ]
    solid += list(problem.ranges)
    solid += ["decomposition.axis"] * (problem.decomposition.axis == "z")
    for key in solid:
        raise InputError("only a body in 3D has this", f"Remove it, or {_IN_3D}.", key)
    for key, surface in problem.surfaces.items():
        for at, point in enumerate(() if isinstance(surface.on, str) else surface.on):
            _check_length(f"{key}.on.{at}", point, 2)
    for index, boundary in enumerate(problem.boundaries):
        if isinstance(boundary.moment, tuple):
            key = f"boundaries.{index}.moment"
            raise InputError("in a section it is one number", f"Give one, or {_IN_3D}.", key)


def _check_axisymmetric(problem: ProblemTables) -> None:
    remedy = f"Leave that part out, or revolve the section and {_IN_3D}."
    if problem.seismic and problem.seismic.coefficient[0]:
        raise InputError(
            "a horizontal earthquake is not axisymmetric", remedy, "seismic.coefficient"
        )
    for index, boundary in enumerate(problem.boundaries):
        leaning = [key for key in ("force", "at") if (getattr(boundary, key) or (0,))[0]]
        for key in leaning + ["moment"] * bool(boundary.moment):
            fault = "in axisymmetry a plate moves along the axis alone"
            raise InputError(fault, remedy, f"boundaries.{index}.{key}")


def _check_solid(problem: ProblemTables) -> None:
    mesh = problem.mesh
    span = mesh.extrude or mesh.revolve
    if mesh.kind == "grid" and not mesh.z:
        raise InputError(
            "a grid in 3D has three axes", "Add z, and a third count of cells.", "mesh.z"
        )
    if mesh.kind == "polygons" and not span:
        remedy = "Add extrude = [y0, y1] or revolve = [from, to], or give a grid or a file."
        raise InputError("the body has no shape in 3D", remedy, "mesh")
    for key, (start, end) in problem.ranges.items():
        if not span:
            raise InputError("only an extruded or a revolved section has this", "Remove it.", key)
        slack = 1e-9 * (span[1] - span[0])
        if not span[0] - slack <= start < end - 1e4 * slack < end <= span[1] + slack:
            remedy = f"Give two values from {span[0]:g} to {span[1]:g}, the lesser first."
            raise InputError("this is no part of the body", remedy, key)
        for end_of_this in start, end:
            marks = [*span, *(mark for _, other in problem.ranges.items() for mark in other)]
            for mark in (m for m in marks if 1e3 * slack < abs(m - end_of_this) < 1e5 * slack):
                fault = (
                    f"{end_of_this:.10g} just misses {mark:.10g}, which would leave a hairline slot"
                )
                raise InputError(fault, "Give both the same value.", key)
    for name, material in problem.materials.items():
        if material.ru:
            fault = "a pore pressure ratio is not offered in 3D"
            raise InputError(fault, "Give a [water] table instead.", f"materials.{name}.ru")
    for key, surface in problem.surfaces.items():
        for at, point in enumerate(() if isinstance(surface.on, str) else surface.on):
            _check_length(f"{key}.on.{at}", point, 2 if surface.is_polyline and span else 3)
    for index, boundary in enumerate(problem.boundaries):
        if boundary.moment and not isinstance(boundary.moment, tuple):
            key = f"boundaries.{index}.moment"
            raise InputError("in 3D it is a vector", "Give [mx, my, mz].", key)
