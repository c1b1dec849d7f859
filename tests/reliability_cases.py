"""The worked examples of four papers, for the tests and the drivers.

Each index was found by multi-start SLSQP and confirmed by OpenTURNS, or for intervals by a root
search on the size of the box. Where a paper prints another, a comment says so.
"""

from dataclasses import dataclass
from typing import Any

from ddla.reliability import Gumbel, Interval, Lognormal, Normal


@dataclass(frozen=True)
class Case:
    limit_state: str
    variables: dict[str, Any]
    index: float
    design_point: tuple[float, ...] = ()


# Nguyen, Duprat, Sellier & Pons (2008)
NGUYEN = {
    "pipeline": Case(
        "1.1 - 0.00534*x1 - 0.0705*x2 - 0.226*x3 + 0.998*x4 - 0.00115*x1*x2 - 0.0149*x1*x3"
        " + 0.0717*x1*x4 + 0.0135*x2*x3 - 0.0611*x2*x4 - 0.558*x3*x4 + 0.00117*x1**2"
        " + 0.00157*x2**2 + 0.0333*x3**2 - 1.339*x4**2",
        {
            "x1": Lognormal(10, 5),
            "x2": Normal(25, 0.8),
            "x3": Normal(5, 0.2),
            "x4": Lognormal(0.0625, 0.0625),
        },
        1.52957,
        (18.1367, 24.9082, 4.98409, 0.0559736),
    ),
    "rc-section": Case(
        "x2*x3*x4 - x5*x3**2*x4**2/(x6*x7) - x1",
        {
            "x1": Normal(0.01, 0.003),
            "x2": Normal(0.3, 0.015),
            "x3": Normal(360, 36),
            "x4": Normal(2.26e-4, 1.13e-5),
            "x5": Normal(0.5, 0.05),
            "x6": Normal(0.12, 0.006),
            "x7": Normal(40, 6),
        },
        3.413109,
        (0.0178465, 0.287534, 292.769, 2.17066e-4, 0.501851, 0.119888, 39.6627),
    ),
}

# Yang & Zhao (2011). The third is ln(exp(P (1 + x1 - x2)) + exp(P (5 - 5 x1 - x2))) / P, written
# so that it cannot overflow; its bend sharpens with P.
_BENDS = {
    0.1: 6.840005,
    0.5: 2.803974,
    0.8: 2.425616,
    1: 2.299499,
    3: 1.963197,
    5: 1.89594,
    8: 1.858108,
    10: 1.845497,
    15: 1.828683,
}
YANG = {
    "cantilever-moment": Case(
        "x1*x2 - 2000*x3",
        {"x1": Normal(0.32, 0.032), "x2": Normal(1.4e6, 7e4), "x3": Lognormal(100, 40)},
        2.191091,
        (0.301527, 1380700, 208.158),
    ),
    "cubic": Case(
        "x1**3 + x1**2*x2 + x2**3 - 18",
        {"x1": Normal(10, 5), "x2": Normal(9.9, 5)},
        2.298252,
        (1.68547, 1.96793),
    ),
} | {
    f"log-sum-exp-p{p}": Case(
        f"max(1 + x1 - x2, 5 - 5*x1 - x2) + log(1 + exp(-{p}*abs(6*x1 - 4)))/{p}",
        {"x1": Normal(0, 1), "x2": Normal(0, 1)},
        index,
    )
    for p, index in _BENDS.items()
}


def _beam(load: Any, index: float) -> Case:
    return Case(
        "As*fy*(d - 0.59*As*fy/(b*fc)) - w*L**2/8",
        {
            "w": load,
            "L": Normal(5000, 500),
            "d": Normal(500, 50),
            "b": Normal(350, 35),
            "fc": Lognormal(25, 3.75),
            "fy": Lognormal(350, 35),
            "As": Normal(2500, 250),
        },
        index,
    )


