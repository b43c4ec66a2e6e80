"""fast_match beside plain and tuned SQL, on boxes and keyword sets.

With --baseline, that revision's fast_match is then timed on the same data.
"""

from pathlib import Path

from ..baseline import build_revision
from ..boxes import FAST_MATCH, ORACLE, PLAIN_SQL, TUNED_ON_ALL, TUNED_SQL
from ..cluster import Cluster, Connection
from ..database import check_index_answered, create_index, index_status, prewarm, scalar
from ..measure import Timing, check_answers, time_method
from ..options import Options
from ..report import Cells, figure, print_table
from ..runner import kept, measure_workloads
from ..workloads import RECIPES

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


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    fast = time_fast_match(connection, options)
    tuned = time_method(connection, TUNED_SQL, options.repeats)
    plain = time_method(connection, PLAIN_SQL, repeats=1)
    return {
        "subscriptions": f"{scalar(connection, 'SELECT count(*) FROM subscriptions'):,}",
        "posts": f"{fast.posts:,}",
        "matches over all posts": f"{fast.matches:,}",
        TIME: figure(fast.microseconds),
        f"tuned SQL, µs a post ({tuned.posts:,} posts)": figure(tuned.microseconds),
        f"plain SQL, µs a post ({plain.posts:,} posts)": figure(plain.microseconds),
        "times faster than tuned SQL": figure(tuned.microseconds / fast.microseconds),
        "times faster than plain SQL": figure(plain.microseconds / fast.microseconds),
        BYTES: bytes_a_row(connection),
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
        print(f"fast_match agreed with plain SQL on the first {ORACLE.posts} "
              "posts, and with tuned SQL on all; table_scans was 0.")
