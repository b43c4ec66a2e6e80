"""Times ways of matching the table `posts`, whose ids count from 1, and compares their answers."""

import time
from dataclasses import dataclass, replace

from .cluster import Connection
from .database import index_answers, scalar
from .report import Failure, step

ALL_POSTS = 2**31 - 1


@dataclass(frozen=True)
class Method:
    name: str
    query: str  # the `id` of each subscription that the post `p` matches
    posts: int = ALL_POSTS  # how many posts to run it on
    enable_scan: bool = False  # whether the planner may use the index
    source: str = "posts"  # the table of the posts

    def on(self, posts: int) -> "Method":
        return replace(self, posts=posts)

    def join(self, connection: Connection) -> str:
        """Sets the session up, and returns the FROM and WHERE that pair `p` with matches `m`."""
        connection.execute(f"SET fast_index.enable_scan = {self.enable_scan}")
        return f"FROM {self.source} p, LATERAL ({self.query}) m WHERE p.id <= {self.posts}"


def plain_sql(conditions: str) -> Method:
    """The query that defines the right answer, for the subscription `s` and the post `p`."""
    return Method("plain SQL", f"SELECT s.id FROM subscriptions s WHERE {conditions}")


@dataclass(frozen=True)
class Timing:
    microseconds: float  # a post
    posts: int
    matches: int


def seconds(connection: Connection, statement: str) -> float:
    start = time.perf_counter()
    connection.execute(statement)
    return time.perf_counter() - start


def count_posts(connection: Connection, method: Method) -> int:
    return min(method.posts, int(scalar(connection, f"SELECT max(id) FROM {method.source}")))


def time_method(connection: Connection, method: Method, repeats: int) -> Timing:
    """The best of several runs of one statement, after a warm-up on a tenth of the posts."""
    posts = count_posts(connection, method)
    with step(f"timing {method.name} on {posts:,} posts"):
        scalar(connection, f"SELECT count(m.id) {method.on(posts // 10).join(connection)}")
        query = f"SELECT count(m.id) {method.join(connection)}"
        times = []
        for _ in range(repeats):
            start = time.perf_counter()
            matches = scalar(connection, query)
            times.append(time.perf_counter() - start)
    return Timing(min(times) * 1e6 / posts, posts, matches)


def time_index(
    connection: Connection, method: Method, repeats: int, table: str = "subscriptions"
) -> Timing:
    """Like time_method, but fails unless the table's index answered every post."""
    with index_answers(connection, count_posts(connection, method) * repeats, table):
        return time_method(connection, method, repeats)


def affordable(connection: Connection, method: Method, budget: float = 0.5) -> Method:
    """The method on as many of its posts as take about `budget` seconds."""
    most, posts = count_posts(connection, method), 2
    while posts < most:
        taken = seconds(connection, f"SELECT count(m.id) {method.on(posts).join(connection)}")
        if taken > budget / 5 and posts > 2:  # the first run also warms up
            return method.on(max(2, min(most, int(posts * budget / taken))))
        posts *= 4
    return method.on(most)


def answers(connection: Connection, method: Method) -> str:
    """A query for each matched post's answer: its size, and the sum of 64-bit hashes of its ids."""
    return ("SELECT p.id AS post, count(*) AS matches, sum(hashint8extended(m.id, 0)) AS digest "
            f"{method.join(connection)} GROUP BY p.id")


def save_answers(connection: Connection, method: Method, table: str) -> None:
    """Keeps a slow method's answers in a table, for check_answers."""
    with step(f"answering {count_posts(connection, method):,} posts with {method.name}"):
        connection.execute(f"CREATE TABLE {table} AS {answers(connection, method)}")


def save_answers_by_subscription(
    connection: Connection, method: Method, conditions: str, table: str
) -> None:
    """Like save_answers, but tests the conditions in one pass over the subscriptions `s`.

    PostGIS then prepares each region only once, and only the posts `p` need an index.
    """
    with step("pairing subscriptions with posts"):
        connection.execute(f"""
            CREATE TEMP TABLE chosen AS SELECT * FROM posts WHERE id <= {method.posts};
            CREATE INDEX ON chosen USING gist (geom);
            ANALYZE chosen;
            CREATE TEMP TABLE pairs AS
                SELECT p.id AS post, s.id FROM subscriptions s,
                    LATERAL (SELECT id FROM chosen p WHERE {conditions} OFFSET 0) p""")
    save_answers(connection, replace(method, query="SELECT id FROM pairs WHERE post = p.id"), table)


def check_answers(connection: Connection, method: Method, reference: Method, table: str) -> None:
    """Fails unless `method` gives the answers that were saved from `reference`."""
    with step(f"checking {method.name} against {reference.name}"):
        wrong = connection.execute(f"""
            SELECT post, coalesce(ours.matches, 0), coalesce(theirs.matches, 0)
            FROM ({answers(connection, method.on(reference.posts))}) ours
            FULL JOIN {table} theirs USING (post)
            WHERE (ours.matches, ours.digest) IS DISTINCT FROM (theirs.matches, theirs.digest)
            ORDER BY post""").fetchall()
    if wrong:
        post, ours, theirs = wrong[0]
        raise Failure(f"answers differ for {len(wrong):,} posts; for post {post}, {method.name} "
                      f"has {ours} matches and {reference.name} {theirs}")
