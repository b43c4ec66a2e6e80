"""Files of listings as people export them, for `make demo DATA=` and `make bench RECORDS=`."""

import contextlib
import gzip
import io
import tempfile
import unittest
from pathlib import Path

from fastbench.listings import Listing, read_listings
from fastbench.report import Failure

CSV = '''id,title,price,bedrooms,sqft,latitude,longitude,description
1,Café flat,1250,2,850,40.751,-73.982,"Sunny, ""quiet""
flat"
2,Loft,12500.25,0,,34.05,-118.243,
'''
LISTINGS = [Listing(-73.982, 40.751, ["café", "flat", "quiet", "sunny"], 1250, 2, 850),
            Listing(-118.243, 34.05, ["loft"], 12500, 0, None)]

GERMAN = '''Wohnungen, Stand Mai

Breitengrad;Längengrad;Kaltmiete (€);Schlafzimmer;Wohnfläche;Titel
40,751;-73,982;1.250 €;2;850 m²;Café flat: sunny & quiet
34,05;-118,243;12.500,25 €;0;-;Loft
;;;;;
'''


class ListingsTest(unittest.TestCase):
    def read(self, data, encoding=None):
        self.notes = io.StringIO()
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(self.notes):
            path = Path(folder, "flats.csv")
            path.write_bytes(data.encode() if isinstance(data, str) else data)
            return read_listings(path, encoding)

    def prices(self, *cells, place="1.5;2.5"):
        lines = "".join(f"{place};{cell}\n" for cell in cells)
        return [listing.price for listing in self.read("lon;lat;rent\n" + lines)]

    def test_every_way_of_saving_gives_the_same_listings(self):
        for data in (
            CSV,
            gzip.compress(CSV.encode()),
            CSV.encode("utf-8-sig"),
            CSV.encode("utf-16"),
            CSV.replace("\n", "\r\n"),
            CSV.replace("\n", "\r"),
            CSV.replace(",", "\t"),
            CSV.replace(",", "|"),
            CSV.replace(",", ", "),
            CSV.replace("é", "e\u0301"),
            CSV.replace("Sunny", "<b>Sunny</b>&nbsp;"),
            "sep=,\nExport of \"May\n\n" + CSV + " \n,,,\n",
            GERMAN,
            "Y,X,Area,Beds,floorArea,Monthly Rent in USD,Price per sqft,Body\n"
            '40.751,-73.982,Soho,2 beds,850 sq ft,"$1,250",1.5,Café flat sunny quiet\n'
            '34.05,-118.243,Echo Park,Studio,n/a,"$12,500",,Loft\n',
            "-73.982\t40.751\t1250\t2\t850\tcafé flat sunny quiet\n"
            "-118.243\t34.05\t12500\t0\t\tloft",
            'lon\tlat\tprice\tbr\tsize\ttitle\n'
            '-73.982\t40.751\t1250\t2\t850\t"Café" flat sunny quiet'
            "\n-118.243\t34.05\t12500\t0\t\tLoft\n",
        ):
            self.assertEqual(self.read(data), LISTINGS, data)
            self.assertEqual(self.notes.getvalue(), "", data)

    def test_a_legacy_encoding_is_never_guessed_silently(self):
        self.assertEqual(self.read(GERMAN.encode("cp1252")), LISTINGS)
        self.assertIn("line 3: not UTF-8, so it is read as Windows-1252", self.notes.getvalue())
        russian = "lat,lon,title\n1,2,Светлая квартира\n".encode("cp1251")
        with self.assertRaisesRegex(Failure, "line 2: not UTF-8.*ENCODING="):
            self.read(russian)
        self.assertEqual(self.read(russian, "cp1251"), [Listing(2, 1, ["квартира", "светлая"])])
        with self.assertRaisesRegex(Failure, "cp0 is not the name of an encoding"):
            self.read(russian, "cp0")

    def test_what_is_left_out_is_named(self):
        more = "3,Hut,1,1,1,,,\nTotal,,13751,3,851,74.8,-92,\n"
        self.assertEqual(self.read(CSV + more), LISTINGS)
        self.assertRegex(self.notes.getvalue(),
                         r"line 6: left out a row of totals\n.* 1 row.* no place, from line 5")
        self.assertEqual(self.read("lat,lng,area\n1,2,Soho\n"), [Listing(2, 1, [])])
        self.assertIn("no column is named as the price or the bedrooms or the size",
                      self.notes.getvalue())

    def test_the_column_or_the_coordinates_settle_the_decimal_mark(self):
        self.assertEqual(self.prices("1,250", "900"), [1250, 900])
        self.assertEqual(self.prices("1.250", "900", place="1,5;2,5"), [1250, 900])
        self.assertEqual(self.prices("1.250", "899,90"), [1250, 900])
        self.assertEqual(self.prices("1.250", "899.9"), [1, 900])
        self.assertEqual(self.prices("1.250", "1.000.000"), [1250, 1000000])
        self.assertEqual(self.prices("1\u00a0250,25", "1'250", "1250,-", "1,25e3"), [1250] * 4)
        self.assertEqual(self.prices("12,34,567", "１２", "NaN"), [1234567, 12, None])

    def test_unclear_numbers_are_refused(self):
        for cells, message in (
            (("900", "1.250"), "line 3: price '1.250' may be 1.25 or 1250"),
            (("1,5", "1.5"), "line 3: price '1.5' has another decimal mark"),
            (("£300 pw", "£1300 pcm"), "line 3: price '£1300 pcm' has another unit than '£300 pw'"),
            (("$1.2M",), "line 2: price '.1.2M' is abbreviated"),
            (("1200-1400",), "line 2: price '1200-1400' is not a number"),
            (("-5",), "is not a number"),
            (("from 900",), "is not a number"),
            (("#REF!",), "is not a number"),
            (("1e99",), "is too large"),
        ):
            with self.assertRaisesRegex(Failure, message):
                self.prices(*cells)

    def test_unclear_tables_are_refused(self):
        for data, message in (
            ("address,price\nHigh St,900\n", "'address,price', has no header that names"),
            ("lat,lon,price,rent\n1,2,3,4\n", "line 1: each of 'price' and 'rent' could be"),
            (CSV + "3,Hut, small,1,1,1,1,1,x\n", "line 5: found 9 fields for 8 columns"),
            (CSV + '3,"Hut,1,1,1,1,1,\n4,Hut,1,1,1,1,1,\n', "line 5: a quote is left open"),
            (CSV + "3,Hut,1,1,1,-118,34,\n", "line 5: latitude '-118' is not .* from -90 to 90"),
            ("lat,lon,price\n", "has no listings"),
            (b"PK\x03\x04", "is a spreadsheet"),
        ):
            with self.assertRaisesRegex(Failure, message):
                self.read(data)
