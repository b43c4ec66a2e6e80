"""psycopg and node-postgres get the oracle's answers, directly and through PgBouncer."""

import itertools
import os
import re
import subprocess
import tempfile
import time
import unittest
from contextlib import contextmanager
from pathlib import Path

import psycopg
from psycopg.adapt import Dumper
from psycopg.pq import Format
from psycopg.rows import namedtuple_row

from pages import ROOT, psql


def setUpModule():
    psql("postgres", (ROOT / "test/clients/setup.sql").read_text())


@contextmanager
def pgbouncer():
    """Yields the socket folder of a pooler in transaction mode, whose servers take turns."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "users").write_text('"postgres" ""\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\npostgres = host={os.environ['PGHOST']} port={os.environ['PGPORT']}\n"
            f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = {os.environ['PGPORT']}\n"
            f"auth_type = trust\nauth_file = {folder}/users\n"
            "pool_mode = transaction\nserver_round_robin = 1\n")
        # PgBouncer refuses root, so it runs as the server does.
        owner = os.stat(os.environ["PGHOST"]).st_uid
        os.chown(folder, owner, -1)
        with subprocess.Popen(["pgbouncer", "--quiet", folder / "pgbouncer.ini"], user=owner,
                              env={"PATH": f"{os.environ['PATH']}:/usr/sbin"}) as pooler:
            try:
                while subprocess.run(["pg_isready", "-qh", folder]).returncode != 0:
                    assert pooler.poll() is None, "PgBouncer did not start"
                    time.sleep(0.05)
                yield name
            finally:
                pooler.kill()


def typed(connection, type_name, value):
    """Wraps a value so that psycopg names its type: bytes go in binary, and a string as text."""
    binary = isinstance(value, bytes)

    class Value:
        pass

    class ValueDumper(Dumper):
        format = Format.BINARY if binary else Format.TEXT
        oid = connection.execute("SELECT %s::regtype::oid", [type_name]).fetchone()[0]

        def dump(self, _):
            return value if binary else value.encode()

    connection.adapters.register_dumper(Value, ValueDumper)
    return Value()


def bindings(connection, kind, post):
    """The ways to send a post: the placeholders' format, the place's type, the place, the words."""
    words = post.document if kind == "fast_match_text" else post.words
    yield "t", None, post.ewkt, words
    yield "s", None, post.ewkb.hex(), words
    for type_name, binary in itertools.product(("geometry", "geography", "text"), (False, True)):
        place = post.ewkb if binary and type_name != "text" else post.ewkt
        if kind == "fast_match_text":
            words = typed(connection, "tsvector", post.binary_document if binary else post.document)
        if binary and type_name == "text":
            yield "b", type_name, place, words
        else:
            yield "b" if binary else "t", type_name, typed(connection, type_name, place), words


class ClientsTest(unittest.TestCase):
    def setUp(self):
        self.direct = self.enterContext(psycopg.connect(autocommit=True))

    def assert_index_answers(self, client):
        """Runs a client, which counts its calls with a geometry and with a geography.

        The second kind compares on the sphere, which an index of geometry cannot do.
        """
        scans = "SELECT index_scans, table_scans FROM fast_indexes"
        before = self.direct.execute(scans).fetchone()
        calls = client()
        after = self.direct.execute(scans).fetchone()
        self.assertGreater(min(calls), 0)
        self.assertGreaterEqual(after[0] - before[0], calls[0])
        self.assertEqual(after[1] - before[1], calls[1])

    def run_psycopg(self, host, prepare):
        calls = [0, 0]
        with psycopg.connect(host=host, autocommit=True, row_factory=namedtuple_row) as connection:
            statements = connection.execute("TABLE statements").fetchall()
            cases = connection.execute("TABLE cases").fetchall()
            self.assertGreater(sum(len(post.expected) for post in cases), 100)
            connection.prepare_threshold = 0 if prepare else None
            for statement, post in itertools.product(statements, cases):
                for style, type_name, place, words in bindings(connection, statement.kind, post):
                    sql = re.sub(r"\$([12])", rf"%(\1){style}", statement.sql)
                    rows = connection.execute(sql.replace("$3", "%(3)s"),
                                              {"1": place, "2": words, "3": "subscriptions"},
                                              binary=style == "b")
                    geography = statement.kind != "plain" and type_name == "geography"
                    expected = post.expected_of_geography if geography else post.expected
                    self.assertEqual([str(row.id) for row in rows], expected, sql)
                    calls[geography] += statement.kind != "plain"
        return calls

    def run_node(self, host, *options):
        modules = f"{ROOT}/build/node/node_modules:/usr/share/nodejs:/usr/lib/nodejs"
        return [int(count) for count in subprocess.check_output(
            ["node", ROOT / "test/clients/node_postgres.js", *options],
            env={**os.environ, "PGHOST": host, "NODE_PATH": modules}).split()]

    @contextmanager
    def pooled(self):
        """Yields a pooler in which one client's transactions go to two servers in turn."""
        with pgbouncer() as host:
            with psycopg.connect(host=host) as first, psycopg.connect(host=host) as second:
                first.execute("SELECT")
                second.execute("SELECT")
            with psycopg.connect(host=host, autocommit=True) as client:
                servers = {client.execute("SELECT pg_backend_pid()").fetchone() for _ in range(4)}
            self.assertGreater(len(servers), 1)
            yield host

    def test_psycopg(self):
        self.assert_index_answers(lambda: self.run_psycopg(os.environ["PGHOST"], prepare=True))

    def test_psycopg_through_pgbouncer(self):
        with self.pooled() as host:
            self.assert_index_answers(lambda: self.run_psycopg(host, prepare=False))

    def test_node_postgres(self):
        self.assert_index_answers(lambda: self.run_node(os.environ["PGHOST"], "--named"))

    def test_node_postgres_through_pgbouncer(self):
        with self.pooled() as host:
            self.assert_index_answers(lambda: self.run_node(host))
