"""The SQL that GeoDjango writes for each lookup is served, with the plain query's answer."""

import os
import random
import unittest
import uuid
from datetime import timedelta

import django
from django.conf import settings
from django.contrib.gis.db import models
from django.contrib.gis.db.models.functions import Distance
from django.contrib.gis.geos import GEOSGeometry, LineString, Point, Polygon
from django.contrib.gis.measure import D
from django.contrib.postgres.fields import ArrayField, IntegerRangeField
from django.contrib.postgres.indexes import OpClass, PostgresIndex
from django.db import connection
from django.db.models import F, Func, Q
from django.db.models.functions import Now
from django.utils import timezone

settings.configure(USE_TZ=True, INSTALLED_APPS=["django.contrib.postgres"], DATABASES={"default": {
    "ENGINE": "django.contrib.gis.db.backends.postgis", "NAME": os.environ["PGDATABASE"]}})
django.setup()

WORDS = ["coffee", "free", "jazz", "today", "vegan"]
HERE = Point(10, 10, srid=4326)


class FastIndex(PostgresIndex):
    suffix = "fast"


class Subscription(models.Model):
    """Has the index of fast_create_index."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    region = models.PolygonField(spatial_index=False)
    keywords = ArrayField(models.CharField(max_length=50))
    expires_at = models.DateTimeField(null=True)

    class Meta:
        app_label = "alerts"


class Circle(models.Model):
    id = models.AutoField(primary_key=True)
    degrees = models.PointField(spatial_index=False, null=True)
    geography = models.PointField(spatial_index=False, null=True, geography=True)
    projected = models.PointField(spatial_index=False, null=True, srid=3857)
    metres = models.FloatField(null=True)
    bedrooms = ArrayField(models.IntegerField(), null=True)
    prices = IntegerRangeField(null=True)
    floor = models.IntegerField(null=True)
    site = models.IntegerField(null=True)

    class Meta:
        app_label = "alerts"
        radius = OpClass("metres", "radius_ops")
        indexes = [
            FastIndex(Func("degrees", function="geography"), radius, name="by_degrees"),
            FastIndex("geography", radius, name="by_geography"),
            FastIndex("projected", radius, name="by_projection"),
            FastIndex(OpClass("bedrooms", "any_ops"), "prices", "floor",
                      OpClass("site", "equal_ops"), name="by_attributes")]
        del radius


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone() if cursor.description else None


def circle(chance):
    point = Point(chance.uniform(9, 11), chance.uniform(9, 11), srid=4326)
    low = chance.randrange(100)
    return Circle(degrees=point, geography=point, projected=point.transform(3857, clone=True),
                  metres=chance.uniform(0, 60000), bedrooms=chance.sample(range(9), 2),
                  prices=(low, low + 9), floor=chance.randrange(50), site=chance.randrange(50))


def setUpModule():
    with connection.schema_editor() as editor:
        editor.create_model(Subscription)
        editor.create_model(Circle)
    execute("SELECT fast_create_index('alerts_subscription')")
    chance = random.Random(6)
    tomorrow, yesterday = (timezone.now() + timedelta(days) for days in (1, -1))
    Subscription.objects.bulk_create(
        Subscription(region=Polygon.from_bbox((x, y, x + 3, y + 3)),
                     keywords=chance.sample(WORDS, 2),
                     expires_at=chance.choice([None, tomorrow, yesterday]))
        for x, y in ((chance.randrange(20), chance.randrange(20)) for _ in range(3000)))
    Circle.objects.bulk_create([circle(chance) for _ in range(1000)] + [Circle()])
    # ST_DistanceSpheroid puts an empty point at -1, and to PostgreSQL all is less than NaN.
    execute("""INSERT INTO alerts_circle (degrees, geography, metres)
        SELECT point, point, metres FROM unnest('{1, NULL, NaN}'::float8[]) metres,
            (VALUES ('SRID=4326;POINT EMPTY'::geometry), (ST_Point(50, 50, 4326))) v (point)""")
    execute("ANALYZE; SET enable_seqscan = off")


class LookupTest(unittest.TestCase):
    def check(self, query, served=True):
        counts = "SELECT sum(index_scans), sum(table_scans) FROM fast_indexes"
        ids = query.values_list("id", flat=True)
        execute("SET fast_index.enable_scan = off")
        expected = list(ids.all())
        self.assertTrue(expected)

        execute("RESET fast_index.enable_scan")
        before, _ = execute(counts)
        self.assertCountEqual(list(ids.all()), expected)
        self.assertEqual(execute(counts), (before + served, 0))

    def check_place(self, now, **place):
        self.check(Subscription.objects.filter(
            Q(expires_at__isnull=True) | Q(expires_at__gt=now),
            keywords__contained_by=WORDS[:4], **place))

    def test_each_spatial_lookup(self):
        small, large = Polygon.from_bbox((5, 5, 6.5, 6.5)), Polygon.from_bbox((5, 5, 9, 9))
        for lookup, shape in dict(
                intersects=HERE, contains=HERE, contains_properly=HERE, covers=HERE, touches=HERE,
                within=large, coveredby=large, overlaps=small, crosses=LineString((1, 1), (5, 4)),
                bboverlaps=small, bbcontains=small, contained=large, dwithin=(HERE, 1.5)).items():
            with self.subTest(lookup):
                self.check_place(Now(), **{f"region__{lookup}": shape})

    def test_the_application_s_own_clock(self):
        self.check_place(timezone.now(), region__intersects=Point(3, 4, srid=4326))

    def test_a_post_in_another_srid(self):
        self.check_place(Now(), region__intersects=Point(1e6, 1e6, srid=3857))

    def test_distances(self):
        for distance in D(km=30), F("metres"):
            for field in "degrees", "geography", "projected":
                for lookup in "distance_lt", "distance_lte":
                    for option in (), ("spheroid",):
                        condition = {f"{field}__{lookup}": (HERE, distance, *option)}
                        with self.subTest(condition):
                            self.check(Circle.objects.filter(**condition))
            self.check(Circle.objects.filter(geography__dwithin=(HERE, distance)))
            self.check(Circle.objects.annotate(d=Distance("degrees", HERE)).filter(d__lte=distance))

    def test_spheroid_distances_that_are_not_served(self):
        for post in Polygon.from_bbox((9, 9, 10, 10)), GEOSGeometry("POLYGON EMPTY"):
            post.srid = 4326
            self.check(Circle.objects.filter(degrees__distance_lte=(post, D(km=9), "spheroid")),
                       served=False)

    def test_attributes(self):
        for lookup, value in dict(
                bedrooms__contains=[2], bedrooms__overlap=[2, 3], prices__contains=50,
                prices__overlap=(50, 55), floor__lt=3, floor=3, floor__range=(3, 5), site=3,
                site__in=[3, 4]).items():
            with self.subTest(lookup):
                self.check(Circle.objects.filter(**{lookup: value}))
