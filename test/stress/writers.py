"""The actors that change rows."""

import uuid

from .actor import Actor
from .matchers import Comparer
from .tables import IDS, Table


class Writer(Comparer):
    pause = 0.04

    def step(self) -> None:
        table = self.choose_table()
        self.begin()
        for _ in range(self.random.randint(1, 4)):
            if self.chance(0.25):
                self.execute("SAVEPOINT part")
                self.write(table)
                self.execute("ROLLBACK TO part" if self.chance(0.6) else "RELEASE part")
            else:
                self.write(table)
        if self.chance(0.1):
            self.compare(table, 30)
        if self.chance(0.03):
            self.rest(0.5)
        ending, = self.random.choices(
            ["COMMIT", "ROLLBACK", f"PREPARE TRANSACTION '{uuid.uuid4()}'"], [16, 3, 1])
        self.execute(ending)
        self.shared.count(f"writes ended by {ending.split()[0]}")

    def write(self, table: Table) -> None:
        first = self.random.randint(1, IDS)
        last = first + self.random.choice([0, 0, 3, 10, 30])
        some = f"WHERE id BETWEEN {first} AND {last}"
        update = f"UPDATE {table.name} SET"
        draw = f"FROM {table.name}_draw WHERE id > 0"
        statement = self.random.choice([
            table.insert(first, last + 20),
            table.insert(first, last, "DO UPDATE SET (region, keywords, expires_at)"
                         " = (excluded.region, excluded.keywords, excluded.expires_at)"),
            f"{update} (region, keywords) = (SELECT region, keywords {draw}) {some}",
            f"{update} keywords = (SELECT keywords {draw}) {some}",
            f"{update} expires_at = expiry() {some}",
            f"{update} note = note + 1 {some}",
            f"{update} id = {self.random.randint(1, IDS)} WHERE id = {first} AND note % 4 = 1",
            f"DELETE FROM {table.name} {some}",
            f"DELETE FROM {table.name} WHERE id BETWEEN {first} AND {last + 100}"
            " AND expires_at < now()",
            f"SELECT FROM {table.name} {some} FOR KEY SHARE",
            *(f"{update} {change} {some}" for change in table.changes),
        ])
        self.execute(statement)


class Coordinator(Actor):
    """Ends prepared transactions, some of which have been through a crash."""

    pause = 0.1

    def step(self) -> None:
        query = "SELECT gid FROM pg_prepared_xacts WHERE prepared < now() - interval '50ms'"
        for gid, in self.connection.execute(query).fetchall():
            self.execute(f"{'COMMIT' if self.chance(0.6) else 'ROLLBACK'} PREPARED '{gid}'")
