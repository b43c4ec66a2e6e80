"""Tsqueries of 65 to 250 alternatives, such as lists of species: does time follow the matches?

There are SUBSCRIPTIONS / 50 rows, in squares so large that place prunes only half. Each post has
ten words, of which none, one or all are of the kind that subscriptions ask for.
"""

import random
import sys
from collections.abc import Iterator
from dataclasses import replace

from ..cluster import Cluster, Connection, start_cluster
from ..database import copy_lines, create_index, index_status, prepared_database, prewarm
from ..measure import (Method, affordable, check_answers, plain_sql, save_answers, time_index,
                       time_method)
from ..options import Options
from ..report import Cells, figure, print_table, step

LAYOUT = 1
ALTERNATIVES = (65, 130, 250)
WANTED_WORDS = (0, 1, 10)
VOCABULARY = 20_000
MOST_POSTS = 5_000

FAST = Method("fast_match_text", "SELECT id FROM fast_match_text(p.geom, p.document)")
ORACLE = plain_sql("ST_Intersects(s.region, p.geom) AND p.document @@ s.keywords").on(10)


def subscription_lines(rows: int, alternatives: int, rng: random.Random) -> Iterator[str]:
    for number in range(1, rows + 1):
        query = "|".join([f"w{word}" for word in rng.sample(range(VOCABULARY), alternatives)])
        yield f"{number}\tSRID=4326;POINT({rng.uniform(0, 20)} {rng.uniform(0, 20)})\t{query}\n"


def post_lines(posts: int, wanted: int, rng: random.Random) -> Iterator[str]:
    for number in range(1, posts + 1):
        words = [f"{'w' if at < wanted else 'other'}{word}"
                 for at, word in enumerate(rng.sample(range(VOCABULARY), max(WANTED_WORDS)))]
        yield (f"{number}\tSRID=4326;POINT({rng.uniform(0, 20)} {rng.uniform(0, 20)})"
               f"\t{' '.join(words)}\n")


def on_posts(method: Method, wanted: int) -> Method:
    return replace(method, source=f"posts_{wanted}")


def prepare(connection: Connection, rows: int, alternatives: int, options: Options) -> None:
    rng = random.Random(f"alternatives {options.seed}")
    with step(f"loading {rows:,} subscriptions and the posts"):
        connection.execute("""
            CREATE TEMP TABLE staged (id bigint, centre geometry, keywords tsquery);
            CREATE TABLE subscriptions
                (id bigint PRIMARY KEY, region geometry(Polygon, 4326), keywords tsquery)""")
        copy_lines(connection, "staged", subscription_lines(rows, alternatives, rng))
        connection.execute(
            "INSERT INTO subscriptions SELECT id, ST_Expand(centre, 10), keywords FROM staged")
        for wanted in WANTED_WORDS:
            connection.execute(f"""CREATE TABLE posts_{wanted}
                (id bigint PRIMARY KEY, geom geometry(Point, 4326), document tsvector)""")
            copy_lines(connection, f"posts_{wanted}",
                       post_lines(min(options.posts, MOST_POSTS), wanted, rng))
        connection.execute("VACUUM (FREEZE, ANALYZE)")
    for wanted in WANTED_WORDS:
        save_answers(connection, on_posts(ORACLE, wanted), f"oracle_answers_{wanted}")


def measure(cluster: Cluster, alternatives: int, options: Options) -> Cells:
    rows = max(1, options.subscriptions // 50)
    with prepared_database(
        cluster, f"alternatives_{alternatives}", f"{LAYOUT} {rows} {options.posts} {options.seed}",
        lambda new: prepare(new, rows, alternatives, options),
    ) as connection:
        if options.prepare_only:
            return {}
        prewarm(connection)
        create_index(connection)
        cells = {"subscriptions": f"{rows:,}"}
        for wanted in WANTED_WORDS:
            method = on_posts(FAST, wanted)
            check_answers(connection, method, ORACLE, f"oracle_answers_{wanted}")
            fast = time_index(connection, affordable(connection, method, 0.2), options.repeats)
            cells |= {f"{wanted} wanted words: matches a post": figure(fast.matches / fast.posts),
                      f"{wanted} wanted words: µs a post": figure(fast.microseconds)}
        scan = time_method(connection, on_posts(ORACLE, 1), repeats=1)
        size = index_status(connection, "bytes")
        connection.execute("SELECT fast_drop_index('subscriptions')")
    return cells | {"a table scan, µs a post": figure(scan.microseconds),
                    "bytes an alternative": figure(size / rows / alternatives)}


def run(options: Options) -> None:
    columns = {}
    with start_cluster(options.subscriptions, options.settings, options.keep) as cluster:
        for alternatives in ALTERNATIVES:
            print(f"{alternatives} alternatives", file=sys.stderr)
            columns[str(alternatives)] = measure(cluster, alternatives, options)
    if not options.prepare_only:
        print_table("alternatives", columns)
        print(f"fast_match_text agreed with plain SQL on the first {ORACLE.posts} posts of each "
              "kind; table_scans was 0.")
