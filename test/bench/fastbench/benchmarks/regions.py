"""Your own regions, such as counties, as geometry and as geography, against PostGIS.

Each workload is a file, plain or gzipped, of lines with a name, a tab and WKT in degrees. Every
region subscribes to everything, and the posts are records at their own places.
"""

import random
import sys
from collections.abc import Iterator
from pathlib import Path

from ..boxes import FAST_MATCH, load_posts
from ..cluster import Cluster, Connection, start_cluster
from ..database import (check_index_answered, copy_lines, create_index, index_status,
                        prepared_database, scalar)
from ..measure import check_answers, plain_sql, save_answers_by_subscription, time_method
from ..options import Options
from ..records import read_text
from ..report import Cells, Failure, figure, print_table
from ..workloads import RECIPES, copy_array, file_fingerprint, load_records, records_fingerprint

CONDITIONS = "ST_Intersects(s.region, p.geom)"
ORACLE = plain_sql(CONDITIONS)


def region_lines(path: Path) -> Iterator[str]:
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if not line.strip():
            continue
        if "\t" not in line:
            raise Failure(f"{path}, line {number}: expected a name, a tab and WKT")
        wkt = line.rstrip().rpartition("\t")[2]
        yield f"{number}\tSRID=4326;{wkt}\t{{}}\n"


def post_lines(options: Options) -> Iterator[str]:
    records = load_records(options.records, options.seed)
    chosen = random.Random(options.seed).sample(records, min(options.posts, len(records)))
    for number, (x, y, words) in enumerate(chosen, start=1):
        yield f"{number}\t{x}\t{y}\t{copy_array(words)}\n"


def prepare(connection: Connection, path: Path, kind: str, options: Options) -> None:
    load_posts(connection, post_lines(options))
    connection.execute(f"""
        ALTER TABLE posts ALTER geom TYPE {kind};
        CREATE TABLE subscriptions (id bigint PRIMARY KEY, region {kind}, keywords text[])""")
    copy_lines(connection, "subscriptions", region_lines(path))
    connection.execute("ANALYZE posts, subscriptions")
    save_answers_by_subscription(connection, ORACLE, CONDITIONS, "oracle_answers")


def measure(cluster: Cluster, path: Path, kind: str, options: Options) -> Cells:
    origin = records_fingerprint(options)
    fingerprint = f"{file_fingerprint(path)} {origin} {options.posts} {options.seed}"
    with prepared_database(cluster, f"{kind}_{path.name}", fingerprint,
                           lambda new: prepare(new, path, kind, options)) as connection:
        if options.prepare_only:
            return {}
        create_index(connection)
        check_answers(connection, FAST_MATCH, ORACLE, "oracle_answers")
        fast = time_method(connection, FAST_MATCH, options.repeats)
        check_index_answered(connection)
        return {
            "regions": f"{scalar(connection, 'SELECT count(*) FROM subscriptions'):,}",
            "posts": f"{fast.posts:,}",
            "matches over all posts": f"{fast.matches:,}",
            "fast_match, µs a post": figure(fast.microseconds),
            "bytes": f"{index_status(connection, 'bytes'):,}",
        }


def run(options: Options) -> None:
    paths = [Path(name) for name in options.workloads
             if name not in RECIPES and not Path(name).is_dir()]
    if not paths:
        print("regions: skipped, since WORKLOADS names no file of regions", file=sys.stderr)
        return
    columns = {}
    with start_cluster(options.posts, options.settings, options.keep) as cluster:
        for path in paths:
            for kind in ("geometry", "geography"):
                print(name := f"{path.name}, {kind}", file=sys.stderr)
                columns[name] = measure(cluster, path, kind, options)
    if not options.prepare_only:
        print_table("regions", columns)
        print("fast_match agreed with ST_Intersects on every post; table_scans was 0.")
