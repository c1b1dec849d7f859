"""A finite-element model as a limit state: the sway of a frame of three bays and five storeys.

It has 21 correlated variables (Nguyen, Duprat, Sellier & Pons 2008, example 3; kN and m). The
geometry is that of Blatman & Sudret (2010), with which the index is 3.4222; the paper prints 3.211.
"""

from itertools import combinations

import numpy as np

from ddla.reliability import Gumbel, Normal, assess

INDEX = 3.422197
ALLOWED_SWAY = 0.061
BAYS = [7.62, 9.144, 7.62]
# From the ground up: height, load, and the sections of outer and inner columns and beams.
STOREYS = [
    (4.8768, "F3", (3, 4), (7, 8)),
    (3.6576, "F2", (2, 3), (6, 7)),
    (3.6576, "F1", (2, 3), (6, 7)),
    (3.6576, "F1", (1, 2), (5, 6)),
    (3.6576, "F1", (1, 2), (5, 6)),
]
# The mean and deviation of each section's second moment, and of its area.
SECTIONS = {
    1: ((0.00813443, 0.00108344), (0.312564, 0.055815)),
    2: ((0.01150936, 0.001298048), (0.3721, 0.07442)),
    3: ((0.02137452, 0.00259609), (0.50606, 0.093025)),
    4: ((0.02596095, 0.003028778), (0.55815, 0.11163)),
    5: ((0.01081076, 0.002596095), (0.253028, 0.093025)),
    6: ((0.01410545, 0.00346146), (0.29116825, 0.1023275)),
    7: ((0.02327853, 0.005624873), (0.37303, 0.1209325)),
    8: ((0.02596095, 0.006490238), (0.4186, 0.195375)),
}
LOADS = {"F1": Gumbel(133.454, 40.04), "F2": Gumbel(88.97, 35.59), "F3": Gumbel(71.175, 28.47)}
MODULI = {"E1": Normal(21737520, 1915200), "E2": Normal(23796360, 1915200)}  # beams, columns
SHAPES = {
    f"{symbol}{section}": Normal(*moments)
    for section, both in SECTIONS.items()
    for symbol, moments in zip("IA", both, strict=True)
}
CORRELATION = [
    (*pair, coefficient)
    for group, coefficient in ((LOADS, 0.95), (MODULI, 0.9), (SHAPES, 0.13))
    for pair in combinations(group, 2)
]


def member(modulus: float, inertia: float, area: float, length: float, upright: bool) -> np.ndarray:
    """(6, 6): an Euler-Bernoulli member's stiffness for (ux, uy, rotation) at its two ends."""
    tilt = 1 / length
    # Its extension, and the rotation of each end from the chord.
    strains = np.array([[-1, 0, 0, 1, 0, 0], [0, tilt, 1, 0, -tilt, 0], [0, tilt, 0, 0, -tilt, 1]])
    if upright:
        strains = strains @ np.kron(np.eye(2), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    law = np.array([[area, 0, 0], [0, 4 * inertia, 2 * inertia], [0, 2 * inertia, 4 * inertia]])
    return modulus / length * strains.T @ law @ strains


def allowed_and_actual_sway(**x: float) -> tuple[float, float]:
    freedoms = np.arange(72).reshape(6, 4, 3)  # level, line of columns, component
    stiffness, forces = np.zeros((72, 72)), np.zeros(72)

    def add(ends: np.ndarray, modulus: str, section: int, length: float, upright: bool) -> None:
        block = member(x[modulus], x[f"I{section}"], x[f"A{section}"], length, upright)
        stiffness[np.ix_(ends.ravel(), ends.ravel())] += block

    for below, (height, load, columns, beams) in enumerate(STOREYS):
        forces[freedoms[below + 1, 0, 0]] = x[load]
        for line in range(4):
            add(freedoms[below : below + 2, line], "E2", columns[line in (1, 2)], height, True)
        for bay, span in enumerate(BAYS):
            add(freedoms[below + 1, bay : bay + 2], "E1", beams[bay == 1], span, False)
    displacements = np.linalg.solve(stiffness[12:, 12:], forces[12:])  # the bases are fixed
    return ALLOWED_SWAY, displacements[-12]


def main() -> None:
    print(f"{'method':8}{'index':>9}{'error':>10}{'calls':>7}{'further':>9}  most important")
    errors = []
    for method in "auto", "grace", "hlrf":
        result = assess(
            allowed_and_actual_sway, LOADS | MODULI | SHAPES, correlation=CORRELATION, method=method
        )
        if result.beta is None:
            raise SystemExit(result.message)
        errors.append(result.beta - INDEX)
        shares = sorted(result.importance.items(), key=lambda item: -item[1])[:3]
        leading = ", ".join(f"{name} {share:.0%}" for name, share in shares)
        print(
            f"{method:8}{result.beta:9.5f}{errors[-1]:10.1e}{result.calls:7}"
            f"{result.further_calls:9}  {leading}"
        )
    raise SystemExit(int(np.abs(errors).max() > 1e-3))


if __name__ == "__main__":
    main()
