"""`ddla export`"""

from pathlib import Path

import click

from ddla.cli.outcome import Outcome, json_option, written
from ddla.cli.stored import open_result, result_argument
from ddla.errors import InputError


@click.command(short_help="Write a result's fields for ParaView.")
@result_argument
@click.argument("out", metavar="OUT.vtu", type=click.Path(path_type=Path, dir_okay=False))
@json_option
def command(file: Path, out: Path) -> Outcome:
    """Write the mesh, the mechanism and the stresses of RESULT as a VTU file for ParaView."""
    if out.suffix.lower() != ".vtu":
        raise InputError("is not the name of a VTU file", "End it in .vtu.", file=str(out))
    from ddla.report.vtu import write_vtu

    result = open_result(file)
    return written(out, lambda draft: write_vtu(result, draft))
