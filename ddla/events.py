"""What a run tells its caller. The library itself prints nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, as a sentence."""

    text: str


@dataclass(frozen=True)
class Progress:
    """One step of a stage, such as `("upper bound", "iteration", 12)`.

    `lower` and `upper` have passed the check; `estimate` has not. `gap` is relative.
    """

    stage: str
    unit: str
    count: int
    total: int | None = None
    lower: float | None = None
    upper: float | None = None
    estimate: float | None = None
    gap: float | None = None
    triangles: int | None = None  # or tetrahedra


Event: TypeAlias = Notice | Progress
Listener: TypeAlias = Callable[[Event], None]


def ignore(event: Event) -> None:
    """The listener of a run that nobody watches."""
