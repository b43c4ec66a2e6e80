"""Matching on a hot standby, idle and while it replays writes, beside its idle primary."""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psycopg

from ..boxes import FAST_MATCH, TUNED_ON_ALL
from ..cluster import Cluster, Connection, start_cluster
from ..database import create_index, index_status, scalar
from ..measure import check_answers, count_posts, seconds
from ..options import Options
from ..report import Cells, Failure, figure, step
from ..runner import run_on_workloads
from ..scratch import another_session, new_table

CHANGES_A_SECOND = 5_000
# Long enough for the cleaner to be in its stride.
WARM_UP_SECONDS = 3
REPLAY_TIMEOUT_SECONDS = 600

WAYS = {
    "in a batch": "SELECT count(m.id) FROM posts p, fast_match(p.geom, p.keywords) m",
    # Each statement takes a snapshot, and so needs all that has been replayed by then.
    "a snapshot each": """
        DO $$ DECLARE p posts; BEGIN
            FOR p IN TABLE posts LOOP
                PERFORM count(*) FROM fast_match(p.geom, p.keywords);
            END LOOP;
        END $$""",
}

# Each change is a transaction of its own, and leaves the right answers as they were.
WRITES = f"""
    DO $$ DECLARE
        start timestamptz = clock_timestamp();
        rows bigint = (SELECT max(id) FROM subscriptions);
    BEGIN
        FOR n IN 1..2147483647 LOOP
            UPDATE subscriptions SET keywords = keywords WHERE id = n::bigint * 7919 % rows;
            COMMIT;
            PERFORM pg_sleep_until(start + n * interval '1 s' / {CHANGES_A_SECOND});
        END LOOP;
    END $$"""


@contextmanager
def start_standby(primary: Cluster, subscriptions: int, options: Options) -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory(prefix="fast_index.") as folder:
        Path(folder).chmod(0o755)
        data = Path(folder, "standby")
        with step("copying the primary"):
            if subprocess.call([primary.bindir / "pg_basebackup", "-d", primary.conninfo(), "-D",
                                data, "--write-recovery-conf", "--checkpoint=fast", "--no-sync",
                                "--no-manifest"]):
                raise Failure("pg_basebackup failed")
        with start_cluster(subscriptions, options.settings, data) as standby:
            yield standby


@contextmanager
def writing(writer: Connection) -> Iterator[None]:
    with ThreadPoolExecutor(1) as pool:
        writes = pool.submit(writer.execute, WRITES)
        try:
            time.sleep(WARM_UP_SECONDS)
            yield
        finally:
            writer.cancel()
    if not isinstance(writes.exception(), psycopg.errors.QueryCanceled):
        writes.result()


def time_ways(connection: Connection, repeats: int) -> dict[str, float]:
    """The median µs a post of each way of matching."""
    posts = count_posts(connection, FAST_MATCH)
    connection.execute(WAYS["in a batch"])
    return {way: statistics.median(seconds(connection, query) for _ in range(repeats)) * 1e6 / posts
            for way, query in WAYS.items()}


def transactions_seen(connection: Connection) -> int:
    return int(scalar(connection, "SELECT pg_snapshot_xmax(pg_current_snapshot())::text"))


def wait_for_replay(primary: Connection, standby: Connection) -> None:
    end = scalar(primary, "SELECT pg_current_wal_flush_lsn()::text")
    deadline = time.monotonic() + REPLAY_TIMEOUT_SECONDS
    while not scalar(standby, "SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn", end):
        if time.monotonic() > deadline:
            raise Failure("the standby does not catch up")
        time.sleep(0.05)


def compare(primary: Connection, standby: Connection, repeats: int) -> Cells:
    with step("loading the standby's index"):
        wait_for_replay(primary, standby)
        standby.execute("SELECT fast_clean('subscriptions')")
    with step("matching on the idle primary, and on the idle standby"):
        base = time_ways(primary, repeats)
        idle = time_ways(standby, repeats)
    with step("matching during replay"), writing(primary):
        start, seen = time.perf_counter(), transactions_seen(standby)
        busy = time_ways(standby, repeats)
        rate = (transactions_seen(standby) - seen) / (time.perf_counter() - start)
        standby.execute("SELECT fast_check('subscriptions')")
    check_answers(standby, FAST_MATCH, TUNED_ON_ALL, "tuned_answers")

    cells: Cells = {}
    for way in WAYS:
        cells |= {f"{way}: µs a post on the idle primary": figure(base[way]),
                  f"{way}: idle standby, times that": figure(idle[way] / base[way]),
                  f"{way}: replaying standby, times that": figure(busy[way] / base[way])}
    from_table = index_status(standby, "100.0 * table_scans / (table_scans + index_scans)")
    return cells | {"changes replayed a second": figure(rate),
                    "% of answers from the table": figure(float(from_table))}


def measure(cluster: Cluster, connection: Connection, options: Options) -> Cells:
    new_table(connection, filled=True)
    create_index(connection)
    subscriptions = scalar(connection, "SELECT count(*) FROM subscriptions")
    with (start_standby(cluster, subscriptions, options) as standby,
          another_session(standby, connection) as reader):
        return compare(connection, reader, options.repeats)


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
