"""Fills an inbox from a trigger on posts, with fast_match and then with plain PostGIS."""

import argparse
from pathlib import Path

from .boxes import FAST_MATCH, GIST_AND_GIN, PLAIN_SQL, load_posts, load_subscriptions
from .cluster import Connection, start_cluster
from .database import check_index_answered, create_index, index_status, prewarm, scalar
from .measure import Method, seconds
from .records import Record
from .report import Failure, figure, print_table, run_program, step
from .workloads import RECIPES, load_records, post_lines, subscription_lines

SEED = 1
MAX_SUBSCRIPTIONS = 500_000
MAX_POSTS = 2_000
# Fewer posts are sent if the records are so alike that they would overrun this.
MAX_MATCHES = 200_000


def load(connection: Connection, records: list[Record], subscriptions: int) -> None:
    """Loads the subscriptions, and the posts that wait to be published."""
    with step(f"loading {subscriptions:,} subscriptions, each a square and up to 3 keywords"):
        recipe = RECIPES["city"]
        load_subscriptions(connection, subscription_lines(recipe, records, subscriptions, SEED))
        load_posts(connection, post_lines(recipe, records, MAX_POSTS, SEED))
    with step("building GiST and GIN indexes, for plain PostGIS"):
        connection.execute(GIST_AND_GIN)
        connection.execute("VACUUM ANALYZE subscriptions, posts")
    create_index(connection)


def affordable_posts(connection: Connection) -> int:
    sample = 20
    matches = int(scalar(connection, f"SELECT count(*) {FAST_MATCH.on(sample).join(connection)}"))
    return max(1, min(MAX_POSTS, MAX_MATCHES * sample // (matches + 1)))


def publish(connection: Connection, method: Method, inbox: str) -> float:
    """Inserts the posts into a table whose trigger fills `inbox`, and returns µs a post."""
    connection.execute(f"""
        SET fast_index.enable_scan = off;
        CREATE TABLE {inbox} (subscription_id bigint, post_id bigint);
        CREATE TABLE {inbox}_posts (LIKE posts);
        CREATE FUNCTION fill_{inbox}() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE
            p ALIAS FOR NEW;
        BEGIN
            INSERT INTO {inbox} SELECT m.id, p.id FROM ({method.query}) m;
            RETURN NULL;
        END $$;
        CREATE TRIGGER deliver AFTER INSERT ON {inbox}_posts
            FOR EACH ROW EXECUTE FUNCTION fill_{inbox}()""")
    with step(f"inserting {method.posts:,} posts, whose trigger uses {method.name}"):
        insert = f"INSERT INTO {inbox}_posts SELECT * FROM posts WHERE id <= {method.posts}"
        return seconds(connection, insert) * 1e6 / method.posts


def check_inboxes(connection: Connection) -> None:
    differences = scalar(connection, """SELECT count(*) FROM (
        (TABLE inbox EXCEPT ALL TABLE plain_inbox) UNION ALL
        (TABLE plain_inbox EXCEPT ALL TABLE inbox)) d""")
    if differences:
        raise Failure(f"the two inboxes differ in {differences:,} rows")
    check_index_answered(connection)


def print_matches(connection: Connection) -> None:
    posts = connection.execute("""
        SELECT p.id, ST_X(geom), ST_Y(geom), keywords, count(*)
        FROM posts p JOIN inbox ON post_id = p.id GROUP BY p.id ORDER BY p.id LIMIT 3""")
    for post, x, y, words, count in posts.fetchall():
        print(f"\nPost {post} at ({x:.3f}, {y:.3f}): {' '.join(words)}")
        matches = connection.execute("""
            SELECT id, keywords, ST_XMin(region), ST_YMin(region), ST_XMax(region), ST_YMax(region)
            FROM inbox JOIN subscriptions ON id = subscription_id
            WHERE post_id = %s ORDER BY cardinality(keywords) DESC, id LIMIT 3""", [post])
        for number, wanted, x0, y0, x1, y1 in matches:
            print(f"  matches subscription {number}: {' + '.join(wanted) or 'anything'}"
                  f" in ({x0:.3f}, {y0:.3f}) to ({x1:.3f}, {y1:.3f})")
        if count > 3:
            print(f"  and {count - 3:,} more")


def print_times(fast: float, plain: float) -> None:
    print_table("inserting a post and filling the inbox", {
        "µs a post": {"fast_match": figure(fast), "plain PostGIS, GiST and GIN": figure(plain)},
        "relative": {"fast_match": "1", "plain PostGIS, GiST and GIN": figure(plain / fast)},
    })


def main() -> None:
    parser = argparse.ArgumentParser(prog="fastbench.demo", description=__doc__)
    parser.add_argument("--records", type=Path, help="longitude, latitude and keywords, as TSV")
    path = parser.parse_args().records
    with step(f"reading {path}" if path else "making up places"):
        records = load_records(path, SEED)
    subscriptions = min(MAX_SUBSCRIPTIONS, max(1_000, 5 * len(records)))

    with start_cluster(subscriptions) as cluster, cluster.connect() as connection:
        load(connection, records, subscriptions)
        posts = affordable_posts(connection)
        connection.execute("CREATE EXTENSION pg_prewarm")
        prewarm(connection)
        fast = publish(connection, FAST_MATCH.on(posts), "inbox")
        plain = publish(connection, PLAIN_SQL.on(posts), "plain_inbox")
        check_inboxes(connection)
        print_matches(connection)
        print_times(fast, plain)
        matches = scalar(connection, "SELECT count(*) FROM inbox")
        print(f"Both inboxes hold the same {matches:,} matches of {posts:,} posts with "
              f"{subscriptions:,} subscriptions.")
        print(f"The index takes {index_status(connection, 'pg_size_pretty(bytes)')}.")


if __name__ == "__main__":
    run_program(main)
