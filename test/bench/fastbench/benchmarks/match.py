"""fast_match and the plain query beside plain and tuned SQL, on boxes and keyword sets.

With --baseline, that revision's fast_match is then timed on the same data.
"""

from dataclasses import replace
from pathlib import Path

from ..baseline import build_revision
from ..boxes import CONDITIONS, FAST_MATCH, ORACLE, PLAIN_SQL, SCAN, TUNED_ON_ALL, TUNED_SQL
from ..cluster import Cluster, Connection
from ..database import (check_index_answered, create_fast_index, create_index, index_status,
                        prewarm, scalar)
from ..measure import Method, Timing, affordable, check_answers, time_index, time_method
from ..options import Options
from ..report import Cells, Failure, figure, print_table
from ..runner import kept, measure_workloads
from ..workloads import RECIPES

UUID_SCAN = Method("the plain query for uuids", f"SELECT s.id FROM by_uuid s WHERE {CONDITIONS}",
                   enable_scan=True)
UUIDS_AS_INTEGERS = replace(UUID_SCAN, query=f"""
    SELECT ('x' || right(replace(id::text, '-', ''), 16))::bit(64)::bigint AS id
    FROM ({UUID_SCAN.query}) uuids""")

# The rows of the table that two revisions are compared in.
TIME, BYTES = "fast_match, µs a post", "bytes a subscription"


def time_fast_match(connection: Connection, options: Options) -> Timing:
    prewarm(connection)
    create_index(connection)
    check_answers(connection, FAST_MATCH, ORACLE, "oracle_answers")
    check_answers(connection, FAST_MATCH, TUNED_ON_ALL, "tuned_answers")
    fast = time_method(connection, FAST_MATCH, options.repeats)
    check_index_answered(connection)
    return fast


def bytes_a_row(connection: Connection) -> str:
    return figure(index_status(connection, "bytes")
                  / scalar(connection, "SELECT count(*) FROM subscriptions"))


def time_plain_queries(connection: Connection, repeats: int) -> Cells:
    """The plain query needs only the id here, so it should not have to read the table.

    It is compared with fast_match on the same posts, which are fewer if it is slow.
    """
    create_fast_index(connection, "by_uuid",
                      "(region, keywords, expires_at expiry_ops) INCLUDE (id)")
    check_answers(connection, SCAN, ORACLE, "oracle_answers")
    check_answers(connection, UUIDS_AS_INTEGERS, ORACLE, "oracle_answers")
    posts = affordable(connection, SCAN).posts
    fast = time_index(connection, FAST_MATCH.on(posts), repeats)
    cells = {}
    for ids, timing in {
        "integer": time_index(connection, SCAN.on(posts), repeats),
        "uuid": time_index(connection, UUID_SCAN.on(posts), repeats, "by_uuid"),
    }.items():
        if timing.matches != fast.matches:
            raise Failure(f"answers differ: the plain query for {ids} ids has {timing.matches} "
                          f"matches, and fast_match {fast.matches}")
        cells[f"plain query with the index, {ids} ids, µs a post"] = figure(timing.microseconds)
        cells[f"{ids} ids: times as long as fast_match"] = figure(
            timing.microseconds / fast.microseconds)
    return cells


def time_rivals(connection: Connection, fast: Timing, repeats: int) -> Cells:
    tuned = time_method(connection, TUNED_SQL, repeats)
    plain = time_method(connection, PLAIN_SQL, repeats=1)
    return {
        f"tuned SQL, µs a post ({tuned.posts:,} posts)": figure(tuned.microseconds),
        f"plain SQL, µs a post ({plain.posts:,} posts)": figure(plain.microseconds),
        "times faster than tuned SQL": figure(tuned.microseconds / fast.microseconds),
        "times faster than plain SQL": figure(plain.microseconds / fast.microseconds),
    }


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    fast = time_fast_match(connection, options)
    queries = time_plain_queries(connection, options.repeats)
    return {
        "subscriptions": f"{scalar(connection, 'SELECT count(*) FROM subscriptions'):,}",
        "posts": f"{fast.posts:,}",
        "matches over all posts": f"{fast.matches:,}",
        TIME: figure(fast.microseconds),
        **(time_rivals(connection, fast, options.repeats) if options.rivals else {}),
        BYTES: bytes_a_row(connection),
        **queries,
    }


def measure_baseline(_: Cluster, connection: Connection, options: Options) -> Cells:
    return {TIME: figure(time_fast_match(connection, options).microseconds),
            BYTES: bytes_a_row(connection)}


def measure_beside(checkout: Path, options: Options) -> dict[str, Cells]:
    with kept(options) as shared:
        columns = measure_workloads(shared, RECIPES, measure)
        for name, theirs in measure_workloads(shared, RECIPES, measure_baseline, checkout).items():
            then, now = (float(cells[TIME].replace(",", "")) for cells in (theirs, columns[name]))
            columns[name] |= {f"{options.baseline}: {row}": cell for row, cell in theirs.items()}
            columns[name][f"times faster than {options.baseline}"] = figure(then / now)
    return columns


def run(options: Options) -> None:
    columns = (measure_beside(build_revision(options.baseline), options) if options.baseline
               else measure_workloads(options, RECIPES, measure))
    if columns:
        print_table("workload", columns)
        print(f"fast_match and the plain query agreed with plain SQL on the first {ORACLE.posts} "
              "posts, and fast_match with tuned SQL on all; table_scans was 0.")
