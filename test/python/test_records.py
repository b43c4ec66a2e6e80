"""Files of places, for `make demo DATA=` and `make bench RECORDS=`."""

import gzip
import tempfile
import unittest
from pathlib import Path

import psycopg

from fastbench.database import copy_lines, scalar
from fastbench.listings import read_listings
from fastbench.records import Record
from fastbench.report import Failure
from fastbench.workloads import copy_array

TEXT = "-73.98\t40.75\tcafé free\n2\t-3\t\n"
RECORDS = [Record(-73.98, 40.75, ["café", "free"]), Record(2, -3, [])]
ODD_WORDS = ["null", "NULL", '"a"', "it's", "b,c", "{d}", "e\\f", "\\N", "\\", "日本"]


def read(data):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "places.tsv")
        path.write_bytes(data)
        return [Record(*listing[:3]) for listing in read_listings(path)]


class RecordsTest(unittest.TestCase):
    def test_every_way_of_saving_gives_the_same_records(self):
        for data in (
            TEXT.encode(),
            gzip.compress(TEXT.encode()),
            TEXT.encode("utf-8-sig"),
            TEXT.encode("utf-16"),
            TEXT.replace("\n", "\r\n").encode(),
            TEXT.replace("\n", "\r").encode(),
            TEXT.replace("\n", "\t\n\n").encode(),
            '"-73.98"\t"40.75"\t"café free"\n"2"\t"-3"\t""\n'.encode(),
            TEXT.rstrip().encode(),
            ("Longitude\tLatitude\tKeywords\n" + TEXT).encode(),
        ):
            self.assertEqual(read(data), RECORDS, data)

    def test_errors_name_the_line_and_the_cause(self):
        for line, message in (
            (b"1,2,a", "found 1 field"),
            (b"1\t2\ta\tb", "found 4 field"),
            (b"1,5\t2\ta", "longitude '1,5' is not a number"),
            (b"nan\t2\ta", "longitude nan is not between"),
            (b"40.7\t-122.4\ta", "latitude -122.4 is not between -90 and 90"),
            (b"1\t2\tcaf\xe9", "not UTF-8"),
            (b"1\t2\ta\0b", "found a NUL"),
        ):
            with self.assertRaisesRegex(Failure, f"line 3: {message}"):
                read(TEXT.encode() + line)

    def test_empty_and_truncated_files_are_refused(self):
        with self.assertRaisesRegex(Failure, "no listings"):
            read(b"\n")
        with self.assertRaisesRegex(Failure, "damaged gzip"):
            read(gzip.compress(TEXT.encode())[:-9])

    def test_keywords_reach_the_database_unchanged(self):
        [record] = read(f"1\t2\t{' '.join(ODD_WORDS)}".encode())
        with psycopg.connect(client_encoding="UTF8") as connection:
            connection.execute("CREATE TEMP TABLE loaded (keywords text[])")
            copy_lines(connection, "loaded", [copy_array(record.words) + "\n"])
            self.assertEqual(scalar(connection, "TABLE loaded"), ODD_WORDS)
