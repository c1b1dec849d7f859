"""The progress display of a terminal: a row for each stage, erased when the run ends."""

import time

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from ddla.cli.outcome import printable
from ddla.cli.progress_text import count_text, elapsed_text, figures
from ddla.events import Event, Notice, Progress

ROWS = 8


class LiveDisplay(Live):
    def __init__(self) -> None:
        self._since = time.monotonic()
        self._spinner = Spinner("dots", style="cyan")
        self._stages: dict[str, Progress] = {}
        self._current = ""
        super().__init__(console=Console(stderr=True), transient=True, redirect_stdout=False)

    def show(self, event: Event) -> None:
        if isinstance(event, Notice):
            self.console.print(Text.assemble(("note: ", "yellow"), printable(event.text)))
        else:
            self._stages[event.stage], self._current = event, event.stage
            self.start()  # no sooner, since only a process with one thread can fork its workers

    def get_renderable(self) -> RenderableType:
        """Called on rich's own thread, a few times a second."""
        rows = Table.grid(padding=(0, 2), pad_edge=True)
        for event in list(self._stages.values())[-ROWS:]:
            current = event.stage == self._current
            rows.add_row(
                Text(printable(event.stage), style="bold"),
                Text(count_text(event)),
                Text("  ".join(figures(event)))
                if figures(event) or not event.total
                else ProgressBar(event.total, event.count, width=30),
                style=None if current else "dim",
            )
        self._spinner.update(text=Text(elapsed_text(self._since), style="cyan"))
        return Group(self._spinner, rows)
