"""Draw the pictures of the README and the tutorial.

python drivers/reproductions/manual_pictures.py
"""

import io
import re
import sys
import tomllib
from pathlib import Path

from PIL import Image

import ddla

ROOT = Path(__file__).parents[2]


def draw(problem: ddla.Problem, gap: float, name: str) -> None:
    result = ddla.solve(problem.updated({"adapt.gap": gap}))
    if result.status != "solved":
        sys.exit(f"{name} is not drawn: {result.message}")
    picture = io.BytesIO()
    result.plot("mechanism").savefig(picture, dpi=140, bbox_inches="tight")
    few_colours = Image.open(picture).convert("RGB").quantize()
    few_colours.save(ROOT / "docs" / name, optimize=True)
    print(name, result)


if __name__ == "__main__":
    draw(ddla.load(ROOT / "configs" / "vertical-cut.toml"), 3e-4, "mechanism.png")
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    tables = tomllib.loads(re.findall(r"```toml\n(.*?)```", tutorial, re.DOTALL)[0])
    draw(ddla.Problem(**tables), 1e-3, "embankment.png")
