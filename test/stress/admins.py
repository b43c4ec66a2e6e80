"""The actors that maintain, alter and break things."""

import time

import psycopg

from .actor import Actor
from .matchers import Comparer
from .tables import FLATS_INDEX, Table


class Janitor(Actor):
    pause = 0.3

    def step(self) -> None:
        table = self.choose_table()
        name = table.name
        what, statement = self.random.choice([
            ("VACUUM", f"VACUUM {name}"),
            ("VACUUM", f"VACUUM (FREEZE, ANALYZE) {name}"),
            ("fast_clean", table.call("fast_clean")),
            ("fast_check", table.call("fast_check")),
            ("fast_check", table.call("fast_check")),
        ])
        try:
            self.execute(statement)
            self.shared.count(what)
        except psycopg.errors.ObjectNotInPrerequisiteState as error:
            if "table is locked" not in str(error) and "not valid" not in str(error):
                raise
        except (psycopg.errors.UndefinedObject, psycopg.errors.UndefinedTable):
            self.shared.count("indexes dropped before they were tended")


class Builder(Actor):
    """Builds and drops concurrently. What a failed command leaves goes in a later step."""

    pause = 1.0

    def step(self) -> None:
        table = self.choose_table()
        self.execute("SET lock_timeout = '5s'")
        rows = self.connection.execute("""
            SELECT indexrelid::regclass, indisvalid, relkind = 'I' AS partitioned FROM pg_index
            JOIN pg_class index ON index.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
            WHERE amname = 'fast' AND coalesce(pg_partition_root(indrelid), indrelid) = %s::regclass
                AND NOT relispartition ORDER BY partitioned, indisvalid, random()""",
                                       [table.name]).fetchall()
        if not rows:
            return
        name, valid, partitioned = rows[0]
        if not partitioned and (not valid or len(rows) > 1):
            what, rest = "DROP INDEX CONCURRENTLY", name
        elif table.has_attributes and self.chance(0.7):
            what, rest = "CREATE INDEX CONCURRENTLY", FLATS_INDEX
        else:
            what, rest = "REINDEX INDEX CONCURRENTLY", name
        try:
            self.execute(f"{what} {rest}")
            self.shared.count(what)
        except (psycopg.errors.UndefinedObject, psycopg.errors.UndefinedTable):
            self.shared.count("indexes dropped before they were tended")


