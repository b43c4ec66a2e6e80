"""Subscriptions other than boxes with keyword sets, each measured beside the best SQL for it.

They are drawn from the same records as the `places` workload, and matched against its posts.
"""

import random
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .boxes import load_posts
from .cluster import Connection, start_cluster
from .database import (check_index_answered, create_index, index_status, prepared_database,
                       prewarm)
from .measure import Method, check_answers, save_answers, time_method
from .options import Options
from .records import Record
from .report import Cells, figure, print_table, step
from .workloads import RECIPES, draw, generated_workload, load_records

PLACES = RECIPES["places"]
ORACLE_POSTS = 200
TUNED_POSTS = 2_000


@dataclass(frozen=True)
class Variant:
    name: str
    layout: int  # raise it when `load` or `tune` makes something different
    load: Callable[[Connection, Options], None]  # makes `subscriptions`, with plain SQL's index
    tune: Callable[[Connection], None]  # replaces that index by what the rivals need
    fast: Method
    oracle: Method
    rivals: Callable[[Connection], list[Method]]
    index_arguments: str = ""
    bulk: int = 1  # its size in memory beside that of as many boxes

    @property
    def bounded_oracle(self) -> Method:
        return self.oracle.on(min(self.oracle.posts, ORACLE_POSTS))


def draw_places(options: Options, rng: random.Random) -> Iterator[tuple[int, Record]]:
    """Yields an id and a record for each subscription."""
    records = load_records(options.records, options.seed)
    return enumerate(draw(PLACES, records, options.subscriptions, rng), start=1)


def three_words(record: Record, rng: random.Random) -> list[str]:
    return rng.sample(record.words, min(len(record.words), 3))


def anchored_method(conditions: str, table: str = "subscriptions", words: str = "p.keywords",
                    distinct: str = "") -> Method:
    """Tuned SQL as for boxes: a GiST index on (anchor, box) is probed once for each word."""
    return Method("tuned SQL", f"""
        SELECT {distinct} s.id
        FROM (SELECT DISTINCT hashtext(word) | 1 AS anchor FROM unnest({words}) word
              UNION ALL
              SELECT 0 WHERE EXISTS (SELECT FROM {table} WHERE anchor = 0)) probe,
             LATERAL (SELECT s.id FROM {table} s
                      WHERE s.anchor = probe.anchor AND {conditions} OFFSET 0) s
        """, posts=TUNED_POSTS)


def add_anchors(connection: Connection, staged: str) -> None:
    """Makes `anchors`: for each id, an odd hash of its rarest keyword, or 0 if it has none."""
    connection.execute(f"""
        CREATE TEMP TABLE anchors AS
            WITH frequencies AS (
                SELECT word, count(*) FROM {staged}, unnest(keywords) word GROUP BY word)
            SELECT DISTINCT ON (id) id, coalesce(hashtext(word) | 1, 0) AS anchor
            FROM {staged} LEFT JOIN unnest(keywords) word ON true LEFT JOIN frequencies USING (word)
            ORDER BY id, count, word""")


def prepare(connection: Connection, variant: Variant, options: Options) -> None:
    connection.execute("CREATE EXTENSION btree_gist")
    with step(f"loading {options.subscriptions:,} subscriptions and the posts"):
        load_posts(connection, generated_workload("places", options).posts())
        variant.load(connection, options)
        connection.execute("VACUUM (FULL, ANALYZE) posts")
        connection.execute("ALTER TABLE subscriptions ADD PRIMARY KEY (id); ANALYZE subscriptions")
    save_answers(connection, variant.bounded_oracle, "oracle_answers")
    with step("indexing for tuned SQL"):
        variant.tune(connection)
        connection.execute("VACUUM (FREEZE, ANALYZE)")
    for number, rival in enumerate(variant.rivals(connection)):
        save_answers(connection, rival, f"rival_answers_{number}")


def measure(connection: Connection, variant: Variant, options: Options) -> Cells:
    prewarm(connection)
    create_index(connection, variant.index_arguments)
    rivals = variant.rivals(connection)
    check_answers(connection, variant.fast, variant.bounded_oracle, "oracle_answers")
    for number, rival in enumerate(rivals):
        check_answers(connection, variant.fast, rival, f"rival_answers_{number}")
    fast = time_method(connection, variant.fast, options.repeats)
    timings = {rival.name: time_method(connection, rival, options.repeats) for rival in rivals}
    check_index_answered(connection)
    size = index_status(connection, "bytes")
    connection.execute("SELECT fast_drop_index('subscriptions')")
    best = min(timing.microseconds for timing in timings.values())
    return {
        "subscriptions": f"{options.subscriptions:,}",
        "matches a post": figure(fast.matches / fast.posts),
        f"{variant.fast.name}, µs a post ({fast.posts:,} posts)": figure(fast.microseconds),
        **{f"{name}, µs a post ({timing.posts:,} posts)": figure(timing.microseconds)
           for name, timing in timings.items()},
        "times faster than the best SQL": figure(best / fast.microseconds),
        "bytes a subscription": figure(size / options.subscriptions),
    }


def run_variant(variant: Variant, options: Options) -> None:
    print(variant.name, file=sys.stderr)
    fingerprint = f"{variant.layout} {generated_workload('places', options).fingerprint}"
    with (start_cluster(variant.bulk * options.subscriptions, options.settings, options.keep)
          as cluster,
          prepared_database(cluster, variant.name, fingerprint,
                            lambda new: prepare(new, variant, options)) as connection):
        if options.prepare_only:
            return
        print_table("workload", {variant.name: measure(connection, variant, options)})
    print(f"{variant.fast.name} agreed with plain SQL on the first {variant.bounded_oracle.posts} "
          "posts, and with each other method on the posts that it was timed on; table_scans was 0.")
