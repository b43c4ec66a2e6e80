"""An application for update.sh: it writes and matches until progress.finished is set.

It connects again if its connection is lost. Any other error, or a wrong answer, ends it.
"""
import random
import sys
import time
from typing import Any

import psycopg

# How many seconds it runs at most.
LIFETIME = 600

PLAIN = """
    SELECT id FROM subscriptions WHERE ST_Intersects(region, place) AND keywords <@ words
        AND (expires_at IS NULL OR expires_at > now()) ORDER BY id"""
MATCH = "SELECT id FROM fast_match(place, words) ORDER BY id"
FOR_EACH_POST = "SELECT ARRAY({}) FROM posts ORDER BY n"
SQUARE = "ST_Expand(ST_Point(%(x)s, %(y)s, 4326), 2)"
WRITES = (
    f"""INSERT INTO subscriptions SELECT max(id) + 1, {SQUARE}, some_words(0.2)
        FROM subscriptions""",
    f"""UPDATE subscriptions SET region = {SQUARE}
        WHERE id = (SELECT max(id) - %(back)s FROM subscriptions)""",
    "DELETE FROM subscriptions WHERE id = (SELECT min(id) FROM subscriptions)",
)


def play_round(connection: psycopg.Connection[Any], draw: random.Random) -> None:
    for write in WRITES:
        values = {"x": draw.uniform(0, 10), "y": draw.uniform(0, 10), "back": draw.randrange(1000)}
        connection.execute(write, values)
    with connection.transaction():
        connection.execute("SET LOCAL fast_index.enable_scan = off")
        expected = connection.execute(FOR_EACH_POST.format(PLAIN), prepare=False).fetchall()
    if not any(ids for (ids,) in expected):
        sys.exit("no post matches anything")
    for query in MATCH, PLAIN:
        found = connection.execute(FOR_EACH_POST.format(query), prepare=True).fetchall()
        if found != expected:
            sys.exit(f"{query}\ngave {found}\nand the oracle {expected}")


def main() -> None:
    draw = random.Random(1)
    deadline = time.monotonic() + LIFETIME
    connection = None
    while time.monotonic() < deadline:
        try:
            if connection is None:
                connection = psycopg.connect(autocommit=True)
                connection.execute("UPDATE progress SET connections = connections + 1")
            play_round(connection, draw)
            counted = connection.execute(
                "UPDATE progress SET rounds = rounds + 1 WHERE NOT finished")
            if counted.rowcount == 0:
                return
        except psycopg.OperationalError:
            if connection is not None and not connection.broken:
                raise
            connection = None
        time.sleep(0.02)
    sys.exit("the application was never told to finish")


if __name__ == "__main__":
    main()
