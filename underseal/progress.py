"""Progress of long commands, on standard error."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str], None]
LOG_SECONDS = 3.0
TERMINAL_SECONDS = 0.1


def silent(step: str) -> None:
    """The progress of a caller that shows none."""


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """One line that a terminal overwrites; in a log, a line every few seconds."""
    terminal = sys.stderr.isatty()
    pause = TERMINAL_SECONDS if terminal else LOG_SECONDS
    last = time.monotonic()

    def show(step: str) -> None:
        nonlocal last
        if time.monotonic() - last >= pause:
            last = time.monotonic()
            step = printable(step)[: shutil.get_terminal_size().columns - 1]
            print(
                f"\r\x1b[K{step}" if terminal else f"{step}\n", end="", file=sys.stderr, flush=True
            )

    try:
        yield show
    finally:
        if terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text from a file, with nothing left in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
