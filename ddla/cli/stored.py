"""What `verify`, `report` and `export` share: the stored result that they are given."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ddla.errors import InputError

if TYPE_CHECKING:
    from ddla.analysis.result import Result


def _located(context: click.Context, argument: click.Parameter, path: Path) -> Path:
    from ddla.storage.results import RESULT_FILE, result_at

    if path.suffix.lower() == ".toml":
        remedy = f"Give the {RESULT_FILE} that 'ddla solve' writes for it."
        raise InputError("is a problem file", remedy, file=str(path))
    return result_at(path)


result_argument = click.argument(
    "file", metavar="RESULT", type=click.Path(path_type=Path), callback=_located
)


def holds_reliability(file: Path) -> bool:
    from ddla.analysis.reliability.file import RELIABILITY
    from ddla.storage.hdf5 import DamagedFileError

    try:
        RELIABILITY.read(file)
    except DamagedFileError:
        raise
    except InputError:
        return False
    return True


def open_result(file: Path) -> "Result":
    from ddla.analysis.result import Result

    try:
        return Result.open(file)
    except InputError:
        if not holds_reliability(file):
            raise
    remedy = "'ddla report' shows it; 'ddla solve' gives fields to verify or export."
    raise InputError("is a reliability result, which holds no fields", remedy, file=str(file))
