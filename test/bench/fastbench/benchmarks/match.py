"""fast_match and the plain query beside plain and tuned SQL, on boxes and keyword sets.

With --baseline, that revision runs in a second server with a copy of the data, and the two take
turns, so that both meet the same moods of the machine.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from ..baseline import build_revision
from ..boxes import CONDITIONS, FAST_MATCH, ORACLE, PLAIN_SQL, SCAN, TUNED_ON_ALL, TUNED_SQL
from ..cluster import Connection, start_cluster
from ..database import (check_index_answered, copy_between, create_fast_index, create_index,
                        index_status, prepared_database, prewarm, scalar)
from ..measure import Method, Timing, affordable, check_answers, time_index, time_method
from ..options import Options
from ..report import Cells, Failure, figure, print_table, step
from ..runner import measure_workloads
from ..workloads import RECIPES

UUID_SCAN = Method("the plain query for uuids", f"SELECT s.id FROM by_uuid s WHERE {CONDITIONS}",
                   enable_scan=True)
UUIDS_AS_INTEGERS = replace(UUID_SCAN, query=f"""
    SELECT ('x' || right(replace(id::text, '-', ''), 16))::bit(64)::bigint AS id
    FROM ({UUID_SCAN.query}) uuids""")

TURNS_A_REPEAT = 5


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


def copy_data(source: Connection, target: Connection) -> None:
    with step("copying the data to the baseline"):
        target.execute("""
            CREATE TABLE subscriptions (id bigint PRIMARY KEY, region geometry(Geometry, 4326),
                                        keywords text[], expires_at timestamptz);
            CREATE TABLE posts (id bigint PRIMARY KEY, geom geometry(Point, 4326), keywords text[]);
            CREATE TABLE oracle_answers (post bigint, matches bigint, digest numeric)""")
        for table in ("subscriptions", "posts", "oracle_answers"):
            copy_between(source, table, target, table)
        target.execute("VACUUM (FREEZE, ANALYZE)")


@contextmanager
def on_one_core(*connections: Connection) -> Iterator[None]:
    """Each backend would keep to a core of its own, and on a shared host cores differ in speed."""
    cores = os.sched_getaffinity(0)
    for connection in connections:
        os.sched_setaffinity(connection.info.backend_pid, {min(cores)})
    yield
    for connection in connections:
        os.sched_setaffinity(connection.info.backend_pid, cores)


def time_baseline(ours: Connection, checkout: Path, options: Options) -> Cells:
    rows = scalar(ours, "SELECT count(*) FROM subscriptions")
    with (start_cluster(rows, options.settings, None, checkout) as cluster,
          prepared_database(cluster, "baseline", "copy", partial(copy_data, ours)) as theirs):
        prewarm(theirs)
        create_index(theirs)
        check_answers(theirs, FAST_MATCH, ORACLE, "oracle_answers")
        with on_one_core(ours, theirs):
            turns = [[time_index(server, FAST_MATCH, 1).microseconds for server in (ours, theirs)]
                     for _ in range(TURNS_A_REPEAT * options.repeats)]
        now, then = (median(times) for times in zip(*turns))
        return {
            "in turns: fast_match, median µs a post": figure(now),
            f"in turns: {options.baseline}, median µs a post": figure(then),
            f"times faster than {options.baseline}, median of the turns": figure(
                median(before / after for after, before in turns)),
            f"{options.baseline}: bytes a subscription": bytes_a_row(theirs),
        }


def measure(connection: Connection, options: Options, baseline: Path | None) -> Cells:
    fast = time_fast_match(connection, options)
    beside = time_baseline(connection, baseline, options) if baseline else {}
    queries = time_plain_queries(connection, options.repeats)
    return {
        "subscriptions": f"{scalar(connection, 'SELECT count(*) FROM subscriptions'):,}",
        "posts": f"{fast.posts:,}",
        "matches over all posts": f"{fast.matches:,}",
        "fast_match, µs a post": figure(fast.microseconds),
        **(time_rivals(connection, fast, options.repeats) if options.rivals else {}),
        "bytes a subscription": bytes_a_row(connection),
        **queries,
        **beside,
    }


def run(options: Options) -> None:
    baseline = build_revision(options.baseline) if options.baseline else None
    columns = measure_workloads(
        options, RECIPES, lambda _, connection, given: measure(connection, given, baseline))
    if columns:
        print_table("workload", columns)
        print(f"fast_match and the plain query agreed with plain SQL on the first {ORACLE.posts} "
              "posts, and fast_match with tuned SQL on all; table_scans was 0.")
