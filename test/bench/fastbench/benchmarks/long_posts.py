"""Posts of 100 to 300 words, as long as a listing's description, beside tuned SQL.

Each post keeps its place and its words, and takes the words of other posts until it has enough.
"""

import random

from ..boxes import FAST_MATCH, TUNED_SQL
from ..cluster import Cluster, Connection
from ..database import copy_lines, create_index, prewarm
from ..measure import affordable, check_answers, save_answers, time_index, time_method
from ..options import Options
from ..report import Cells, figure
from ..runner import run_on_workloads
from ..scratch import new_scratch
from ..workloads import copy_array

LENGTHS = (100, 200, 300)
POSTS = 500
TUNED_POSTS = 50
DONORS = 20_000


def lengthen_posts(connection: Connection, length: int, seed: int) -> int:
    """Makes `posts` name a table of long ones, and returns their mean length."""
    new_scratch(connection)
    posts = connection.execute(f"""
        SELECT id, geom::text, keywords FROM public.posts WHERE id <= {DONORS} ORDER BY id
        """).fetchall()
    rng = random.Random(f"long posts {seed}")
    lines, total = [], 0
    for number, place, own in posts[:POSTS]:
        words = dict.fromkeys(own)
        for _, _, more in rng.sample(posts, min(len(posts), length)):
            words.update(dict.fromkeys(more[:max(0, length - len(words))]))
        total += len(words)
        lines.append(f"{number}\t{place}\t{copy_array(words)}\n")
    # In line and uncompressed, as a post is on its way in.
    connection.execute("""
        CREATE TABLE scratch.posts (LIKE public.posts INCLUDING INDEXES)
            WITH (toast_tuple_target = 8160)""")
    copy_lines(connection, "posts", lines)
    connection.execute("VACUUM ANALYZE posts")
    return round(total / len(lines))


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    prewarm(connection)
    create_index(connection)
    cells: Cells = {}
    for length in LENGTHS:
        words = lengthen_posts(connection, length, options.seed)
        save_answers(connection, TUNED_SQL.on(TUNED_POSTS), "long_answers")
        check_answers(connection, FAST_MATCH, TUNED_SQL.on(TUNED_POSTS), "long_answers")
        fast = time_index(connection, FAST_MATCH, options.repeats)
        tuned = time_method(connection, affordable(connection, TUNED_SQL, 1), options.repeats)
        cells |= {f"up to {length} words: {row}": cell for row, cell in {
            "words a post": f"{words}",
            "matches a post": figure(fast.matches / fast.posts),
            "fast_match, µs a post": figure(fast.microseconds),
            "tuned SQL, µs a post": figure(tuned.microseconds),
            "times faster": figure(tuned.microseconds / fast.microseconds),
        }.items()}
    return cells


def run(options: Options) -> None:
    run_on_workloads(options, ["city"], measure)
    if not options.prepare_only:
        print(f"fast_match agreed with tuned SQL on the first {TUNED_POSTS} posts; "
              "table_scans was 0.")
