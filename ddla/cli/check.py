"""`ddla check`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ddla.cli.outcome import Outcome, aligned, json_option, written
from ddla.cli.progress import progress_display
from ddla.cli.running import default_folder, load_problem, problem_argument, set_option
from ddla.errors import InputError

if TYPE_CHECKING:
    from ddla.model.problem import Problem


@click.command(short_help="Validate a problem, draw it, and estimate its size.")
@problem_argument
@set_option
@click.option(
    "--out",
    type=click.Path(path_type=Path, file_okay=False),
    help="The folder for model.png. [default: results/PROBLEM]",
)
@json_option
def command(file: Path, overrides: tuple[str, ...], out: Path | None) -> Outcome:
    """Validate and mesh PROBLEM, draw it as model.png, and estimate the memory it needs here."""
    problem = load_problem(file, overrides)
    if not problem.has_body and problem.variables:
        return Outcome("ok", {}, f"{file} is valid; it has variables, and no body to draw.")
    try:
        return _survey(problem, (out or default_folder(file)) / "model.png")
    except InputError as error:
        raise error.in_file(file) from None


def _survey(problem: "Problem", picture: Path) -> Outcome:
    from ddla.analysis import memory
    from ddla.body.assembly import make_body
    from ddla.body.meshing import expected_triangles, make_mesh
    from ddla.parallel.serial import SerialPool

    memory.refuse_if_too_large(problem, expected_triangles(problem), SerialPool())
    with progress_display() as show:
        mesh = make_mesh(problem, show)
    body = make_body(problem, mesh)

    from ddla.report.model import model
    from ddla.report.style import png

    written(picture, lambda draft: draft.write_bytes(png(model(problem, mesh, body))))
    most = max(len(body), problem.adapt.max_triangles if problem.adapt else 0)
    needed, limit = memory.needed_mb(problem, most), memory.limit_mb()
    data = {
        "triangles": len(body),
        "max_triangles": most,
        "memory_mb": needed,
        "memory_limit_mb": limit,
        "picture": picture,
    }
    refined = most > len(body)
    rows = {
        "problem": problem.title,
        "status": "valid",
        "analysis": problem.analysis.type.replace("-", " "),
        "triangles": f"{len(body):,}" + (f", refined to at most {most:,}" if refined else ""),
        "memory": f"{'up to' if refined else 'about'} {memory.size_text(needed)} on one worker, "
        f"of {memory.size_text(limit)} here",
        "picture": picture,
    }
    return Outcome("ok", data, aligned(rows))
