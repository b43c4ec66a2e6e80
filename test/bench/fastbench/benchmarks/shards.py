"""fast_match on two shards behind postgres_fdw beside one node, a post at a time and in batches.

The shards are split by a hash of the id, so every post visits both. All run on this machine.
"""

from contextlib import ExitStack

from psycopg import sql

from ..boxes import FAST_MATCH, ORACLE
from ..cluster import Cluster, Connection, start_cluster
from ..database import (check_index_answered, copy_between, create_index, index_status, prewarm,
                        scalar)
from ..measure import check_answers, count_posts, seconds, time_method
from ..options import Options
from ..report import Cells, Failure, figure, step
from ..runner import run_on_workloads
from ..scratch import new_scratch

SHARDS = 2
BATCH = FAST_MATCH.on(2_000)

COLUMNS = "id bigint, region geometry(Geometry, 4326), keywords text[], expires_at timestamptz"


def add_shard(connection: Connection, number: int, cluster: Cluster, shard: Connection) -> None:
    """Makes the shard a partition of scratch.subscriptions, and gives it its rows and an index."""
    connection.execute(sql.SQL(f"""
        CREATE SERVER shard{number} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
            host {{}}, port '{cluster.port}', dbname 'postgres',
            extensions 'postgis', async_capable 'true', fetch_size '10000');
        CREATE USER MAPPING FOR CURRENT_USER SERVER shard{number};
        CREATE FOREIGN TABLE shard{number} PARTITION OF scratch.subscriptions
            FOR VALUES WITH (MODULUS {SHARDS}, REMAINDER {number}) SERVER shard{number}
            OPTIONS (schema_name 'public', table_name 'subscriptions')""").format(cluster.host))
    shard.execute(f"CREATE EXTENSION pg_prewarm; CREATE TABLE subscriptions ({COLUMNS})")
    rows = f"""SELECT * FROM public.subscriptions WHERE satisfies_hash_partition(
        'scratch.subscriptions'::regclass, {SHARDS}, {number}, id)"""
    with step(f"filling shard {number}"):
        copy_between(connection, f"({rows})", shard, "subscriptions")
    shard.execute("VACUUM (FREEZE, ANALYZE) subscriptions")
    prewarm(shard)
    create_index(shard, ", id => 'id'")


def time_one_at_a_time(connection: Connection) -> float:
    """Microseconds a post, each in a prepared statement and a transaction of its own."""
    posts = count_posts(connection, BATCH)
    query = f"SELECT count(m.id) FROM posts p, LATERAL ({BATCH.query}) m WHERE p.id = $1"
    connection.execute(f"PREPARE one (bigint) AS {query}")
    taken = sum(seconds(connection, f"EXECUTE one({post})") for post in range(1, posts + 1))
    connection.execute("DEALLOCATE one")
    return taken * 1e6 / posts


def time_both_ways(connection: Connection, name: str, repeats: int) -> Cells:
    check_answers(connection, BATCH, ORACLE, "oracle_answers")
    batch = time_method(connection, BATCH, repeats)
    with step(f"timing {name}, a post at a time"):
        single = min(time_one_at_a_time(connection) for _ in range(repeats))
    return {f"{name}, a post a statement: µs a post": figure(single),
            f"{name}, {batch.posts:,} posts a statement: µs a post": figure(batch.microseconds)}


def measure(_: Cluster, connection: Connection, options: Options) -> Cells:
    prewarm(connection)
    create_index(connection)
    cells = time_both_ways(connection, "one node", options.repeats)
    check_index_answered(connection)

    size = scalar(connection, "SELECT count(*) FROM subscriptions") // SHARDS
    new_scratch(connection)
    connection.execute(f"""
        CREATE EXTENSION postgres_fdw SCHEMA scratch;
        CREATE TABLE scratch.subscriptions ({COLUMNS}) PARTITION BY HASH (id)""")
    with ExitStack() as stack:
        clusters = [stack.enter_context(start_cluster(size, options.settings))
                    for _ in range(SHARDS)]
        shards = [stack.enter_context(cluster.connect()) for cluster in clusters]
        for number, (cluster, shard) in enumerate(zip(clusters, shards)):
            add_shard(connection, number, cluster, shard)
        connection.execute("SELECT fast_create_index('subscriptions', id => 'id')")
        cells |= time_both_ways(connection, "two shards", options.repeats)
        for shard in shards:
            check_index_answered(shard)
            if index_status(shard, "index_scans") < count_posts(connection, BATCH):
                raise Failure("a shard did not use its index")
    return cells


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)
