"""The actors that maintain, alter and break things."""

import time

import psycopg

from .actor import Actor
from .matchers import Comparer
from .tables import Table


class Janitor(Actor):
    pause = 0.3

    def step(self) -> None:
        name = self.choose_table().name
        what, statement = self.random.choice([
            ("VACUUM", f"VACUUM {name}"),
            ("VACUUM", f"VACUUM (FREEZE, ANALYZE) {name}"),
            ("fast_clean", f"SELECT fast_clean('{name}')"),
            ("fast_check", f"SELECT fast_check('{name}')"),
            ("fast_check", f"SELECT fast_check('{name}')"),
        ])
        try:
            self.execute(statement)
            self.shared.count(what)
        except psycopg.errors.ObjectNotInPrerequisiteState as error:
            if "table is locked" not in str(error):
                raise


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
        unseen = f"DELETE FROM {table.name} WHERE id % 7 = {self.random.randrange(7)}; {table.fill}"
        changes = [
            f"TRUNCATE {table.name}; {table.fill}",
            f"DELETE FROM {table.name}; {table.insert(1, 100)}",
            f"{alter} ALTER note TYPE int USING note + 1",
            f"{alter} ALTER expires_at TYPE timestamptz USING expires_at + interval '1s'",
            f"{alter} RENAME keywords TO renamed; {alter} RENAME renamed TO keywords",
            f"{alter} DISABLE TRIGGER ALL; {unseen}; {alter} ENABLE TRIGGER ALL",
            f"SELECT fast_drop_index('{table.name}'); {unseen}; {table.create_index}",
            f"SELECT fast_reindex('{table.name}')",
        ]
        if not table.partitioned:
            return changes + [f"CLUSTER {table.name} USING {table.name}_pkey"]
        leaf = f"{table.name}_low"
        return changes + [
            f"TRUNCATE {leaf}; {table.fill}",
            f"{alter} DETACH PARTITION {leaf}; DELETE FROM {leaf} WHERE id % 5 = 0;"
            f" {alter} ATTACH PARTITION {leaf} FOR VALUES FROM (MINVALUE) TO (500)",
        ]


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
