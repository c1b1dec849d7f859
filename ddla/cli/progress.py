"""Progress on standard error: a live display on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from ddla.cli.outcome import printable
from ddla.cli.progress_text import count_text, elapsed_text, figures
from ddla.events import Event, Listener, Notice, Progress

QUIET_SECONDS = 10.0  # between lines that bring no new stage and no new bound


@contextmanager
def progress_display() -> Iterator[Listener]:
    if sys.stderr.isatty():
        from ddla.cli.live import LiveDisplay

        display = LiveDisplay()
        try:
            yield display.show
        finally:
            display.stop()
    else:
        yield LogLines().show


class LogLines:
    def __init__(self) -> None:
        self._started = self._written = time.monotonic()
        self._bounds: dict[str, tuple[float | None, float | None]] = {}  # last written, by stage

    def show(self, event: Event) -> None:
        if isinstance(event, Notice):
            self._write(f"note: {event.text}")
        elif self._is_news(event):
            self._bounds[event.stage] = event.lower, event.upper
            self._write(f"{event.stage}: " + ", ".join([count_text(event), *figures(event)]))

    def _is_news(self, event: Progress) -> bool:
        return (
            self._bounds.get(event.stage) != (event.lower, event.upper)
            or event.unit == "round"
            or event.count == event.total
            or time.monotonic() - self._written > QUIET_SECONDS
        )

    def _write(self, line: str) -> None:
        self._written = time.monotonic()
        click.echo(f"[{elapsed_text(self._started)}] {printable(line)}", err=True)
