"""How a run closed in: over its adaptive steps, its rounds and its iterations."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ddla.analysis.result_data import ResultData
from ddla.report.style import INK, LOWER, MUTED, UPPER, WIDTH, label_logarithmic, new_panels, styled

COLOURS = {"upper": UPPER, "lower": LOWER}


def has_convergence(result: ResultData) -> bool:
    return bool(_drawings(result))


@styled
def convergence(result: ResultData) -> Figure:
    drawings = _drawings(result)
    columns = 2 if len(drawings) == 4 else min(len(drawings), 3)
    rows = math.ceil(len(drawings) / columns)
    figure, panels = new_panels(WIDTH * min(columns, 2) / 2, 2.9 * rows, rows, columns)
    for draw, axes in zip(drawings, panels, strict=False):
        axes.grid(axis="y")
        draw(axes, result)
    for axes in panels[len(drawings) :]:
        axes.remove()
    return figure


def _drawings(result: ResultData) -> list:
    iterated = any(len(history) for history in result.history.values())
    adapted = len(result.steps) > 1
    wanted = {
        _bounds_by_step: adapted,
        _gap_by_step: adapted and bool(result.gap),
        _rounds: bool(result.rounds),
        # The solves behind a safety factor estimate multipliers, which would only confuse.
        _estimates: iterated and result.problem.analysis.type != "safety-factor",
        _duality_gaps: iterated,
    }
    return [draw for draw, shown in wanted.items() if shown]


def _bounds_by_step(axes: Axes, result: ResultData) -> None:
    elements, lower, upper = _steps(result)
    axes.fill_between(elements, lower, upper, color=MUTED, alpha=0.1, linewidth=0)
    axes.semilogx(elements, upper, "o-", color=UPPER, label="upper bound")
    axes.semilogx(elements, lower, "o-", color=LOWER, label="lower bound")
    axes.set(title="Bounds as the mesh is refined", xlabel=result.mesh.simplex.plural)
    label_logarithmic(axes.xaxis, "{x:,.0f}")
    axes.legend()


def _gap_by_step(axes: Axes, result: ResultData) -> None:
    elements, lower, upper = _steps(result)
    axes.loglog(elements, (upper - lower) / np.abs(upper + lower), "o-", color=INK)
    if result.problem.adapt:
        axes.axhline(result.problem.adapt.gap, color=MUTED, ls="--", lw=1, label="target")
        axes.legend()
    axes.set(title="Gap between the bounds", xlabel=result.mesh.simplex.plural)
    label_logarithmic(axes.xaxis, "{x:,.0f}")
    label_logarithmic(axes.yaxis)


def _steps(result: ResultData) -> np.ndarray:
    """(3, steps), with NaN for a missing bound."""
    return np.array([(step.elements, step.lower, step.upper) for step in result.steps], float).T


def _rounds(axes: Axes, result: ResultData) -> None:
    axes.plot(np.array([result.start, *result.rounds], float), "o-", color=UPPER)
    axes.set(title="Upper bound by relaxation", xlabel="round")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _estimates(axes: Axes, result: ResultData) -> None:
    _by_iteration(axes, result, column=0)
    axes.set_title("The solver's estimates")
    last = np.array([history[-1, 0] for history in result.history.values() if len(history)])
    if result.status == "solved":  # the first iterates are wild
        room = max(np.ptp(last), 0.15 * np.abs(last).max()) or 1.0
        axes.set_ylim(last.min() - room, last.max() + room)


def _duality_gaps(axes: Axes, result: ResultData) -> None:
    _by_iteration(axes, result, column=1)
    axes.set(title="The solver's duality gap", yscale="log")
    label_logarithmic(axes.yaxis)


def _by_iteration(axes: Axes, result: ResultData, column: int) -> None:
    for kind, history in result.history.items():
        iterations = np.arange(1, len(history) + 1)
        axes.plot(iterations, history[:, column], ".-", color=COLOURS[kind], label=f"{kind} bound")
    axes.set_xlabel("iteration")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
