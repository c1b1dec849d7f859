"""Calling METIS, which takes SIGTERM for an error of its own and abandons its work."""

import signal
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def despite_sigterm(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """A failure that does not recur was that signal, which is then passed on to its own handler."""
    try:
        return function(*arguments, **options)
    except RuntimeError:
        found = function(*arguments, **options)
    signal.raise_signal(signal.SIGTERM)
    return found
