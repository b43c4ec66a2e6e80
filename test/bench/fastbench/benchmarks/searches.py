"""Saved searches for flats: the application's unchanged query, beside tuned SQL."""

import sys

from .. import flats
from ..boxes import box_around
from ..cluster import Connection, start_cluster
from ..database import create_fast_index, index_status, prepared_database, prewarm, scalar
from ..flats import Pairs
from ..listings import Listing, load_listings
from ..measure import Method, check_answers, count_posts, save_answers, time_index, time_method
from ..options import Options
from ..report import Cells, figure, print_table, step
from ..workloads import records_fingerprint

LAYOUT = 1
LISTINGS = 1_000

INDEXED = Pairs("the query with the index", flats.QUERY, LISTINGS, enable_scan=True)
ORACLE = Pairs("the query without it", flats.QUERY, 50)
# The best that we could do without an extension: a copy of the active searches, in the order of
# one GiST index on the site, a box around the circle, and the band of prices.
TUNED_SQL = Method("tuned SQL", """
    SELECT s.id FROM tuned s
    WHERE s.site = p.site AND s.box && p.place::geometry AND s.band @> coalesce(p.price, 0)
        AND (p.price IS NOT NULL OR s.min_price IS NULL AND s.max_price IS NULL)
        AND (s.bedrooms IS NULL OR p.bedrooms = ANY (s.bedrooms))
        AND (s.min_size IS NULL OR s.min_size <= p.size)
        AND (s.expires_at IS NULL OR s.expires_at > localtimestamp)
        AND (s.words IS NULL OR s.words <@ p.words)
        AND (s.centre IS NULL OR ST_DWithin(s.centre, p.place, s.metres))
    OFFSET 0""", LISTINGS, source="listings")


def copy_for_tuned_sql(connection: Connection, listings: list[Listing]) -> None:
    with step("indexing for tuned SQL"):
        connection.execute(f"""
            CREATE EXTENSION btree_gist;
            CREATE TABLE tuned AS
                SELECT s.*, {flats.integer_type(listings)}range(min_price, max_price, '[]') AS band,
                       coalesce(box, ST_MakeEnvelope(-180, -90, 180, 90, 4326)) AS box
                FROM searches s,
                     LATERAL (SELECT ST_X(centre::geometry) AS x, ST_Y(centre::geometry) AS y
                              OFFSET 0) point,
                     {box_around("x", "y", "metres")}
                WHERE active;
            CREATE INDEX tuned_gist ON tuned USING gist (site, box, band)""")
        connection.execute("CLUSTER tuned USING tuned_gist")
        connection.execute("VACUUM (FREEZE, ANALYZE) tuned")


def prepare(connection: Connection, options: Options) -> None:
    listings = load_listings(options.records, options.seed)
    flats.load(connection, listings, options.subscriptions, options.seed)
    copy_for_tuned_sql(connection, listings)
    save_answers(connection, ORACLE, "oracle_answers")
    save_answers(connection, TUNED_SQL, "tuned_answers")


def measure(connection: Connection, options: Options) -> Cells:
    prewarm(connection)
    create_fast_index(connection, "searches", flats.KEYS)
    fast = time_index(connection, INDEXED.on(min(LISTINGS, options.posts)), options.repeats,
                      "searches")
    check_answers(connection, INDEXED, ORACLE, "oracle_answers")
    check_answers(connection, INDEXED, TUNED_SQL, "tuned_answers")
    rivals = {}
    if options.rivals:
        tuned = time_method(connection, TUNED_SQL.on(fast.posts), options.repeats)
        rivals = {"tuned SQL, µs a listing": figure(tuned.microseconds),
                  "times faster than tuned SQL": figure(tuned.microseconds / fast.microseconds)}
    size = index_status(connection, "bytes", "searches")
    rows = scalar(connection, "SELECT count(*) FROM searches WHERE active"
                              " AND (expires_at IS NULL OR expires_at > localtimestamp)")
    connection.execute("DROP INDEX searches_fast")
    return {
        "saved searches": f"{options.subscriptions:,}",
        "indexed rows": f"{rows:,}",
        "listings": f"{fast.posts:,}",
        "matches a listing": figure(fast.matches / fast.posts),
        "with the index, µs a listing": figure(fast.microseconds),
        **rivals,
        "bytes an indexed row": figure(size / max(rows, 1)),
    }


def run(options: Options) -> None:
    print("searches", file=sys.stderr)
    fingerprint = f"{LAYOUT} {records_fingerprint(options)} {options.subscriptions} {options.seed}"
    with (start_cluster(options.subscriptions, options.settings, options.keep) as cluster,
          prepared_database(cluster, "searches", fingerprint,
                            lambda new: prepare(new, options)) as connection):
        if options.prepare_only:
            return
        print_table("workload", {"searches": measure(connection, options)})
        print(f"The query gave the same answers without the index on the first "
              f"{count_posts(connection, ORACLE)} listings, and tuned SQL on all; "
              "table_scans was 0.")
