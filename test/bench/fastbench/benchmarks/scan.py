"""The unchanged join of posts and subscriptions, returning whole rows, with the index and without.

Plain and tuned SQL return only ids, which is in their favour.
"""

from dataclasses import replace

from ..boxes import CONDITIONS, PLAIN_SQL, TUNED_ON_ALL, TUNED_SQL
from ..cluster import Cluster, Connection
from ..database import check_index_answered, create_index, index_status, prewarm
from ..measure import ALL_POSTS, check_answers, time_method
from ..options import Options
from ..report import Cells, Failure, figure
from ..runner import run_on_workloads

SCAN = replace(PLAIN_SQL, name="the plain query with the index", posts=ALL_POSTS, enable_scan=True)
WHOLE_ROWS = replace(SCAN, query=f"SELECT s AS id FROM subscriptions s WHERE {CONDITIONS}")


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    prewarm(connection)
    create_index(connection)
    check_answers(connection, SCAN, TUNED_ON_ALL, "tuned_answers")
    before = index_status(connection, "index_scans")
    scan = time_method(connection, WHOLE_ROWS, options.repeats)
    if index_status(connection, "index_scans") - before < scan.posts * options.repeats:
        raise Failure("the planner did not choose the index")
    tuned = time_method(connection, TUNED_SQL, options.repeats)
    plain = time_method(connection, PLAIN_SQL, repeats=1)
    check_index_answered(connection)
    return {
        "rows over all posts": f"{scan.matches:,}",
        "with the index, whole rows: µs a post": figure(scan.microseconds),
        "tuned SQL: µs a post": figure(tuned.microseconds),
        "plain SQL: µs a post": figure(plain.microseconds),
        "times faster than tuned SQL": figure(tuned.microseconds / scan.microseconds),
        "times faster than plain SQL": figure(plain.microseconds / scan.microseconds),
    }


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
