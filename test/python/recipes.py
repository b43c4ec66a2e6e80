"""Runs a recipe of docs/frameworks.md in a project of its own, as its reader would."""

import os
import re
import subprocess
import tempfile
import textwrap
import unittest
from pathlib import Path

from pages import ROOT, blocks_of, empty_database, psql

# A recipe's block opens with the name of its file, or with what it is.
FILES = {found[1]: block.code for block in blocks_of((ROOT / "docs/frameworks.md").read_text())
         if (found := re.match(r"# (.+)\n", block.code))}

DEFINITION = "fast (centre, metres radius_ops, words, bedrooms any_ops, {}expires_at expiry_ops)"

ROWS = """
    SELECT setseed(0.5);
    INSERT INTO searches (centre, metres, words, bedrooms, max_price, expires_at)
    SELECT ST_Point(10 + random(), 50 + random(), 4326), 5000 + random() * 30000,
        ARRAY[(ARRAY['garden', 'lift', 'pets'])[1 + i % 3]], ARRAY[i % 4, 1 + i % 4],
        CASE WHEN i % 5 > 0 THEN random() * 2000 END,
        CASE WHEN i % 7 > 0 THEN now() + (i % 7 - 2.5) * interval '1 day' END
    FROM generate_series(1, 3000) i;
    ANALYZE searches"""

# What every recipe's matching() is asked: this place, these words, 2 bedrooms and a price of 900.
ORACLE = """
    SET fast_index.enable_scan = off;
    SELECT id FROM searches
    WHERE ST_DWithin(centre, 'POINT(10.5 50.5)', metres) AND words::text[] <@ '{garden,lift}'
      AND 2 = ANY (bedrooms) AND coalesce(expires_at, 'infinity') > now()"""
PRICE = " AND coalesce(max_price, 900) >= 900"


class RecipeTest(unittest.TestCase):
    def setUp(self):
        self.database = self.enterContext(empty_database("recipe"))
        self.project = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name, text=None):
        """Adds a file to the project: the page's, unless there is a text."""
        path = self.project / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(FILES[name] if text is None else textwrap.dedent(text))

    def write_without(self, name, word):
        lines = FILES[name].splitlines(keepends=True)
        self.write(name, "".join(line for line in lines if word not in line))

    def command(self, *arguments, **variables):
        run = subprocess.run(arguments, cwd=self.project, capture_output=True, text=True,
                             env=os.environ | {"PGDATABASE": self.database} | variables)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return run.stdout

    def values(self, query):
        return psql(self.database, f"\\a \\t\n{query}").splitlines()

    def assert_index(self, with_price=True):
        definition, = self.values("SELECT pg_get_indexdef('searches_fast'::regclass)")
        self.assertIn(DEFINITION.format("max_price, " if with_price else ""), definition)

    def assert_nothing_left(self):
        self.assertEqual(self.values("""
            SELECT relname FROM pg_class WHERE relname LIKE 'searches%'
            UNION ALL SELECT extname FROM pg_extension WHERE extname = 'fast_index'"""), [])

    def fill(self):
        psql(self.database, ROWS)

    def assert_served(self, ask, with_price=True):
        """ask() runs matching(), and returns its SQL on one line and its ids on the next."""
        counts = "SELECT unnest(ARRAY[index_scans, table_scans]) FROM fast_indexes"
        expected = self.values(ORACLE + (PRICE if with_price else ""))
        self.assertGreater(len(expected), 20)
        before = int(self.values(counts)[0])
        query, ids = ask().splitlines()
        self.assertCountEqual(ids.split(), expected)
        self.assertEqual(self.values(counts), [str(before + 1), "0"])
        self.assertEqual(self.values(f"SELECT served FROM fast_explain($q${query}$q$)"),
                         ["t"] * (5 if with_price else 4))
