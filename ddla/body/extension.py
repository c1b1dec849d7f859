"""The ground beyond unbounded sides, into which the stresses are continued (Pastor 1978).

Each such side is the end of a strip that runs to infinity at right angles, and a quadrant fills
each corner between the strips. None of them carries any shear on level planes.

- Beside the body, the vertical stress is that of the ground and the surcharge above, and the
  horizontal stress is the body's at the same level.
- Beneath it, the vertical stress is the body's at the same x, and the horizontal stress has one
  value across the whole width. With depth both gain the weight of the ground, and so the stress
  gains only a pressure, which cannot make it yield.

So it is enough that the stress is admissible where each strip and quadrant begins.
"""

from dataclasses import dataclass

from ddla.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class Extension:
    """The sides beneath the body come first, from left to right."""

    sides: Ints  # (U,) -1 outside this part of the body
    is_beneath: Mask  # (U,)
    quadrants: Ints  # (2,): the lowest side on the left and on the right, or -1 if it has none

    def __len__(self) -> int:
        return len(self.sides)

    @staticmethod
    def lower_end(hand: int) -> int:
        """Of a side on the left (0), which runs down, or on the right (1), which runs up."""
        return 1 - hand
