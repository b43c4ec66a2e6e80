"""The SQL of README.md and of each page in docs/ runs, and prints what the page shows."""

import unittest

from pages import PAGES, empty_database, psql, run_blocks, sql_of

# A page may end without the extension.
TABLE_SCANS = """SELECT 'SELECT ''from the table'' FROM fast_indexes WHERE table_scans > 0'
    WHERE to_regclass('fast_indexes') IS NOT NULL \\gexec"""

# On these pages each index is there to serve a query, though the tables are too small to need it.
SERVED = ("README", "recipes")
UNUSED = "SELECT count(*) > 0 AND min(index_scans) > 0 AS all_used FROM fast_indexes"


class PagesTest(unittest.TestCase):
    """Has a test for each page with SQL."""


def add_test(page):
    def test(self):
        with empty_database() as database:
            if page.stem in SERVED:
                psql(database, f"ALTER DATABASE {database} SET enable_seqscan = off")
            run_blocks(database, blocks)
            if page.stem in SERVED:
                self.assertIn("\n t\n", psql(database, UNUSED))
            self.assertNotIn("from the table", psql(database, TABLE_SCANS))

    if blocks := sql_of(page.read_text()):
        setattr(PagesTest, f"test_{page.stem}", test)


for page in PAGES:
    add_test(page)


class RunnerTest(unittest.TestCase):
    def run_page(self, text):
        run_blocks("postgres", sql_of(text))

    def test_an_error_names_its_line(self):
        with self.assertRaisesRegex(AssertionError, ":8: ERROR:  division by zero"):
            self.run_page("```sql\nSELECT 1;\n```\n\n1. Then\n\n   ```sql\n   SELECT 1/0;\n   ```")

    def test_output_is_compared(self):
        page = "```sql\nSELECT 1 AS a;\n```\n\n```text\n a\n---\n {}\n(1 row)\n```"
        self.run_page(page.format(1))
        with self.assertRaisesRegex(AssertionError, "but the page shows"):
            self.run_page(page.format(2))

    def test_marked_blocks_are_left_out(self):
        self.run_page("<!-- not run: fails -->\n```sql\nSELECT 1/0;\n```\n"
                      "```sql\nSELECT now();\n```\n<!-- not compared -->\n```text\nnoon\n```")
