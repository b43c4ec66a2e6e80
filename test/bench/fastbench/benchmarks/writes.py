"""Inserting, updating and reloading with a fast index, beside GiST and GIN in its place."""

from statistics import median

from ..boxes import GIST_AND_GIN
from ..cluster import Cluster, Connection
from ..database import scalar
from ..measure import seconds
from ..options import Options
from ..report import Cells, figure, step
from ..runner import run_on_workloads
from ..scratch import new_scratch, new_table

SINGLE_ROWS = 50_000
UPDATED_TABLE_ROWS = 200_000
ROWS_A_TURN = 4_000
# With room on its page, an UPDATE of no indexed column is HOT, and writes to no ordinary index.
FILLFACTORS = {"room on the pages": 50, "full pages": 100}

ONE_AT_A_TIME = """
    DO $$ DECLARE s public.subscriptions;
    BEGIN
        FOR s IN SELECT * FROM public.subscriptions LIMIT {} LOOP
            INSERT INTO subscriptions VALUES (-s.id, s.region, s.keywords, s.expires_at);
        END LOOP;
    END $$"""

# Each takes a table and an array of ids.
UPDATES = {
    "of one row": """
        DO $$ DECLARE chosen bigint;
        BEGIN
            FOREACH chosen IN ARRAY {ids} LOOP
                UPDATE {table} SET notified = now() WHERE id = chosen;
            END LOOP;
        END $$""",
    "in bulk": "UPDATE {table} SET notified = now() WHERE id = ANY ({ids})",
}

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
        bulk = seconds(connection,
                       f"INSERT INTO subscriptions TABLE public.subscriptions LIMIT {rows}")
        single = seconds(connection, ONE_AT_A_TIME.format(min(rows, SINGLE_ROWS)))
    return {f"{name}: µs a row, in bulk": figure(bulk * 1e6 / rows),
            f"{name}: µs a single-row INSERT": figure(single * 1e6 / min(rows, SINGLE_ROWS))}


def make_updated_tables(connection: Connection, fillfactor: int) -> None:
    """Makes two equal tables: `theirs` with GiST and GIN, and `ours` with a fast index."""
    new_scratch(connection)
    for table, name in ("theirs", "GiST and GIN"), ("ours", "fast index"):
        connection.execute(f"""
            CREATE TABLE scratch.subscriptions WITH (fillfactor = {fillfactor}) AS
                SELECT *, NULL::timestamptz AS notified
                FROM public.subscriptions ORDER BY id LIMIT {UPDATED_TABLE_ROWS};
            ALTER TABLE subscriptions ADD PRIMARY KEY (id);
            {INDEXES[name]};
            ALTER TABLE subscriptions RENAME TO {table}""")
        connection.execute(f"VACUUM (FREEZE, ANALYZE) {table}")


def time_updates(connection: Connection, repeats: int) -> dict[str, list[list[float]]]:
    """Each turn's µs a row, theirs and ours, of setting a column that no index has.

    The tables take turns, so that both meet the same moods of the machine. Each turn has its own
    rows. All are in one transaction, so that no turn finds room that an earlier one has left.
    """
    ids = [row[0] for row in connection.execute("SELECT id FROM ours ORDER BY id")]
    stride = max(10, 2 * repeats)
    shares = (ids[start::stride] or ids for start in range(stride))
    turns: dict[str, list[list[float]]] = {way: [] for way in UPDATES}
    with connection.transaction():
        for _ in range(repeats):
            for (way, update), share in zip(UPDATES.items(), shares):
                for first in range(0, len(share), ROWS_A_TURN):
                    rows = share[first:first + ROWS_A_TURN]
                    array = f"'{{{','.join(map(str, rows))}}}'::bigint[]"
                    turns[way].append([
                        seconds(connection, update.format(table=table, ids=array)) * 1e6 / len(rows)
                        for table in ("theirs", "ours")])
    connection.execute("SELECT fast_check('ours')")
    return turns


def compare_updates(connection: Connection, repeats: int) -> Cells:
    cells: Cells = {}
    for pages, fillfactor in FILLFACTORS.items():
        with step(f"updating, fillfactor {fillfactor}"):
            make_updated_tables(connection, fillfactor)
            timed = time_updates(connection, repeats)
        for way, turns in timed.items():
            label = f"UPDATE {way}, {pages}"
            theirs, ours = (median(times) for times in zip(*turns))
            cells |= {f"{label}: GiST and GIN, µs a row": figure(theirs),
                      f"{label}: fast index, µs a row": figure(ours),
                      f"{label}: times as long": figure(median(new / old for old, new in turns))}
    return cells


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    rows = scalar(connection, "SELECT count(*) FROM subscriptions")
    rows = min(rows, options.inserts or rows)
    cells = {"rows inserted in bulk": f"{rows:,}"}
    for name in INDEXES:
        cells |= time_inserts(connection, name, rows)
    connection.execute("VACUUM subscriptions")
    with step("reloading"):
        reload = seconds(connection, "SELECT fast_reindex('subscriptions')")
    connection.execute("SELECT fast_check('subscriptions')")
    with step("building GiST and GIN"):
        build = seconds(connection, GIST_AND_GIN)
    cells |= {"seconds to build GiST and GIN": figure(build),
              "seconds to reload the fast index": figure(reload)}
    return cells | compare_updates(connection, options.repeats)


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
