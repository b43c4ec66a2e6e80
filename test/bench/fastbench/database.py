"""Databases that are prepared once and measured many times."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from psycopg import sql

from .cluster import Cluster, Connection
from .report import Failure, step


def scalar(connection: Connection, query: str, *parameters: object) -> Any:
    """The first value of a query's first row, or None."""
    row = connection.execute(query, parameters or None).fetchone()
    return row[0] if row else None


def copy_lines(connection: Connection, target: str, lines: Iterable[str]) -> None:
    """Copies lines of COPY text into `target`, a table with an optional list of columns."""
    remaining = iter(lines)
    with connection.cursor().copy(f"COPY {target} FROM STDIN") as copy:
        while batch := "".join(itertools.islice(remaining, 2_000)):
            copy.write(batch)


def copy_between(source: Connection, rows: str, target: Connection, table: str) -> None:
    """Copies `rows`, a table or a query in parentheses, into another server's table."""
    with (source.cursor().copy(f"COPY {rows} TO STDOUT (FORMAT binary)") as reader,
          target.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as writer):
        for block in reader:
            writer.write(block)


def prepared_database(
    cluster: Cluster, name: str, fingerprint: str, prepare: Callable[[Connection], None]
) -> Connection:
    """Connects to a database that `prepare` has filled, now or for the same fingerprint before.

    The extension is created anew each time, so that kept data outlives a change of the build.
    """
    database = sql.Identifier(name)
    with cluster.connect() as admin:
        found = scalar(admin, "SELECT shobj_description(oid, 'pg_database') FROM pg_database"
                              " WHERE datname = %s::name", name)
        if found != fingerprint:
            admin.execute(sql.SQL("DROP DATABASE IF EXISTS {} (FORCE)").format(database))
            admin.execute(sql.SQL("CREATE DATABASE {}").format(database))
            with cluster.connect(name) as connection:
                connection.execute("CREATE EXTENSION postgis; CREATE EXTENSION pg_prewarm")
                prepare(connection)
            admin.execute("CHECKPOINT")
            admin.execute(
                sql.SQL("COMMENT ON DATABASE {} IS {}").format(database, sql.Literal(fingerprint)))
    connection = cluster.connect(name)
    connection.execute("DROP EXTENSION IF EXISTS fast_index CASCADE; CREATE EXTENSION fast_index")
    return connection


def prewarm(connection: Connection) -> None:
    """Reads the database's own tables and indexes into shared buffers."""
    connection.execute("SELECT count(pg_prewarm(oid)) FROM pg_class"
                       " WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')")


def create_index(connection: Connection, arguments: str = "") -> None:
    """Indexes `subscriptions` and settles its rows. `arguments` is like ", radius => 'r'"."""
    with step("fast_create_index"):
        connection.execute(f"SELECT fast_create_index('subscriptions'{arguments})")
    with step("fast_clean"):
        connection.execute("SELECT fast_clean('subscriptions')")


def create_fast_index(connection: Connection, table: str, keys: str) -> None:
    """Makes the index `table`_fast and settles its rows. `keys` is all that follows USING fast."""
    with step(f"CREATE INDEX on {table}"):
        connection.execute(f"CREATE INDEX {table}_fast ON {table} USING fast {keys}")
        connection.execute(f"SELECT fast_clean('{table}')")


def index_status(connection: Connection, column: str, table: str = "subscriptions") -> Any:
    """A column of the table's row in fast_indexes."""
    return scalar(
        connection, f"SELECT {column} FROM fast_indexes WHERE table_name = '{table}'::regclass")


def check_index_answered(connection: Connection, table: str = "subscriptions") -> None:
    """Fails if any answer had to come from the table."""
    if (scans := index_status(connection, "table_scans", table)) != 0:
        raise Failure(f"table_scans is {scans}: the index did not give every answer")


@contextmanager
def index_answers(connection: Connection, posts: int, table: str) -> Iterator[None]:
    """Fails unless the block matches that many posts with the table's index, and none without."""
    before = index_status(connection, "index_scans", table)
    yield
    if index_status(connection, "index_scans", table) - before < posts:
        raise Failure(f"the planner did not choose the index of {table}")
    check_index_answered(connection, table)
