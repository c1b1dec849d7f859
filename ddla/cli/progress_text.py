"""The words of a progress event, on a terminal and in a log alike."""

import time
from datetime import timedelta

from ddla.analysis.wording import lower_text, upper_text
from ddla.events import Progress


def count_text(event: Progress) -> str:
    return f"{event.unit} {event.count:,}" + (f" of {event.total:,}" if event.total else "")


def figures(event: Progress) -> list[str]:
    """Whichever figures the event has, each with its name."""
    formats = (
        (event.triangles, "{:,} elements".format),
        (event.lower, lambda value: f"lower {lower_text(value)}"),
        (event.upper, lambda value: f"upper {upper_text(value)}"),
        (event.estimate, "estimate {:.7g}".format),
        (event.gap, "gap {:.1e}".format),
    )
    return [text(value) for value, text in formats if value is not None]


def elapsed_text(since: float) -> str:
    return str(timedelta(seconds=int(time.monotonic() - since)))
