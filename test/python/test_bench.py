"""The benchmarks run, and notice a wrong answer."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import psycopg

from fastbench.baseline import build_revision
from fastbench.measure import Method, check_answers, save_answers
from fastbench.report import Failure

# For each benchmark, a row of its table that must not be zero.
SMOKE_TESTS = {
    "alternatives": "10 wanted words: matches a post",
    "attributes": "any of, no place",
    "dense_circles": "times as long a match as boxes",
    "long_posts": "up to 300 words: matches a post",
    "outlines": r"outlines_9_100 .*\n.*\n.*\n. matches a post",
    "parts": r"parts .*\n.*\n.*\n. matches a post",
    "planner": "of those, chosen",
    "restart": "seconds with 2 workers",
    "searches": "matches a listing",
    "swaths": "times faster",
    "writes": "UPDATE in bulk, full pages: times as long",
}


class BenchTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def output_of(self, *arguments):
        run = subprocess.run([sys.executable, "-Bm", *arguments], capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def test_bench_counts_the_matches_of_a_folder(self):
        (self.folder / "subscriptions.tsv").write_text(
            "1\t0\t0\t2\t2\t{a}\n2\t0\t0\t2\t2\t{}\n3\t0\t0\t2\t2\t{a,b}\n4\t5\t5\t6\t6\t{a}\n")
        (self.folder / "posts.tsv").write_text("7\t1\t1\t{a,a}\n9\t2\t2\t{b,a}\n")
        output = self.output_of("fastbench", f"--workload={self.folder}")
        self.assertRegex(output, r"matches over all posts +\| +5 \|")
        self.assertIn("uuid ids: times as long as fast_match", output)

    def test_an_unknown_baseline_is_named(self):
        with self.assertRaisesRegex(Failure, "no-such-revision is no commit"):
            build_revision("no-such-revision")

    def test_small_runs_agree_with_sql(self):
        """Each benchmark fails by itself on a wrong answer, or on one that the table gave."""
        places = self.folder / "places.tsv"
        places.write_text("".join(f"{n % 7 / 50}\t{40 + n % 11 / 50}\ta{n % 3} b{n % 5} c{n}\n"
                                  for n in range(200)))
        self.folder.chmod(0o755)
        output = self.output_of(
            "fastbench", *SMOKE_TESTS, f"--records={places}", f"--keep={self.folder / 'kept'}",
            "--workload=city", "--subscriptions=1000", "--posts=30", "--repeats=1",
            "--outlines=9", "--vertices=100", "--inserts=500")
        for row in SMOKE_TESTS.values():
            self.assertRegex(output, rf"{row} +\| +[\d.,]*[1-9]")

    def test_wrong_missing_and_repeated_ids_are_noticed(self):
        def method(ids):
            return Method("method", f"SELECT unnest('{{{ids}}}'::bigint[]) AS id")

        with psycopg.connect() as connection:
            connection.execute("CREATE TEMP TABLE posts AS SELECT 1 AS id")
            save_answers(connection, method("1,4"), "pg_temp.saved")
            check_answers(connection, method("4,1"), method("1,4"), "saved")
            for ids in ("2,3", "1", "", "1,4,4"):
                with self.assertRaisesRegex(Failure, "answers differ"):
                    check_answers(connection, method(ids), method("1,4"), "saved")
