"""A result as a VTU file."""

from pathlib import Path

import meshio
import numpy as np

from ddla.analysis.field_values import Lattice, as_unit_clay, dissipation_density, strength_used
from ddla.analysis.recheck import body_of_field
from ddla.analysis.result import Result
from ddla.arrays import Floats
from ddla.body.assembly import make_body


def write_vtu(result: Result, path: Path) -> None:
    """A triangle of degree n becomes n^2 straight pieces, with points of its own so that jumps
    stay sharp. Vectors have three components and tensors six, as ParaView wants."""
    body = make_body(result.problem, result.mesh)
    fields = [field for field in (result.velocity, result.stress) if field is not None]
    lattice = Lattice(body.corners, max((field.degree for field in fields), default=1))
    at_points = {}
    on_triangles = {"triangle": body.numbers, "material": body.material}
    if result.strips is not None:
        on_triangles["strip"] = result.strips
    if result.velocity is not None:
        moving = body_of_field(result, body, "upper")
        at_points["velocity"] = _in_space(lattice.values(result.velocity))
        on_triangles["dissipation"] = dissipation_density(moving, result.velocity)
        on_triangles["shear_rate"] = dissipation_density(as_unit_clay(moving), result.velocity)
    if result.stress is not None:
        standing = body_of_field(result, body, "lower")
        stress = np.zeros((len(lattice.points), 6))
        stress[:, [0, 1, 3]] = lattice.values(result.stress)  # XX, YY, ZZ, XY, YZ, XZ
        at_points["stress"] = stress
        at_points["strength_used"] = strength_used(standing, result.stress, lattice)
    on_pieces = {
        name: [np.repeat(values, lattice.divisions**2)] for name, values in on_triangles.items()
    }
    grid = meshio.Mesh(
        _in_space(lattice.points), [("triangle", lattice.pieces)], at_points, on_pieces
    )
    grid.write(path, file_format="vtu")


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors, ((0, 0), (0, 1)))
