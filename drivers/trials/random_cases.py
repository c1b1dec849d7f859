"""Try many random problems, and list those that lack a property or stall.

python drivers/trials/random_cases.py [--first 0] [--count 2000] [--extreme] [--plain]
    [--geometry axisymmetric|3d] [--structures] [--quick]
"""

import argparse
import sys

from bound_properties import BoundsCase
from verdict_properties import VerdictCase

from ddla.geometry.space import SPACES

MOST_STALLS = 1e-3  # of the extreme analyses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--extreme", action="store_true", help="whole analyses, of extreme values")
    parser.add_argument("--plain", action="store_true", help="Tresca, Mohr-Coulomb and Gurson only")
    parser.add_argument("--geometry", choices=list(SPACES), default="plane-strain")
    parser.add_argument("--quick", action="store_true", help="only the two bounds of each problem")
    parser.add_argument(
        "--structures", action="store_true", help="with contacts, joints and members"
    )
    options = parser.parse_args()
    failed = analyses = stalls = 0
    for seed in range(options.first, options.first + options.count):
        drawn = seed, not options.plain, options.geometry
        case = VerdictCase(*drawn) if options.extreme else BoundsCase(*drawn, options.structures)
        is_quick = options.quick and isinstance(case, BoundsCase)
        remarks = list(case.crossings() if is_quick else case.faults())  # type: ignore[union-attr]
        failed += bool(remarks)
        if isinstance(case, VerdictCase):
            analyses, stalls = analyses + case.analyses, stalls + len(case.stalls)
            remarks += case.stalls
        for remark in remarks:
            print(f"seed {seed}: {remark}", flush=True)
    print(f"{options.count - failed} of {options.count} problems have every property")
    if analyses:
        print(f"{stalls} of {analyses} analyses stall")
    sys.exit(bool(failed) or stalls > MOST_STALLS * analyses)


if __name__ == "__main__":
    main()
