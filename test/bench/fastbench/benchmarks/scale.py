"""Twenty times as many subscriptions: memory, writing and matching beside the usual size."""

import sys
from dataclasses import replace

from ..boxes import CONDITIONS, FAST_MATCH, ORACLE, load_posts, load_subscriptions
from ..cluster import Connection, start_cluster
from ..database import check_index_answered, index_status, prepared_database
from ..measure import check_answers, save_answers_by_subscription, seconds, time_method
from ..options import Options
from ..report import Cells, figure, print_table, step
from ..workloads import Workload, generated_workload

FACTOR = 20
INSERTED_ROWS = 100_000


def prepare(connection: Connection, workload: Workload) -> None:
    with step(f"loading {workload.size:,} subscriptions and the posts"):
        load_subscriptions(connection, workload.subscriptions())
        load_posts(connection, workload.posts())
        connection.execute("VACUUM (FREEZE, ANALYZE) subscriptions, posts")
    save_answers_by_subscription(connection, ORACLE, CONDITIONS, "oracle_answers")


def time_inserts(connection: Connection, size: int) -> float:
    """Microseconds a row of one large INSERT, which is undone."""
    rows = min(size, INSERTED_ROWS)
    connection.execute(
        f"CREATE TEMP TABLE more AS SELECT * FROM subscriptions WHERE id <= {rows}")
    with step("inserting"), connection.transaction(force_rollback=True):
        taken = seconds(connection, "INSERT INTO subscriptions"
                                    f" SELECT id + {size}, region, keywords FROM more")
    connection.execute("VACUUM (INDEX_CLEANUP ON) subscriptions")
    return taken * 1e6 / rows


def measure(connection: Connection, size: int, repeats: int) -> Cells:
    connection.execute("SELECT pg_prewarm('subscriptions')")
    with step("fast_create_index"):
        load = seconds(connection, "SELECT fast_create_index('subscriptions')")
    check_answers(connection, FAST_MATCH, ORACLE, "oracle_answers")
    fast = time_method(connection, FAST_MATCH.on(20_000), repeats)
    check_index_answered(connection)
    memory = index_status(connection, "bytes")
    insert = time_inserts(connection, size)
    connection.execute("SELECT fast_drop_index('subscriptions')")
    return {"bytes a subscription": figure(memory / size),
            "loading, µs a subscription": figure(load * 1e6 / size),
            "INSERT, µs a row": figure(insert),
            "matches a post": figure(fast.matches / fast.posts),
            "fast_match, µs a post": figure(fast.microseconds)}


def run(options: Options) -> None:
    sizes = (options.subscriptions, FACTOR * options.subscriptions)
    columns = {}
    # There are no other tables and indexes to make room for.
    with start_cluster(sizes[1] // 4, options.settings, options.keep) as cluster:
        for size in sizes:
            workload = generated_workload("places", replace(options, subscriptions=size))
            print(f"{size:,}", file=sys.stderr)
            with prepared_database(cluster, f"scale_{size}", workload.fingerprint,
                                   lambda empty: prepare(empty, workload)) as connection:
                if not options.prepare_only:
                    columns[f"{size:,}"] = measure(connection, size, options.repeats)
    if columns:
        print_table("subscriptions", columns)
        print(f"fast_match agreed with plain SQL on the first {ORACLE.posts} posts; "
              "table_scans was 0.")
