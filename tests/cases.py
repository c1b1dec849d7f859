"""The shipped problems, as the solver's tests want them."""

from pathlib import Path

import ddla
from ddla.body.assembly import make_body
from ddla.body.meshing import make_mesh

CONFIGS = Path(__file__).parents[1] / "configs"


def problem(name, changes=None):
    return ddla.load(CONFIGS / f"{name}.toml", {"adapt": None, **(changes or {})})


def body(name, changes=None):
    loaded = problem(name, changes)
    return make_body(loaded, make_mesh(loaded))
