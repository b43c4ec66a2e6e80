"""Loading an index after a restart, with 0 and with 2 max_parallel_maintenance_workers.

The time runs from the server's start until the index is ready. The table is in the kernel's cache,
and not in shared buffers. It is loaded as one heap, and as a table of four partitions.
"""

import sys
import time

from ..boxes import FAST_MATCH, ORACLE, open_workload
from ..cluster import Connection, start_cluster
from ..database import check_index_answered, index_status, scalar
from ..measure import check_answers
from ..options import Options
from ..report import Cells, Failure, figure, print_table, step
from ..runner import kept
from ..workloads import Workload, chosen_workloads

WORKERS = (0, 2)
POLL_SECONDS = 0.02
TIMEOUT_SECONDS = 600
PARTITIONS = 4
TABLES = {"one heap": "subscriptions", f"{PARTITIONS} partitions": "partitioned"}


def seconds_until_ready(connection: Connection, table: str) -> float:
    """Only watches: a match would load the index itself."""
    uptime = "SELECT extract(epoch FROM clock_timestamp() - pg_postmaster_start_time())"
    while (state := index_status(connection, "state", table)) != "ready":
        if state not in ("unloaded", "loading") or scalar(connection, uptime) > TIMEOUT_SECONDS:
            raise Failure(f"after the restart, the index is {state}")
        time.sleep(POLL_SECONDS)
    return float(scalar(connection, uptime))


def time_restart(
    workload: Workload, database: str, table: str, workers: int, options: Options
) -> float:
    settings = [*options.settings, f"max_parallel_maintenance_workers={workers}"]
    with (start_cluster(workload.size, settings, options.keep) as cluster,
          cluster.connect(database) as connection):
        with step(f"loading with {workers} workers"):
            taken = seconds_until_ready(connection, table)
        connection.execute(f"SET fast_index.default_table = {table}")
        check_answers(connection, FAST_MATCH, ORACLE, "oracle_answers")
        check_index_answered(connection, table)
    return taken


def partition(connection: Connection) -> None:
    with step("copying into partitions"):
        connection.execute("CREATE TABLE partitioned (LIKE subscriptions) PARTITION BY HASH (id)")
        for number in range(PARTITIONS):
            connection.execute(f"""CREATE TABLE partition_{number} PARTITION OF partitioned
                FOR VALUES WITH (MODULUS {PARTITIONS}, REMAINDER {number})""")
        connection.execute("INSERT INTO partitioned TABLE subscriptions")
        connection.execute("VACUUM (FREEZE) partitioned")


def measure(workload: Workload, table: str, options: Options) -> Cells:
    with (start_cluster(workload.size, options.settings, options.keep) as cluster,
          open_workload(cluster, workload) as connection):
        if options.prepare_only:
            return {}
        if table == "partitioned":
            partition(connection)
        connection.execute("SELECT fast_create_index(%s, id => 'id')", [table])
        database = connection.info.dbname
    try:
        rounds = [[time_restart(workload, database, table, workers, options)
                   for workers in WORKERS] for _ in range(options.repeats)]
    finally:
        # Or every later run on the kept data would start by loading it.
        with (start_cluster(workload.size, options.settings, options.keep) as cluster,
              cluster.connect(database) as connection):
            connection.execute("DROP EXTENSION fast_index CASCADE")
            connection.execute("DROP TABLE IF EXISTS partitioned")
    best = [min(times) for times in zip(*rounds)]
    return {"subscriptions": f"{workload.size:,}",
            **{f"seconds with {workers} workers": figure(taken)
               for workers, taken in zip(WORKERS, best)},
            "times faster with workers": figure(best[0] / best[1])}


def run(options: Options) -> None:
    columns = {}
    with kept(options) as lasting:
        for workload in chosen_workloads(lasting, ["places"]):
            print(workload.name, file=sys.stderr)
            for layout, table in TABLES.items():
                columns[f"{workload.name}, {layout}"] = measure(workload, table, lasting)
    if not options.prepare_only:
        print_table("workload", columns)
        print(f"After each restart, fast_match agreed with plain SQL on the first {ORACLE.posts} "
              "posts; table_scans was 0.")
