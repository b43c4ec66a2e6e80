"""fast_match beside plain and tuned SQL, on boxes and keyword sets."""

from ..boxes import FAST_MATCH, ORACLE, PLAIN_SQL, TUNED_ON_ALL, TUNED_SQL
from ..cluster import Cluster, Connection
from ..database import check_index_answered, create_index, index_status, prewarm, scalar
from ..measure import check_answers, time_method
from ..options import Options
from ..report import Cells, figure
from ..runner import run_on_workloads
from ..workloads import RECIPES


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    rows = scalar(connection, "SELECT count(*) FROM subscriptions")
    prewarm(connection)
    create_index(connection)
    check_answers(connection, FAST_MATCH, ORACLE, "oracle_answers")
    check_answers(connection, FAST_MATCH, TUNED_ON_ALL, "tuned_answers")
    fast = time_method(connection, FAST_MATCH, options.repeats)
    tuned = time_method(connection, TUNED_SQL, options.repeats)
    plain = time_method(connection, PLAIN_SQL, repeats=1)
    check_index_answered(connection)
    size = index_status(connection, "bytes")
    return {
        "subscriptions": f"{rows:,}",
        "posts": f"{fast.posts:,}",
        "matches over all posts": f"{fast.matches:,}",
        "fast_match, µs a post": figure(fast.microseconds),
        f"tuned SQL, µs a post ({tuned.posts:,} posts)": figure(tuned.microseconds),
        f"plain SQL, µs a post ({plain.posts:,} posts)": figure(plain.microseconds),
        "times faster than tuned SQL": figure(tuned.microseconds / fast.microseconds),
        "times faster than plain SQL": figure(plain.microseconds / fast.microseconds),
        "bytes a subscription": figure(size / rows),
    }


def run(options: Options) -> None:
    run_on_workloads(options, RECIPES, measure)
    if not options.prepare_only:
        print(f"fast_match agreed with plain SQL on the first {ORACLE.posts} posts and with tuned "
              "SQL on all; table_scans was 0.")
