"""One solve on many workers: real runs on two, and a MODEL of 64.

    python drivers/benchmarks/scaling.py 8x8x8 [--only two memory check model] [--ranks 64]

The model runs the real program on that many real MPI ranks, which take turns on this machine's
cores. It records their processor time between messages, and replays that over an assumed network.
Each speed-up is over a serial run that shares the machine with a second one.
"""

import argparse
import tempfile
from functools import cached_property
from pathlib import Path

from measuring import Cut, Run, beside_its_twin, peak, require_agreement, solve, warm_up
from replay import Network, read_traces, replay

NETWORKS = Network(5e-6, 10e9), Network(50e-6, 10e9)
TRACER = Path(__file__).with_name("tracing.py")


class Scaling:
    def __init__(self, cut: Cut, ranks: int) -> None:
        self.cut, self.ranks = cut, ranks

    @cached_property
    def serial(self) -> Run:
        run = beside_its_twin(self.cut.solve)
        found = f"{run['upper']:.7f} in {run['iterations']} iterations"
        print(f"{self.cut}, serial: {found}, {run['wall']:.1f} s, {peak(run):,.0f} MB", flush=True)
        return run

    def report(self, name: str, run: Run, seconds: float) -> None:
        require_agreement({"serial": self.serial["upper"], name: run["upper"]})
        gain, count = self.serial["wall"] / seconds, run["iterations"]
        print(f"{name}: {count} iterations, {seconds:.1f} s, {gain:.2f} times as fast", flush=True)

    def two(self) -> None:
        for backend in "mpi", "dask":
            run = self.cut.solve(backend, 2)
            self.report(f"2 workers, {backend}", run, run["wall"])

    def memory(self) -> None:
        """The peak comes in the first iterations, so a loose tolerance will do."""
        imports = peak(Cut(1, self.cut.dimension).solve())
        most = peak(self.cut.solve("mpi", 8, "solver.tolerance=0.5"))
        share = (most - imports) / (peak(self.serial) - imports)
        print(f"8 workers: at most {most:,.0f} MB, which less {imports:.0f} MB is {share:.1%}")

    def traced(self, ranks: int) -> tuple[Run, list[float]]:
        """The run, and its modelled seconds on each network."""
        with tempfile.TemporaryDirectory() as folder:
            run = solve(self.cut.file, self.cut.settings(), "mpi", ranks, (TRACER, folder))
            traces = read_traces(Path(folder))
        return run, [replay(traces, network) for network in NETWORKS]

    def check(self) -> None:
        """Two ranks have a core each, so the traced run's own time is a true one too."""
        true, (run, (modelled, _)) = self.cut.solve("mpi", 2)["wall"], self.traced(2)
        for name, seconds in ("the traced run", run["wall"]), ("another run", true):
            miss = modelled / seconds - 1
            print(f"2 ranks: replayed {modelled:.1f} s, {miss:+.1%} from {name}'s {seconds:.1f} s")

    def model(self) -> None:
        run, times = self.traced(self.ranks)
        for network, seconds in zip(NETWORKS, times, strict=True):
            self.report(f"MODEL of {self.ranks} workers, {network}", run, seconds)


def main() -> None:
    parts = ["two", "memory", "check", "model"]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cut", type=Cut.named)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--ranks", type=int, default=64, help="each needs about 250 MB")
    arguments = parser.parse_args()
    warm_up(arguments.cut.dimension)
    scaling = Scaling(arguments.cut, arguments.ranks)
    for part in arguments.only:
        getattr(scaling, part)()


if __name__ == "__main__":
    main()
