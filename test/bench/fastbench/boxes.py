"""The tables of a workload, and the three ways of matching them."""

from collections.abc import Iterable

from .cluster import Cluster, Connection
from .database import copy_lines, prepared_database
from .measure import Method, plain_sql, save_answers
from .report import step
from .workloads import Workload

# Part of the fingerprint of kept data: raise it when prepare() makes something different.
LAYOUT = 2

CONDITIONS = """ST_Intersects(s.region, p.geom) AND s.keywords <@ p.keywords
    AND (s.expires_at IS NULL OR s.expires_at > now())"""

FAST_MATCH = Method("fast_match", "SELECT id FROM fast_match(p.geom, p.keywords)")

GIST_AND_GIN = """CREATE INDEX ON subscriptions USING gist (region);
    CREATE INDEX ON subscriptions USING gin (keywords)"""
PLAIN_SQL = plain_sql(CONDITIONS).on(200)
ORACLE = PLAIN_SQL.on(500)
SCAN = Method("the plain query with the index", PLAIN_SQL.query, enable_scan=True)

# The best that we could do without an extension. Each row is anchored to the hash of its rarest
# keyword, and a post probes a GiST index on (anchor, region) once for each of its keywords. Rows
# without keywords have no anchor; a workload that has none does not pay for looking.
TUNED_SQL = Method("tuned SQL", f"""
    SELECT s.id
    FROM (SELECT DISTINCT hashtext(word) AS anchor FROM unnest(p.keywords) word) probe,
         LATERAL (SELECT s.id FROM anchored s
                  WHERE s.anchor = probe.anchor AND {CONDITIONS} OFFSET 0) s
    UNION ALL
    SELECT s.id FROM anchored s
    WHERE EXISTS (SELECT FROM anchored WHERE anchor IS NULL) AND s.anchor IS NULL AND {CONDITIONS}
    """, posts=2_000)
TUNED_ON_ALL = TUNED_SQL.on(FAST_MATCH.posts)


def box_around(x: str, y: str, metres: str) -> str:
    """FROM items that give `box`, which covers a circle on the globe: what GiST can index of it."""
    return f"""
        LATERAL (SELECT {metres} / 110500.0::float8 AS dy) north,
        LATERAL (SELECT dy / greatest(cosd(abs({y}) + dy), 1e-9) AS dx) east,
        LATERAL (SELECT CASE WHEN abs({x}) + dx < 180
                    THEN ST_MakeEnvelope({x} - dx, {y} - dy, {x} + dx, {y} + dy, 4326)
                    ELSE ST_MakeEnvelope(-180, {y} - dy, 180, {y} + dy, 4326) END AS box) around"""


def load_subscriptions(connection: Connection, lines: Iterable[str]) -> None:
    connection.execute("""CREATE TEMP TABLE subscriptions_tsv
        (id bigint, x0 float8, y0 float8, x1 float8, y1 float8, keywords text[])""")
    copy_lines(connection, "subscriptions_tsv", lines)
    connection.execute("""
        CREATE TABLE subscriptions (
            id bigint, region geometry(Geometry, 4326), keywords text[], expires_at timestamptz);
        INSERT INTO subscriptions
            SELECT id, ST_MakeEnvelope(x0, y0, x1, y1, 4326), keywords FROM subscriptions_tsv;
        ALTER TABLE subscriptions ADD PRIMARY KEY (id);
        DROP TABLE subscriptions_tsv""")


def load_posts(connection: Connection, lines: Iterable[str]) -> None:
    """Loads the posts, numbered from 1 in the order of their ids."""
    connection.execute(
        "CREATE TEMP TABLE posts_tsv (id bigint, x float8, y float8, keywords text[])")
    copy_lines(connection, "posts_tsv", lines)
    connection.execute("""
        CREATE TABLE posts (id bigint PRIMARY KEY, geom geometry(Point, 4326), keywords text[]);
        INSERT INTO posts
            SELECT row_number() OVER (ORDER BY id), ST_Point(x, y, 4326), keywords FROM posts_tsv;
        DROP TABLE posts_tsv""")


def copy_for_tuned_sql(connection: Connection) -> None:
    """Makes `anchored`, a table apart, so that neither method's indexes sway the other's plan."""
    connection.execute("""
        CREATE EXTENSION btree_gist;
        CREATE TABLE anchored AS
            WITH frequencies AS (
                SELECT word, count(*) FROM subscriptions, unnest(keywords) word GROUP BY word),
            rarest AS (
                SELECT DISTINCT ON (id) id, hashtext(word) AS anchor
                FROM subscriptions, unnest(keywords) word JOIN frequencies USING (word)
                ORDER BY id, count, word)
            SELECT * FROM subscriptions LEFT JOIN rarest USING (id);
        CREATE INDEX ON anchored USING gist (anchor, region);
        CREATE INDEX ON anchored USING gist (region) WHERE anchor IS NULL""")


def copy_with_uuids(connection: Connection) -> None:
    """Makes `by_uuid`. Each of its ids is 64 scattered bits, and then the integer id."""
    connection.execute("""
        CREATE TABLE by_uuid AS
            SELECT (left(md5(id::text), 16) || encode(int8send(id), 'hex'))::uuid AS id,
                   region, keywords, expires_at
            FROM subscriptions""")


def prepare(connection: Connection, workload: Workload) -> None:
    """Does everything that does not depend on the extension, the reference answers included."""
    with step(f"loading {workload.size:,} subscriptions and the posts"):
        load_subscriptions(connection, workload.subscriptions())
        load_posts(connection, workload.posts())
    with step("indexing for plain SQL"):
        connection.execute(GIST_AND_GIN)
    with step("indexing for tuned SQL"):
        copy_for_tuned_sql(connection)
    with step("copying with uuids for ids"):
        copy_with_uuids(connection)
        connection.execute("VACUUM (FREEZE, ANALYZE) subscriptions, anchored, by_uuid, posts")
    save_answers(connection, ORACLE, "oracle_answers")
    save_answers(connection, TUNED_ON_ALL, "tuned_answers")


def open_workload(cluster: Cluster, workload: Workload) -> Connection:
    """Connects to the workload's database, in which `subscriptions` has no fast index yet."""
    return prepared_database(cluster, f"boxes_{workload.name}", f"{LAYOUT} {workload.fingerprint}",
                             lambda connection: prepare(connection, workload))
