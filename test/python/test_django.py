"""The Django recipe migrates both ways, passes manage.py test, and has its query served."""

import sys

import recipes

SETTINGS = """
    import os
    SECRET_KEY = "test"
    DEBUG = USE_TZ = True
    DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
    INSTALLED_APPS = ["django.contrib.postgres", "alerts"]
    DATABASES = {"default": {"ENGINE": "django.contrib.gis.db.backends.postgis",
                             "NAME": os.environ["PGDATABASE"]}}"""

ASK = """
from django.contrib.gis.geos import Point
from django.db import connection
from alerts.models import matching
ids = [search.id for search in matching(Point(10.5, 50.5, srid=4326), ["garden", "lift"], 2, 900)]
print(connection.queries[-1]["sql"])
print(*ids)"""

# The first class rolls back, and the second commits and truncates.
TESTS = """
    from django.contrib.gis.geos import Point
    from django.db import connection
    from django.test import TestCase, TransactionTestCase
    from alerts.models import Search, matching

    class Matching:
        def test_served(self):
            here = Point(1, 1, srid=4326)
            near, far = (Search.objects.create(centre=Point(x, 1), metres=5000, words=["lift"],
                                               bedrooms=[2]) for x in (1.01, 2))
            with connection.cursor() as cursor:
                cursor.execute("SET enable_seqscan = off")
                self.assertEqual(list(matching(here, ["lift"], 2, 900)), [near])
                cursor.execute("SELECT index_scans > 0, table_scans FROM fast_indexes")
                self.assertEqual(cursor.fetchall(), [(True, 0)])

    class RolledBack(Matching, TestCase):
        pass

    class Committed(Matching, TransactionTestCase):
        pass"""


class DjangoTest(recipes.RecipeTest):
    def manage(self, *arguments):
        return self.command(sys.executable, "-B", "-m", "django", *arguments, "--settings=settings")

    def ask(self):
        return self.manage("shell", "--verbosity=0", "--command", ASK)

    def test_the_recipe(self):
        self.write("settings.py", SETTINGS)
        self.write("alerts/__init__.py", "")
        self.write("alerts/migrations/__init__.py", "")
        self.write("alerts/migrations/0001_extensions.py")
        self.write("alerts/models.py")
        self.write("alerts/tests.py", TESTS)
        self.manage("makemigrations", "--name=searches")
        self.manage("migrate")
        self.assert_index()
        self.fill()
        self.assert_served(self.ask)
        self.manage("test", "alerts.tests")

        self.write_without("alerts/models.py", "max_price")
        self.manage("makemigrations")
        self.manage("migrate")
        self.assert_index(with_price=False)
        self.assert_served(self.ask, with_price=False)

        self.manage("migrate", "alerts", "0002")
        self.assert_index()
        self.manage("migrate", "alerts", "zero")
        self.assert_nothing_left()
