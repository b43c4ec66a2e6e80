"""Writing and matching when some of the rows do not fit in memory, on a primary and a standby."""

import time

from psycopg import sql

from ..boxes import FAST_MATCH, ORACLE, PLAIN_SQL, SCAN
from ..cluster import Cluster, Connection
from ..database import create_index, index_status, scalar
from ..measure import Method, affordable, check_answers, seconds, time_method
from ..options import Options
from ..report import Cells, Failure, figure, step
from ..runner import run_on_workloads
from ..scratch import another_session, new_table
from .standby import start_standby, wait_for_replay

PERCENTS = (0, 1, 10, 50)
CHECKED = ORACLE.on(10)
SECONDS_A_TIMING = 0.2
# Longer than the launcher takes to have a reload acted on.
RELOAD_SECONDS = 1


def cap_memory(servers: list[Connection], kilobytes: int) -> None:
    """Sets the database's cap, which reaches the standby through the WAL."""
    primary, standby = servers
    primary.execute(sql.SQL("ALTER DATABASE {} SET fast_index.max_database_memory = {}").format(
        sql.Identifier(primary.info.dbname), kilobytes))
    wait_for_replay(primary, standby)
    for server in servers:
        server.execute("SELECT pg_reload_conf()")
    time.sleep(RELOAD_SECONDS)


def overfill(servers: list[Connection], percent: int) -> float:
    """Leaves room for all but the last rows, and then inserts them. Returns their µs a row."""
    primary, standby = servers
    rows = scalar(primary, "SELECT count(*) FROM public.subscriptions")
    # With room for all, the last hundredth shows what an insert costs otherwise.
    late = max(rows * max(percent, 1) // 100, 1)
    cap_memory(servers, -1)
    with step(f"indexing all but {late:,} rows"):
        primary.execute(f"""
            CREATE TEMP TABLE late AS
                SELECT * FROM public.subscriptions ORDER BY id DESC LIMIT {late};
            TRUNCATE subscriptions;
            INSERT INTO subscriptions
                SELECT * FROM public.subscriptions WHERE id < (SELECT min(id) FROM late)""")
        wait_for_replay(primary, standby)
        for server in servers:
            server.execute("SELECT fast_reindex('subscriptions')")
            server.execute("SELECT fast_clean('subscriptions')")  # packs it
    if percent:
        cap_memory(servers, max(index_status(server, "bytes") for server in servers) // 1024)
    with step("inserting those"):
        taken = seconds(primary, "INSERT INTO subscriptions SELECT * FROM late ORDER BY id")
        primary.execute("DROP TABLE late")
        primary.execute("VACUUM (FREEZE, ANALYZE) subscriptions")
        wait_for_replay(primary, standby)
        for server in servers:
            server.execute("SELECT fast_clean('subscriptions')")
    return float(taken * 1e6 / late)


def microseconds(connection: Connection, method: Method, repeats: int) -> str:
    method = affordable(connection, method, SECONDS_A_TIMING)
    return figure(time_method(connection, method, repeats).microseconds)


def measure_server(name: str, server: Connection, percent: int, repeats: int) -> Cells:
    share = index_status(server, "missing_share")
    if (share > 0) != (percent > 0):
        raise Failure(f"the {name} lacks {share:.1%} of the pages, not about {percent}%")
    cells = {f"{percent}%, {name}: % of pages missing": figure(100 * share)}
    for method in FAST_MATCH, SCAN:
        check_answers(server, method, CHECKED, "checked_answers")
        cells[f"{percent}%, {name}: {method.name}, µs a post"] = microseconds(
            server, method, repeats)
    return cells


def measure(cluster: Cluster, connection: Connection, options: Options) -> Cells:
    new_table(connection, filled=True)
    connection.execute("CREATE TABLE checked_answers AS"
                       f" SELECT * FROM oracle_answers WHERE post <= {CHECKED.posts}")
    cells = {"without any index, µs a post": microseconds(connection, PLAIN_SQL, options.repeats)}
    create_index(connection)
    subscriptions = scalar(connection, "SELECT count(*) FROM subscriptions")
    with (start_standby(cluster, subscriptions, options) as standby,
          another_session(standby, connection) as reader):
        servers = [connection, reader]
        try:
            for percent in PERCENTS:
                cells[f"{percent}%: INSERT, µs a row"] = figure(overfill(servers, percent))
                for name, server in zip(("primary", "standby"), servers):
                    cells |= measure_server(name, server, percent, options.repeats)
        finally:
            cap_memory(servers, -1)
    return cells


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
