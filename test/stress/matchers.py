"""Comparing fast_match and the planned plain query with the oracle, in one statement."""

import psycopg

from .actor import Actor
from .tables import SENTINEL, Table

COMPARISONS = "comparisons"
BY_INDEX = "comparisons that the index answered"
BY_SCAN = "comparisons also made with a planned index scan"
ROWS = "rows compared"


def comparison(table: Table, posts: int) -> str:
    """Gives the number of rows expected, and a description of one wrong answer or NULL."""
    return f"""
        WITH posts AS MATERIALIZED (
            SELECT CASE WHEN random() < 0.05 THEN ST_Expand(spot(), 1) ELSE spot() END AS place,
                words(1 + n % 12)
            FROM generate_series(1, {posts}) n),
        answers AS MATERIALIZED (
            SELECT ST_AsText(place) AS post, words, {table.name}_oracle(place, words) AS oracle,
                ARRAY({table.match_query}) AS match,
                ARRAY({table.plain_query}) AS plain
            FROM posts)
        SELECT sum(cardinality(oracle)),
            min(to_json(answers)::text) FILTER (WHERE match <> oracle OR plain <> oracle)
        FROM answers"""


class Comparer(Actor):
    def scans(self, table: Table) -> tuple[int, int]:
        query = """SELECT coalesce(sum(index_scans), 0), coalesce(sum(table_scans), 0)
            FROM fast_indexes WHERE table_name = %s::regclass"""
        (by_index, by_table), = self.connection.execute(query, [table.name])
        return by_index, by_table

    def compare(self, table: Table, posts: int) -> bool:
        """Returns whether the index gave all answers. Another session's table scan makes it no."""
        statement = comparison(table, posts)
        self.execute(f"SET enable_bitmapscan = {self.chance(0.3)}")
        self.execute(f"SET enable_seqscan = {self.chance(0.3)}")
        plan = self.connection.execute(f"EXPLAIN {statement}").fetchall()
        index_before, table_before = self.scans(table)
        (rows, wrong), = self.connection.execute(statement)
        if wrong is not None:
            self.shared.fail(f"{self.name}: a wrong answer from {table.name}: {wrong}")
        index_after, table_after = self.scans(table)

        by_index = table_after == table_before and index_after >= index_before + posts
        by_scan = any("Custom Scan" in line for line, in plan)
        for what, number in ((COMPARISONS, posts), (BY_INDEX, posts * by_index),
                             (BY_SCAN, posts * by_scan), (ROWS, rows)):
            self.shared.count(f"{self.server.name}: {what}", number)
        return by_index


class Matcher(Comparer):
    pause = 0.05

    def step(self) -> None:
        self.begin()
        for _ in range(self.random.randint(1, 3)):
            table = self.choose_table()
            self.compare(table, 40 * table.weight)
        self.execute("COMMIT")


class Tenant(Comparer):
    """Matches as a role whose rights and policies change."""

    pause = 0.2

    def step(self) -> None:
        self.begin()
        self.execute("SET LOCAL ROLE tenant")
        try:
            self.compare(self.choose_table(), 40)
            self.shared.count(f"{self.server.name}: matches by a tenant")
        except psycopg.errors.InsufficientPrivilege:
            self.shared.count(f"{self.server.name}: matches refused to a tenant")
        self.execute("ROLLBACK")


class Waiter(Actor):
    """Names the table to fast_match() alone, which must itself wait for DDL.

    An oracle beside it would wait first, or be emptied with it. The sentinel stands in for one.
    """

    pause = 0.02

    def step(self) -> None:
        table = self.choose_table()
        if not table.has_sentinel:
            return
        query = f"SELECT FROM fast_match('{table.name}', spot(), words(1)) WHERE id = {SENTINEL}"
        if (found := self.connection.execute(query, prepare=self.chance(0.5)).rowcount) != 1:
            self.shared.fail(f"{self.name}: {table.name} gave its sentinel {found} times")
        self.shared.count(f"{self.server.name}: sentinels found")


class Parallel(Actor):
    """Compares plans for parallel workers with a serial one, under one snapshot."""

    pause = 0.5

    def step(self) -> None:
        table = self.choose_table()
        digest = ("SELECT count(*), sum(hashtext(words::text || id))"
                  " FROM fixed_posts, LATERAL ({}) matches")
        self.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        if self.chance(0.3) and self.connection.execute(
                f"SELECT has_table_privilege('tenant', '{table.name}', 'SELECT')").fetchall()[0][0]:
            self.execute("SET LOCAL ROLE tenant")
        try:
            expected = self.connection.execute(
                digest.format(f"SELECT unnest({table.name}_oracle(place, words)) id")).fetchall()
            self.execute("""SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0;
                SET LOCAL min_parallel_table_scan_size = 0;
                SET LOCAL parallel_leader_participation = off""")
            for query in (table.match_query, table.plain_query):
                statement = digest.format(query.removesuffix(" ORDER BY 1"))
                if self.connection.execute(statement).fetchall() != expected:
                    self.shared.fail(f"{self.name}: a wrong answer to {statement}")
                plan = self.connection.execute(f"EXPLAIN {statement}").fetchall()
                self.shared.count(f"{self.server.name}: parallel plans compared",
                                  any("Gather" in line for line, in plan))
        except psycopg.errors.InsufficientPrivilege:
            self.shared.count(f"{self.server.name}: matches refused to a tenant")
        self.execute("ROLLBACK")


class Laggard(Comparer):
    """Matches under a snapshot and a now() from before much was written, cleaned and reloaded."""

    pause = 1.5

    def step(self) -> None:
        self.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        for _ in range(3):
            self.rest(1.5)
            # Rolling back to the savepoint gives up the table's lock, which lets DDL in.
            self.execute("SAVEPOINT unlocked")
            self.compare(self.choose_table(), 100)
            self.execute("ROLLBACK TO unlocked")
        self.execute("COMMIT")
