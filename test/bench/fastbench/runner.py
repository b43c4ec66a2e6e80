"""Runs a benchmark on each workload of boxes."""

import sys
from collections.abc import Callable, Iterable

from .boxes import open_workload
from .cluster import Cluster, Connection, start_cluster
from .options import Options
from .report import Cells, print_table
from .scratch import drop_scratch
from .workloads import chosen_workloads


def run_on_workloads(
    options: Options, default: Iterable[str],
    measure: Callable[[Cluster, Connection, Options], Cells],
) -> None:
    """Prints a column for each workload, and leaves the prepared data as it was."""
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
    if columns:
        print_table("workload", columns)
