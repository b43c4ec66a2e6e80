"""Inserting and reloading with a fast index, beside GiST and GIN indexes in its place."""

from ..boxes import GIST_AND_GIN
from ..cluster import Cluster, Connection
from ..database import scalar
from ..measure import seconds
from ..options import Options
from ..report import Cells, figure, step
from ..runner import run_on_workloads
from ..scratch import new_table

SINGLE_ROWS = 50_000

ONE_AT_A_TIME = f"""
    DO $$ DECLARE s public.subscriptions;
    BEGIN
        FOR s IN SELECT * FROM public.subscriptions LIMIT {SINGLE_ROWS} LOOP
            INSERT INTO subscriptions VALUES (-s.id, s.region, s.keywords, s.expires_at);
        END LOOP;
    END $$"""

INDEXES = {
    "primary key alone": "",
    "GiST and GIN": GIST_AND_GIN,
    "fast index": "SELECT fast_create_index('subscriptions')",
}


def time_inserts(connection: Connection, name: str, rows: int) -> Cells:
    """Fills an empty table in one statement, and then adds rows one a statement."""
    new_table(connection, filled=False)
    connection.execute(INDEXES[name])
    with step(f"inserting with {name}"):
        bulk = seconds(connection, "INSERT INTO subscriptions TABLE public.subscriptions")
        single = seconds(connection, ONE_AT_A_TIME)
    return {f"{name}: µs a row, in bulk": figure(bulk * 1e6 / rows),
            f"{name}: µs a single-row INSERT": figure(single * 1e6 / min(rows, SINGLE_ROWS))}


def measure(_: Cluster, connection: Connection, __: Options) -> Cells:
    rows = scalar(connection, "SELECT count(*) FROM subscriptions")
    cells: Cells = {}
    for name in INDEXES:
        cells |= time_inserts(connection, name, rows)
    connection.execute("VACUUM subscriptions")
    with step("reloading"):
        reload = seconds(connection, "SELECT fast_reindex('subscriptions')")
    connection.execute("SELECT fast_check('subscriptions')")
    with step("building GiST and GIN"):
        build = seconds(connection, GIST_AND_GIN)
    return cells | {"seconds to build GiST and GIN": figure(build),
                    "seconds to reload the fast index": figure(reload)}


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
