"""Inserting, updating and reloading with a fast index, beside GiST and GIN in its place."""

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
# With room on its page, an UPDATE of no indexed column is HOT, and writes to no ordinary index.
FILLFACTORS = {"room on the pages": 50, "full pages": 100}

ONE_AT_A_TIME = """
    DO $$ DECLARE s public.subscriptions;
    BEGIN
        FOR s IN SELECT * FROM public.subscriptions LIMIT {} LOOP
            INSERT INTO subscriptions VALUES (-s.id, s.region, s.keywords, s.expires_at);
        END LOOP;
    END $$"""

# Each takes an array of ids.
UPDATES = {
    "of one row": """
        DO $$ DECLARE chosen bigint;
        BEGIN
            FOREACH chosen IN ARRAY {} LOOP
                UPDATE subscriptions SET notified = now() WHERE id = chosen;
            END LOOP;
        END $$""",
    "in bulk": "UPDATE subscriptions SET notified = now() WHERE id = ANY ({})",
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


def time_updates(
    connection: Connection, name: str, fillfactor: int, repeats: int
) -> dict[str, float]:
    """The best µs a row of setting a column that no index has, as follows every alert.

    Each run has its own rows, from all over the table. All are in one transaction, so that no run
    finds room that an earlier one has left.
    """
    new_scratch(connection)
    connection.execute(f"""
        CREATE TABLE scratch.subscriptions WITH (fillfactor = {fillfactor}) AS
            SELECT *, NULL::timestamptz AS notified
            FROM public.subscriptions ORDER BY id LIMIT {UPDATED_TABLE_ROWS};
        ALTER TABLE subscriptions ADD PRIMARY KEY (id);
        {INDEXES[name]}""")
    connection.execute("VACUUM (FREEZE, ANALYZE) subscriptions")
    ids = [row[0] for row in connection.execute("SELECT id FROM subscriptions ORDER BY id")]
    stride = max(10, 2 * repeats)
    shares = (ids[start::stride] or ids for start in range(stride))
    times: dict[str, list[float]] = {way: [] for way in UPDATES}
    with step(f"updating with {name}, fillfactor {fillfactor}"), connection.transaction():
        for _ in range(repeats):
            for (way, update), share in zip(UPDATES.items(), shares):
                chosen = f"'{{{','.join(map(str, share))}}}'::bigint[]"
                times[way].append(seconds(connection, update.format(chosen)) * 1e6 / len(share))
    if name == "fast index":
        connection.execute("SELECT fast_check('subscriptions')")
    return {way: min(taken) for way, taken in times.items()}


def compare_updates(connection: Connection, repeats: int) -> Cells:
    cells: Cells = {}
    for pages, fillfactor in FILLFACTORS.items():
        theirs, ours = (time_updates(connection, name, fillfactor, repeats)
                        for name in ("GiST and GIN", "fast index"))
        for way in UPDATES:
            label = f"UPDATE {way}, {pages}"
            cells |= {f"{label}: GiST and GIN, µs a row": figure(theirs[way]),
                      f"{label}: fast index, µs a row": figure(ours[way]),
                      f"{label}: times as long": figure(ours[way] / theirs[way])}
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