def _oscillator(power: int, index: float) -> Case:
    primary, secondary, damping = "sqrt(Kp/Mp)", "sqrt(Ks/Ms)", "((zp + zs)/2)"
    mean = f"(({primary} + {secondary})/2)"
    tuning = f"(({primary} - {secondary})/{mean})"
    variance = (
        f"pi*S0/(4*zs*{secondary}**{power})"
        f" * {damping}*zs/(zp*zs*(4*{damping}**2 + {tuning}**2) + Ms/Mp*{damping}**2)"
        f" * (zp*{primary}**3 + zs*{secondary}**3)*{primary}/(4*{damping}*{mean}**4)"
    )
    moments = {"Mp": (1, 0.1), "Ms": (0.01, 0.001), "Kp": (1, 0.2), "Ks": (0.01, 0.002)}
    moments |= {"zp": (0.05, 0.02), "zs": (0.02, 0.01), "S0": (100, 10), "Fs": (15, 1.5)}
    variables = {name: Lognormal(*pair) for name, pair in moments.items()}
    return Case(f"Fs - 3*Ks*sqrt({variance})", variables, index)


# Keshtegar, Miri & Shabakhty (2012)
KESHTEGAR = {
    "three-span-beam": Case(
        "5/360 - 0.0069*w*5**4/(E*I)",
        {"w": Normal(10, 0.4), "E": Normal(2e7, 5e6), "I": Normal(8e-4, 1.5e-4)},
        3.180463,
        (10.0435, 4368150, 7.1392e-4),
    ),
    # The paper states a Gumbel load and prints the index of a normal one.
    "rc-beam-normal-load": _beam(Normal(60, 7.2), 2.566386),
    "rc-beam-gumbel-load": _beam(Gumbel(60, 7.2), 2.576805),
    "conical-shell": Case(  # printed 4.798183
        "1 - sqrt(3*(1 - 0.3**2))/(pi*E*t**2*cos(alpha)**2)*(P/(2*0.33) + M/(0.41*r1))",
        {
            "P": Normal(7e4, cov=0.08),
            "M": Normal(8e4, cov=0.08),
            "r1": Normal(0.9, cov=0.025),
            "alpha": Normal(0.524, cov=0.02),
            "t": Normal(0.0025, cov=0.05),
            "E": Normal(7e10, cov=0.05),
        },
        4.796541,
        (74255.9, 90084.2, 0.887347, 0.528134, 0.00199465, 6.38074e10),
    ),
    # As the paper prints it, and with the cube of Der Kiureghian & De Stefano (1991).
    "two-dof-oscillator": _oscillator(1, 2.016442),
    "two-dof-oscillator-cubed": _oscillator(3, 2.123091),
    "plate": Case(  # printed 3.089557
        "a/360 - alpha*q*a**4*12*(1 - nu**2)/(E*t**3)",
        {
            "alpha": Lognormal(0.011236, cov=0.05),
            "a": Normal(3, 0.3),
            "q": Lognormal(5000, 500),
            "E": Normal(2e11, 2e10),
            "t": Normal(0.05, 0.005),
            "nu": Lognormal(0.3, 0.015),
        },
        3.088705,
        (0.0113967, 3.47997, 5291.05, 1.8675e11, 0.0376899, 0.29872),
    ),
}

# Li, Fan, Qi & Chen (2013)
LI = {
    "interval-paraboloid": Case(
        "(d1 - 1.75)**2 + (d2 - 0.8)**2 - 4*d3 + 5.5",
        dict.fromkeys(["d1", "d2", "d3"], Interval(-1, 1)),
        1.404792,
        (1.40479, 0.8, 1.40479),
    ),
    "interval-product": Case(
        "567*R*S - 0.5*H**2",
        {"R": Interval(0.528, 0.672), "S": Interval(2.071, 2.289), "H": Interval(31.16, 34.44)},
        1.155626,
        (0.516795, 2.05404, 34.6952),
    ),
    "interval-cantilever": Case(
        "mcr - P1*b1 - P2*b2",
        {
            "mcr": Interval(32, 40),
            "P1": Interval(4.4, 5.6),
            "b1": Interval(1.8, 2.2),
            "P2": Interval(1.7, 2.3),
            "b2": Interval(4.5, 5.5),
        },
        1.744621,
        (29.0215, 6.04677, 2.34892, 2.52339, 5.87231),
    ),
}

PROBABILISTIC = NGUYEN | YANG | KESHTEGAR
CASES = PROBABILISTIC | LI
