"""`auto` beside OpenTURNS and Pystra on the 20 probabilistic examples, all by finite differences.

Every evaluation of the limit state is counted, by the same counter. OpenTURNS runs with its
defaults, and also helped ("+"): g scaled by its value at the means, and forward steps of 1e-6
deviations. Needs the `peers` extra.
"""

import runpy
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import openturns as ot
import pystra

from ddla.model.expressions import Expression
from ddla.reliability import assess

CASES = runpy.run_path(str(Path(__file__).parents[2] / "tests/reliability_cases.py"))[
    "PROBABILISTIC"
]


class Counted:
    def __init__(self, text: str) -> None:
        self.expression, self.calls, self.further_calls = Expression(text), 0, 0

    def __call__(self, **point: Any) -> Any:
        value = self.expression(point)
        self.calls += np.size(value)
        return value


def with_ddla(limit_state: Counted, variables: dict[str, Any]) -> float | None:
    result = assess(limit_state, variables)
    limit_state.further_calls = result.further_calls
    return result.beta


def with_openturns(
    solver: Any, helped: bool, limit_state: Counted, variables: dict[str, Any]
) -> float:
    laws = {
        "Normal": ot.Normal,
        "Lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
        "Gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
    }
    joint = ot.JointDistribution(
        [laws[type(v).__name__](v.mean, v.std) for v in variables.values()]
    )
    scale = abs(limit_state(**{name: v.mean for name, v in variables.items()})) if helped else 1.0
    function = ot.PythonFunction(
        len(variables), 1, lambda x: [limit_state(**dict(zip(variables, x, strict=True))) / scale]
    )
    if helped:
        steps = [1e-6 * v.std for v in variables.values()]
        function.setGradient(
            ot.NonCenteredFiniteDifferenceGradient(steps, function.getEvaluation())
        )
    output = ot.CompositeRandomVector(function, ot.RandomVector(joint))
    search = solver()
    search.setStartingPoint(joint.getMean())
    form = ot.FORM(search, ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0))
    form.run()
    return form.getResult().getGeneralisedReliabilityIndex()


def with_pystra(limit_state: Counted, variables: dict[str, Any]) -> float:
    model, options = pystra.StochasticModel(), pystra.AnalysisOptions()
    for name, variable in variables.items():
        model.addVariable(
            getattr(pystra, type(variable).__name__)(name, variable.mean, variable.std)
        )
    options.setPrintOutput(False)
    form = pystra.Form(model, pystra.LimitState(limit_state), options)
    form.run()
    return form.getBeta()


TOOLS: dict[str, Callable[[Counted, dict[str, Any]], float | None]] = {
    "ddla": with_ddla,
    "OT Cobyla": partial(with_openturns, ot.Cobyla, False),
    "OT Cobyla+": partial(with_openturns, ot.Cobyla, True),
    "OT Abdo": partial(with_openturns, ot.AbdoRackwitz, False),
    "OT Abdo+": partial(with_openturns, ot.AbdoRackwitz, True),
    "OT SQP": partial(with_openturns, ot.SQP, False),
    "OT SQP+": partial(with_openturns, ot.SQP, True),
    "Pystra": with_pystra,
}


def attempt(tool: str, case: Any) -> Counted | None:
    """Its counter, if the tool came within 1e-3 of the index; relatively so, for the peers."""
    counted = Counted(case.limit_state)
    try:
        beta = TOOLS[tool](counted, case.variables)
    except (RuntimeError, TypeError):  # how OpenTURNS gives up
        return None
    allowed = 1e-3 * (1 if tool == "ddla" else case.index)
    return counted if beta is not None and abs(beta - case.index) <= allowed else None


def row(name: str, cells: list[Any]) -> None:
    print(f"{name:28}" + "".join(f"{cell:>11}" for cell in cells))


def main() -> None:
    ot.Log.Show(ot.Log.NONE)
    warnings.simplefilter("ignore", RuntimeWarning)
    solved: dict[str, list[Counted]] = {tool: [] for tool in TOOLS}
    row("calls to the design point", list(TOOLS))
    for name, case in CASES.items():
        runs = {tool: attempt(tool, case) for tool in TOOLS}
        row(name, [run.calls - run.further_calls if run else "fails" for run in runs.values()])
        for tool, run in runs.items():
            solved[tool] += [run] if run else []
    first = [median(run.calls - run.further_calls for run in runs) for runs in solved.values()]
    row(f"solved, of {len(CASES)}", [len(runs) for runs in solved.values()])
    row("median of those solved", first)
    row("with ddla's look for others", [median(run.calls for run in solved["ddla"])])
    raise SystemExit(int(len(solved["ddla"]) < len(CASES) or first[0] > 60))


if __name__ == "__main__":
    main()
