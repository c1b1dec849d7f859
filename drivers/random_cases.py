"""Try the properties of the bounds on many random problems, and list those that fail.

python drivers/random_cases.py [--first 0] [--count 2000] [--safety]
"""

import argparse
import sys

from random_problems import Case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--safety", action="store_true", help="safety factors, not collapse loads")
    options = parser.parse_args()
    failed = 0
    for seed in range(options.first, options.first + options.count):
        case = Case(seed)
        faults = list(case.safety_faults() if options.safety else case.faults())
        failed += bool(faults)
        for fault in faults:
            print(f"seed {seed}: {fault}", flush=True)
    print(f"{options.count - failed} of {options.count} problems have every property")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