class Migrator(Comparer):
    pause = 0.7

    def step(self) -> None:
        table = self.choose_table()
        if self.chance(0.1):
            if self.change(f"VACUUM FULL {table.name}"):
                self.shared.count("DDL committed")
            return
        self.execute("BEGIN")
        for _ in range(self.random.randint(1, 2)):
            self.execute("SAVEPOINT part")
            if not self.change(self.random.choice(self.changes(table))):
                return
            if self.chance(0.5):
                self.compare(table, 30)
            if self.chance(0.2):
                self.execute("ROLLBACK TO part")
        commit = self.chance(0.6)
        self.execute("COMMIT" if commit else "ROLLBACK")
        self.shared.count("DDL committed" if commit else "DDL rolled back")

    def change(self, statement: str) -> bool:
        """Returns false, having rolled back, if PostgreSQL itself could not copy the table.

        These two commands copy recently dead rows. When a standby reconnects, its feedback moves
        the horizon back, over rows whose out-of-line values VACUUM has already removed.
        """
        try:
            self.execute(statement)
            return True
        except psycopg.errors.DataCorrupted:
            if not (self.shared.feedback and statement.startswith(("CLUSTER", "VACUUM FULL"))):
                raise
        self.shared.count("rewrites that a standby's feedback broke")
        self.execute("ROLLBACK")
        return False

    def changes(self, table: Table) -> list[str]:
        """Each leaves the table indexed and with its columns, as the other actors need it."""
        alter = f"ALTER TABLE {table.name}"
        fill = table.fill()
        unseen = f"DELETE FROM {table.name} WHERE id % 7 = {self.random.randrange(7)}; {fill}"
        changes = [
            f"TRUNCATE {table.name}; {fill}",
            f"DELETE FROM {table.name}; {table.fill(100)}",
            f"{alter} ALTER note TYPE int USING note + 1",
            f"{alter} ALTER expires_at TYPE timestamptz USING expires_at + interval '1s'",
            f"{alter} RENAME keywords TO renamed; {alter} RENAME renamed TO keywords",
            f"{alter} DISABLE TRIGGER ALL; {unseen}; {alter} ENABLE TRIGGER ALL",
            f"CALL drop_indexes('{table.name}'); {unseen}; {self.random.choice(table.definitions)}",
            f"LOCK TABLE {table.name} IN SHARE UPDATE EXCLUSIVE MODE; {table.call('fast_reindex')}",
            f"{alter} {self.random.choice(['ENABLE', 'DISABLE'])} ROW LEVEL SECURITY;"
            f" ALTER POLICY part ON {table.name} USING (id % {self.random.randint(2, 5)} <> 0)",
            f"REVOKE SELECT ON {table.name} FROM tenant" if self.chance(0.25)
            else f"GRANT SELECT ON {table.name} TO tenant",
        ]
        if not table.partitioned:
            return changes + [f"CLUSTER {table.name} USING {table.name}_pkey"]
        leaf = f"{table.name}_low"
        return changes + [
            f"TRUNCATE {leaf}; {fill}",
            f"{alter} DETACH PARTITION {leaf}; DELETE FROM {leaf} WHERE id % 5 = 0;"
            f" CALL drop_indexes('{leaf}');"
            f" {alter} ATTACH PARTITION {leaf} FOR VALUES FROM (MINVALUE) TO (500)",
        ]


class Squeezer(Actor):
    """Changes the limit on memory, mostly to less than the indexes need."""

    pause = 2.0

    def step(self) -> None:
        self.set_limit(self.random.choice(["1MB", "1MB", "2MB", "3MB", "64MB"]))
        self.shared.count(f"{self.server.name}: changes of the memory limit")

    def set_limit(self, limit: str) -> None:
        self.execute(f"ALTER SYSTEM SET fast_index.max_memory = '{limit}'")
        self.execute("SELECT pg_reload_conf()")


class Interrupter(Actor):
    """Cancels a statement or ends a session."""

    pause = 1.0

    def step(self) -> None:
        function = self.random.choice(["pg_cancel_backend", "pg_terminate_backend"])
        signalled = self.connection.execute(f"""
            SELECT {function}(pid) FROM (
                SELECT pid FROM pg_stat_activity
                WHERE state = 'active' AND pid <> pg_backend_pid()
                    AND backend_type IN ('client backend', 'fast_index worker')
                ORDER BY random() LIMIT 1) victim""")
        self.shared.count(function, signalled.rowcount)


class Killer(Actor):
    """Sends SIGKILL to one process, upon which the server drops its shared memory and recovers."""

    def step(self) -> None:
        if self.shared.over.wait(self.shared.crash_interval * self.random.uniform(0.5, 1.5)):
            return
        kind = self.random.choice(
            ["client backend", "client backend", "fast_index worker", "fast_index launcher"])
        # A worker lives for milliseconds.
        deadline = time.monotonic() + 0.5
        while (pid := self.find(kind)) is None:
            if time.monotonic() > deadline:
                kind = "client backend"
            if self.rest(0.004):
                return
        self.server.kill(pid)
        self.shared.count(f"kill -9 of a {kind}")
        self.connection.close()

    def find(self, kind: str) -> int | None:
        row = self.connection.execute("""
            SELECT pid FROM pg_stat_activity WHERE backend_type = %s AND pid <> pg_backend_pid()
            ORDER BY state = 'active' DESC, random() LIMIT 1""", [kind]).fetchone()
        return None if row is None else int(row[0])
