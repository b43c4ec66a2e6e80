"""Matching beside another matcher, beside a busy writer, and with an old snapshot open."""

import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from ..boxes import FAST_MATCH, TUNED_ON_ALL
from ..cluster import Cluster, Connection
from ..database import check_index_answered, create_index, scalar
from ..measure import check_answers, seconds, time_method
from ..options import Options
from ..report import Cells, figure, step
from ..runner import run_on_workloads
from ..scratch import another_session, new_table

CHANGES_A_SECOND = 20_000
CHANGES_A_STATEMENT = 200
# Long enough for the cleaner to be in its stride.
CHURN_SECONDS = 4

# Each query gives the median µs a post. A stream of posts has a new snapshot for each statement;
# under one long statement, more and more rows have changed since its snapshot.
MEDIANS = {
    "100 posts a statement": """
        SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY pg_temp.time_batch(first, 100))
        FROM generate_series(0, (SELECT max(id) - 100 FROM posts), 100) first""",
    # The clock counts whole microseconds, so this times runs of ten posts.
    "all posts in one statement": """
        SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY taken)
        FROM (SELECT extract(epoch FROM done - lag(done, 10) OVER ()) * 1e5 AS taken
              FROM (SELECT clock_timestamp() AS done
                    FROM posts p, LATERAL (SELECT count(*) FROM fast_match(p.geom, p.keywords)) m
                    WHERE m.count >= 0 OFFSET 0) times) gaps""",
}

TIME_BATCH = """
    CREATE FUNCTION pg_temp.time_batch(first bigint, size int) RETURNS float8
    LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
    DECLARE began timestamptz := clock_timestamp();
    BEGIN
        PERFORM count(*) FROM posts p, fast_match(p.geom, p.keywords)
        WHERE p.id > first AND p.id <= first + size;
        RETURN extract(epoch FROM clock_timestamp() - began) * 1e6 / size;
    END $$"""


def two_backends(first: Connection, second: Connection, repeats: int) -> Cells:
    query = f"SELECT count(m.id) {FAST_MATCH.join(first)}"
    alone, together = [], []
    with step("one backend, and two"), ThreadPoolExecutor(2) as pool:
        second.execute(query)
        for _ in range(repeats):
            alone.append(seconds(first, query))
            together.append(max(pool.map(lambda each: seconds(each, query), (first, second))))
    return {"two backends, times one": figure(2 * min(alone) / min(together))}


def change(writer: Connection, stop: threading.Event) -> float:
    """Rewrites subscriptions at a steady rate until it is stopped, and returns the rate."""
    rows = scalar(writer, "SELECT max(id) FROM subscriptions")
    start = time.perf_counter()
    changed = 0
    while not stop.wait(start + changed / CHANGES_A_SECOND - time.perf_counter()):
        first = changed % rows
        changed += writer.execute(
            "UPDATE subscriptions SET keywords = keywords WHERE id > %s AND id <= %s",
            (first, first + CHANGES_A_STATEMENT)).rowcount
    return changed / (time.perf_counter() - start)


def medians(reader: Connection) -> dict[str, float]:
    return {way: statistics.median(scalar(reader, query) for _ in range(3))
            for way, query in MEDIANS.items()}


def beside_writer(reader: Connection, writer: Connection) -> Cells:
    reader.execute(TIME_BATCH)
    with step("matching alone, and beside a writer"), ThreadPoolExecutor(1) as pool:
        idle = medians(reader)
        stop = threading.Event()
        rate = pool.submit(change, writer, stop)
        try:
            time.sleep(CHURN_SECONDS)
            busy = medians(reader)
        finally:
            stop.set()
    cells = {"changes a second": figure(rate.result())}
    for way in MEDIANS:
        cells |= {f"{way}: median µs a post, alone": figure(idle[way]),
                  f"{way}: beside the writer": figure(busy[way])}
    return cells


def with_old_snapshot(reader: Connection, holder: Connection, repeats: int) -> Cells:
    reader.execute("SELECT fast_clean('subscriptions')")
    before = time_method(reader, FAST_MATCH, repeats).microseconds
    with holder.transaction():
        holder.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT")
        reader.execute("UPDATE subscriptions SET keywords = keywords WHERE id % 10 = 0")
        reader.execute("SELECT fast_clean('subscriptions')")
        new = time_method(reader, FAST_MATCH, repeats).microseconds
        old = time_method(holder, FAST_MATCH, repeats).microseconds
        check_answers(holder, FAST_MATCH, TUNED_ON_ALL, "tuned_answers")
    return {"10% changed under an old snapshot: times slower": figure(new / before),
            "the same, for the old snapshot itself": figure(old / before)}


def measure(cluster: Cluster, connection: Connection, options: Options) -> Cells:
    new_table(connection, filled=True)
    create_index(connection)
    with another_session(cluster, connection) as other:
        cells = two_backends(connection, other, options.repeats)
        cells |= beside_writer(connection, other)
        cells |= with_old_snapshot(connection, other, options.repeats)
    check_answers(connection, FAST_MATCH, TUNED_ON_ALL, "tuned_answers")
    check_index_answered(connection)
    return cells


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
