"""The unchanged join of posts and subscriptions, returning whole rows, with the index and without.

Plain and tuned SQL return only ids, which is in their favour.
"""

from dataclasses import replace

from ..boxes import CONDITIONS, PLAIN_SQL, SCAN, TUNED_ON_ALL, TUNED_SQL
from ..cluster import Cluster, Connection
from ..database import check_index_answered, create_index, prewarm
from ..measure import check_answers, time_index, time_method
from ..options import Options
from ..report import Cells, figure
from ..runner import run_on_workloads

WHOLE_ROWS = replace(SCAN, query=f"SELECT s AS id FROM subscriptions s WHERE {CONDITIONS}")


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    prewarm(connection)
    create_index(connection)
    check_answers(connection, SCAN, TUNED_ON_ALL, "tuned_answers")
    scan = time_index(connection, WHOLE_ROWS, options.repeats)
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
