"""Points without a criterion: the reactions that hold a constraint."""

import numpy as np

from ddla.solver.points import Points, Reach, Standing


class Reactions(Points):
    def start(self, gap: float) -> None:
        """Zero will do."""

    def linearise(self, softness: float, softest: float) -> Standing:
        self.state.roots[:, [0, 2, 5]] = np.sqrt(softness)
        self.correct(0)
        return Standing(0, 0, np.abs(self.state.rate).sum(), 0)

    def respond(self) -> Reach:
        return Reach(0, 0, 0, 0, 0)

    def correct(self, gap: float) -> None:
        self.state.drive[:] = self.state.rate
