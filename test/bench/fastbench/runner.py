"""Runs a benchmark on each workload of boxes."""

import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .boxes import open_workload
from .cluster import Cluster, Connection, start_cluster
from .options import Options
from .report import Cells, print_table
from .scratch import drop_scratch
from .workloads import chosen_workloads

Measure = Callable[[Cluster, Connection, Options], Cells]


@contextmanager
def kept(options: Options) -> Iterator[Options]:
    """The options with a folder to keep data in, for a benchmark that starts a server twice."""
    if options.keep:
        yield options
        return
    with tempfile.TemporaryDirectory(prefix="fast_index.") as folder:
        Path(folder).chmod(0o755)
        yield replace(options, keep=Path(folder, "data"))


def measure_workloads(
    options: Options, default: Iterable[str], measure: Measure
) -> dict[str, Cells]:
    """Returns a column for each workload, and leaves the prepared data as it was."""
    workloads = chosen_workloads(options, default)
    largest = max(workload.size for workload in workloads)
    columns = {}
    with start_cluster(largest, options.settings, options.keep) as cluster:
        for workload in workloads:
            print(workload.name, file=sys.stderr)
            with open_workload(cluster, workload) as connection:
                if options.prepare_only:
                    continue
                columns[workload.name] = measure(cluster, connection, options)
                drop_scratch(connection)
                connection.execute("DROP EXTENSION fast_index CASCADE")
    return columns


def run_on_workloads(options: Options, default: Iterable[str], measure: Measure) -> None:
    if columns := measure_workloads(options, default, measure):
        print_table("workload", columns)
