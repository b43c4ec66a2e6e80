"""A schema for what a benchmark writes, so that the prepared data stays as it was."""

from .cluster import Cluster, Connection

SEARCH_PATH = "SET search_path = scratch, public"


def drop_scratch(connection: Connection) -> None:
    connection.execute("DROP SCHEMA IF EXISTS scratch CASCADE")


def new_scratch(connection: Connection) -> None:
    """Makes the schema `scratch` anew, in front of `public`."""
    drop_scratch(connection)
    connection.execute(f"CREATE SCHEMA scratch; {SEARCH_PATH}")


def new_table(connection: Connection, filled: bool) -> None:
    """Makes `subscriptions` name a new table with a primary key and no other index."""
    new_scratch(connection)
    connection.execute(f"""
        CREATE TABLE scratch.subscriptions AS TABLE public.subscriptions
            WITH {"" if filled else "NO"} DATA;
        ALTER TABLE subscriptions ADD PRIMARY KEY (id)""")
    connection.execute("VACUUM (FREEZE, ANALYZE) subscriptions")


def another_session(cluster: Cluster, connection: Connection) -> Connection:
    """A second connection that sees the same tables."""
    other = cluster.connect(connection.info.dbname)
    other.execute(SEARCH_PATH)
    return other
