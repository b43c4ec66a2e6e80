"""Progress and errors on standard error; results on standard output."""

import io
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import psycopg

# A column of results: for each row's label, its cell.
Cells = dict[str, str]


class Failure(Exception):
    """Bad input or a wrong answer: the message is all that the user needs."""


def note(what: str) -> None:
    """Says what was assumed or left out."""
    print(f"note: {what}", file=sys.stderr, flush=True)


@contextmanager
def step(what: str) -> Iterator[None]:
    """Says what is being done, and then how long it took."""
    print(f"  {what} ...", end="", file=sys.stderr, flush=True)
    start = time.perf_counter()
    try:
        yield
    finally:
        print(f" {time.perf_counter() - start:.1f} s", file=sys.stderr, flush=True)


def figure(value: float) -> str:
    """Formats a measurement with about three significant digits, and never rounds it to zero."""
    if 0 < value < 0.01:
        return f"{value:.{-math.floor(math.log10(value))}f}"
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def print_table(corner: str, columns: Mapping[str, Cells]) -> None:
    """Prints a Markdown table from its columns."""
    labels = dict.fromkeys(label for cells in columns.values() for label in cells)
    rows = [[corner, *columns]]
    rows += [[label, *(cells.get(label, "") for cells in columns.values())] for label in labels]
    widths = [max(3, *map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    print()
    for label, *cells in rows:
        print("|", " | ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]), "|")
    print(flush=True)


def run_program(main: Callable[[], None]) -> None:
    """Runs `main`, so that a failure or a signal ends it tidily and without a traceback."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        main()
    except (Failure, OSError, psycopg.Error) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted")
