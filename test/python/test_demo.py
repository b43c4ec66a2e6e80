"""`make demo` runs on each kind of file, and its searches are what they claim to be."""

import random
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import psycopg

from fastbench import flats
from fastbench.benchmarks.searches import ORACLE, TUNED_SQL, copy_for_tuned_sql
from fastbench.database import scalar
from fastbench.listings import Listing, synthetic_listings
from fastbench.measure import check_answers, save_answers


def demo(text, encoding="utf-8", *options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "my flats.csv")
        path.write_text(text, encoding=encoding)
        return subprocess.run(
            [sys.executable, "-Bm", "fastbench.demo", f"--records={path}", *options],
            capture_output=True, text=True)


class DemoTest(unittest.TestCase):
    def assert_alerts(self, run, listings):
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertIn(f"Read {listings} listings", run.stdout)
        self.assertRegex(run.stdout, r"The same [1-9][\d,]* alerts")

    def test_a_file_of_places(self):
        run = demo("".join(f"{x}\t40\tcoffee free\n" for x in range(20)))
        self.assert_alerts(run, 20)
        self.assertRegex(run.stdout, r'search \d+: .*with "(coffee|free)"')

    def test_an_export(self):
        rows = "".join(f"55,7{n};37,6{n};45 000;Светлая квартира\n" for n in range(10))
        run = demo("Май\nlat;lon;price;title\n" + rows, "cp1251", "--encoding=cp1251")
        self.assert_alerts(run, 10)
        self.assertRegex(run.stdout, r"Listing \d+ at \(37\.6\d0, 55\.7\d0\), price 45,000,")

    def test_a_bad_file_gets_one_line(self):
        run = demo("lat,lon,price\n1.5,2.5,ask\n")
        self.assertEqual(run.returncode, 1)
        self.assertTrue(re.fullmatch(r"error: .*line 2: price 'ask' .*\n", run.stderr), run.stderr)

    def test_tuned_sql_is_right_at_the_edges_of_the_map_and_of_the_numbers(self):
        listings = synthetic_listings(5, random.Random(1)) + [
            Listing(179.99, 10, ["a"], 900, 1, 500), Listing(-180, 10, ["a"], 900, 1, 500),
            Listing(0, 90, [], 0, 0, 0), Listing(1, 1, ["a"], 5 * 10**9, 2, None),
            Listing(1, 1, ["a"]),
        ]
        with psycopg.connect(autocommit=True) as connection:
            connection.execute("CREATE SCHEMA flats; SET search_path = flats, public")
            flats.load(connection, listings, 3_000, seed=1)
            copy_for_tuned_sql(connection, listings)
            save_answers(connection, ORACLE, "saved")
            self.assertEqual(scalar(connection, "SELECT count(*) FROM saved"), len(listings))
            check_answers(connection, TUNED_SQL, ORACLE, "saved")
