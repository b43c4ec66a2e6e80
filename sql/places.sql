-- Regions and posts of every shape, as geometry and geography, with and without a radius.
CREATE SCHEMA places;
SET search_path = places, public;
SET fast_index.enable_scan = off;

CREATE TABLE flat (id int PRIMARY KEY, region geometry, keywords text[] DEFAULT '{}');
CREATE TABLE globe (id int PRIMARY KEY, region geography, keywords text[] DEFAULT '{}');
CREATE TABLE flat_near (LIKE flat INCLUDING ALL, radius float8);
CREATE TABLE globe_near (LIKE globe INCLUDING ALL, radius numeric);
SELECT fast_create_index('flat'), fast_create_index('globe'),
	fast_create_index('flat_near', radius => 'radius'),
	fast_create_index('globe_near', radius => 'radius');

-- fast_match's answer in order; an error unless it is PostGIS's.
CREATE FUNCTION hits(t regclass, post anyelement) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
	answer bigint[] := ARRAY(SELECT id FROM fast_match(t, post, '{}') ORDER BY 1);
	expected bigint[];
BEGIN
	EXECUTE format('SELECT ARRAY(SELECT id FROM %s WHERE ' ||
		CASE WHEN t::text LIKE '%near' THEN 'ST_DWithin(region, $1::%s, radius)'
			ELSE 'ST_Intersects(region, $1::%s)' END || ' ORDER BY 1)',
		t, CASE WHEN t::text LIKE 'globe%' THEN 'geography' ELSE 'geometry' END)
	INTO expected USING post;
	IF answer <> expected THEN
		RAISE 'fast_match gave %, PostGIS % in % for %', answer, expected, t, post::text;
	END IF;
	RETURN answer;
END $$;

-- The answer to each post, given as text, once the rows are settled.
CREATE FUNCTION answers(t regclass, VARIADIC posts text[]) RETURNS TABLE (post text, ids bigint[])
LANGUAGE sql AS $$
	SELECT fast_clean(t);
	SELECT post, hits(t, post) FROM unnest(posts) post
$$;

-- Edges count, at full precision.
INSERT INTO flat VALUES (1, ST_MakeEnvelope(0.1, 0.1, 0.3, 0.3)), (2, ST_MakeEnvelope(-180, -90, 180, 90));
SELECT * FROM answers('flat', 'POINT(0.1 0.1)', 'POINT(0.3 0.3)', 'POINT(0.300000001 0.2)',
	'POINT(-180 -90)', 'POINT(-180 90)', 'POINT(180 -90)', 'POINT(180 90)', 'POINT(180.0000000001 0)',
	'POINT ZM(0.2 0.2 7 8)');

-- A post that is nowhere is in no box.
SELECT id FROM unnest(ARRAY[ST_Point('NaN', 0), ST_Point(0, 'Infinity'), ST_Point('-Infinity', 0),
	'POINT EMPTY', 'GEOMETRYCOLLECTION(POLYGON EMPTY)']) post, fast_match('flat', post, '{}');

-- Boxes of no area, or next to none, are what PostGIS makes of them.
TRUNCATE flat;
INSERT INTO flat VALUES (1, ST_MakeEnvelope(1, 1, 1, 1)), (2, ST_MakeEnvelope(2, 0, 2, 5)),
	(3, ST_MakeEnvelope(3, 0, 4, 1e-13)), (4, 'POLYGON EMPTY'), (5, ST_MakeEnvelope(9, -1e300, 1e300, 1e300));
SELECT * FROM answers('flat', 'POINT(1 1)', 'POINT(2 3)', 'POINT(2.0000000001 3)', 'POINT(3.5 0)',
	'POINT(1e100 0)');

-- Corners that are not finite are refused, and so is a negative radius for a geometry.
INSERT INTO flat VALUES (9, ST_MakeEnvelope(0, 0, 'Infinity', 1));
INSERT INTO flat VALUES (9, ST_MakeEnvelope(0, 'NaN', 1, 1));
INSERT INTO flat_near VALUES (9, 'POINT(0 0)', '{}', -1);

-- Holes, arcs, triangles, and empty members.
TRUNCATE flat;
INSERT INTO flat VALUES (1, 'POLYGON((0 0, 10 0, 10 10, 0 10, 0 0), (4 4, 6 4, 6 6, 4 6, 4 4))'),
	(2, 'CURVEPOLYGON(CIRCULARSTRING(20 0, 22 0, 20 0))'),
	(3, 'TIN Z(((30 0 1, 32 0 1, 30 2 1, 30 0 1)))'),
	(4, 'GEOMETRYCOLLECTION(LINESTRING EMPTY, GEOMETRYCOLLECTION(POINT(40 0)))');
SELECT * FROM answers('flat', 'POINT(5 5)', 'POINT(4 5)', 'LINESTRING(4.5 5, 5.5 5)',
	'LINESTRING(5 5, 7 5)', 'POINT(21 0.99)', 'POINT(21.9 0.9)', 'POINT(30.5 0.5)', 'POINT(31.5 1.5)',
	'MULTIPOINT(1 1, 2 2, 40 0)', 'CIRCULARSTRING(0 -4.5, 1 -1.5, 10 -4.5)');

-- Where PostGIS's two algorithms differ, or one fails, the answer is the true one, every time.
CREATE FUNCTION thrice(t regclass, VARIADIC posts text[]) RETURNS TABLE (post text, ids text)
LANGUAGE sql AS $$
	SELECT post, string_agg(DISTINCT ARRAY(SELECT id FROM fast_match(t, post, '{}') ORDER BY 1)::text, ' or ')
	FROM unnest(posts) WITH ORDINALITY given (post, n), generate_series(1, 3) GROUP BY n, post ORDER BY n
$$;
TRUNCATE flat;
INSERT INTO flat VALUES (1, 'MULTIPOLYGON(((0 0, 4 0, 0 4, 0 0)), EMPTY)'), (2, 'LINESTRING(10 0, 14 4)'),
	(3, 'GEOMETRYCOLLECTION(POLYGON((20 0, 24 0, 24 4, 20 0)), POLYGON((21 0, 25 0, 21 4, 21 0)))'),
	(4, 'POLYGON((30 0, 34 4, 34 0, 30 4, 30 0))');
SELECT * FROM thrice('flat', 'POINT(3 3)', 'POINT(2 2)', 'POINT(12 2)',
	'GEOMETRYCOLLECTION(POINT(11 1), LINESTRING(10 3, 11 4))', 'POINT(23 1)', 'POINT(22 0)',
	'LINESTRING(32 2, 32 9)', 'LINESTRING(13 3, 13 3)');
INSERT INTO globe VALUES (1, 'MULTIPOLYGON(EMPTY, ((10 10, 14 10, 10 14, 10 10)))'),
	(2, 'LINESTRING(30 0, -150 0)');
SELECT * FROM thrice('globe', 'POINT(11 11)', 'POINT(10 10)', 'POINT(30 0)', 'POINT(-60 -30)');
INSERT INTO globe VALUES (3, 'POLYGON((130 55, -90 55, -90 -45, 130 -45, 130 55))');
SELECT * FROM thrice('globe', 'POINT(-160 5)');

-- A ring that is not closed fails only the posts near it.
INSERT INTO flat_near VALUES (1, 'POINT(50 50)', '{}', 1),
	(2, ST_SetSRID(ST_GeomFromGeoJSON('{"type": "Polygon", "coordinates": [[[0,0], [3,0], [3,3], [0,3]]]}'), 0), '{}', 1);
SELECT * FROM thrice('flat_near', 'POINT(50 50)');
SELECT id FROM fast_match('flat_near', 'POINT(1 1)', '{}');

-- Where PostGIS has one answer, that is the answer: for a stale box, for a post that is not a
-- number, for an edge inside an arc's circle, and for an edge through another's antipode.
TRUNCATE flat, globe, flat_near;
INSERT INTO flat VALUES (1, ST_QuantizeCoordinates(ST_MakeEnvelope(0.9, 0.9, 5.9, 5.9), 0));
SELECT * FROM answers('flat', 'POINT(0.8 3)', 'POINT(1 3)');
INSERT INTO flat_near VALUES (1, ST_MakeEnvelope(0, 20, 4, 24), '{}', 1),
	(2, 'CIRCULARSTRING(-6 8, 0 10, 6 8)', '{}', 0.1);
SELECT hits('flat_near', ST_Point('NaN', 22)) @> '{1}' AS in_the_box;
SELECT count(hits('flat_near', ST_MakeLine(ST_Point(x, y), ST_Point(x + 1, y + 9))))
FROM generate_series(-9, 9, 3) x, generate_series(-12, 6, 3) y;
INSERT INTO globe VALUES (1, 'LINESTRING(0 0, 115 0)');
SELECT * FROM answers('globe', 'LINESTRING(135 0, -125 0, -125 -75)');
TRUNCATE globe, flat_near;

-- The same corners go the long way round as a geometry, and cross the date line as a geography.
TRUNCATE flat;
INSERT INTO flat VALUES (1, 'POLYGON((178 39, -179 39, -179 42, 178 42, 178 39))');
INSERT INTO globe SELECT id, region FROM flat;
SELECT * FROM answers('flat', 'POINT(179 40)', 'POINT(0 40)');
INSERT INTO globe VALUES (2, 'POLYGON((0 80, 120 80, -120 80, 0 80))'),
	(3, 'POLYGON((-40 -50, 40 -50, 40 -60, -40 -60, -40 -50))'), (4, 'POINT(180 0)');
SELECT * FROM answers('globe', 'POINT(179 40)', 'POINT(0 40)', 'POINT(-180 40)', 'POINT(33 90)',
	'POINT(0 -66)', 'POINT(0 -55)', 'POINT(-180 0)', 'LINESTRING(170 40, -170 40)');

-- Radii.
INSERT INTO globe_near VALUES (1, 'POINT(-179.9 0)', '{}', 50000),
	(2, 'POINT(-0.8838 52.7563)', '{}', 200), (3, 'POINT(0 89.9)', '{}', 25000),
	(4, 'POINT(5 5)', '{}', 0), (5, 'POINT(5 5)', '{}', -1), (6, 'POINT(5 5)', '{}', 'NaN'),
	(7, 'POINT(5 5)', '{}', NULL), (8, 'POINT(5 5)', '{}', 3e7);
SELECT * FROM answers('globe_near', 'POINT(179.9 0)', 'POINT(-0.8857 52.7564)', 'POINT(180 89.9)',
	'POINT(5 5)', 'POINT(-175 -5)');
INSERT INTO flat_near VALUES (1, 'POINT(0 0)', '{}', 5), (2, 'POINT(3 4)', '{}', 0),
	(3, 'POINT(0 0)', '{}', 'Infinity'), (4, 'POINT(0 0)', '{}', 'NaN'), (5, 'POINT EMPTY', '{}', 'Infinity');
SELECT * FROM answers('flat_near', 'POINT(3 4)', 'POINT(3 4.000000001)', 'LINESTRING(-9 5, 9 5)');

-- Metres are those of the SRID's own spheroid, here Clarke's of 1866.
TRUNCATE globe_near;
INSERT INTO globe_near VALUES (1, 'SRID=4267;POINT(0 0)', '{}', 11132.07);
SELECT * FROM answers('globe_near', 'SRID=4267;POINT(0.0999995 0)', 'SRID=4267;POINT(0.1000005 0)');

-- A post of any type is cast to the region's, and must have its SRID.
TRUNCATE flat;
INSERT INTO flat VALUES (1, square(179, 40, 1));
SELECT t, hits(t, post::geometry), hits(t, post::geography), hits(t, post)
FROM unnest('{flat,globe}'::regclass[]) t, CAST('SRID=4326;POINT(179 40)' AS text) post;
PREPARE untyped AS SELECT id FROM fast_match('globe', $1, $2);
EXECUTE untyped('POINT(179 40)', '{a}');
SELECT id FROM fast_match('flat', 'POINT(179 40)', '{}');
SELECT id FROM fast_match('flat', ST_Point(179, 40, 3857), '{}');
SELECT id FROM fast_match('globe', 'SRID=4267;POINT(179 40)', '{}');

-- Polygons of 50,000 vertices, stored out of line, each a hair wider than the last.
TRUNCATE flat, globe, flat_near;
INSERT INTO flat SELECT id, ST_Buffer(ST_Point(0, 0, 4326), 1 + id * 1e-9, 12500) FROM generate_series(1, 3) id;
INSERT INTO globe SELECT id, region FROM flat WHERE id = 1;
INSERT INTO flat_near SELECT id, region, keywords, 1e-9 FROM flat;
SELECT * FROM answers('flat', 'SRID=4326;POINT(0.7 0.7)', 'SRID=4326;POINT(0.71 0.71)',
	'SRID=4326;POINT(1.0000000015 0)');
SELECT ARRAY(SELECT id FROM fast_match('flat', region, '{}') ORDER BY 1) FROM flat WHERE id = 1;

-- Posts on their edges need PostGIS, yet each polygon is read only once, whatever the transaction.
DO $$
DECLARE
	t regclass;
	reads bigint[];
	matches int;
BEGIN
	FOREACH t IN ARRAY '{flat,globe,flat_near}'::regclass[] LOOP
		reads := '{}';
		FOR i IN 1..4 LOOP
			matches := count(*) FROM fast_match(t, ST_Point(1.000000001 - i * 1e-10, 0, 4326), '{}');
			reads := reads || pg_stat_get_xact_blocks_fetched(reltoastrelid) FROM pg_class WHERE oid = t;
			COMMIT;
		END LOOP;
		RAISE NOTICE '%: % matches, % more blocks read', t, matches, reads[4] - reads[1];
	END LOOP;
END $$;

-- A polygon that has been replaced is not remembered.
UPDATE flat SET region = ST_Translate(region, -1e-8, 0) WHERE id = 3;
SELECT * FROM answers('flat', 'SRID=4326;POINT(1.0000000015 0)');

-- Seeded random shapes.
CREATE FUNCTION around(middle float8, reach float8) RETURNS float8 LANGUAGE sql
RETURN middle + reach * (2 * random() - 1);

CREATE FUNCTION ring(x float8, y float8, size float8, vertices int) RETURNS geometry LANGUAGE sql
RETURN (SELECT ST_AddPoint(line, ST_StartPoint(line)) FROM (
	SELECT ST_MakeLine(ST_Point(x + reach * cos(angle), y + reach * sin(angle), 4326) ORDER BY angle)
	FROM (SELECT size * around(0.8, 0.2), 2 * pi() * around(i, 0.2) / vertices
		FROM generate_series(1, vertices) i) corners (reach, angle)) open (line));

CREATE FUNCTION shape(kind int, x float8, y float8, size float8) RETURNS geometry LANGUAGE sql
RETURN CASE kind % 9
	WHEN 0 THEN ST_Point(x, y, 4326)
	WHEN 1 THEN square(x, y, size)
	WHEN 2 THEN ST_MakePolygon(ring(x, y, size, 5))
	WHEN 3 THEN ST_MakePolygon(ring(x, y, size, 50))
	WHEN 4 THEN ST_MakePolygon(ring(x, y, size, 9), ARRAY[ring(x, y, size / 3, 4)])
	WHEN 5 THEN ST_RemovePoint(ring(x, y, size, 4), 0)
	WHEN 6 THEN ST_Force4D(ST_Points(ring(x, y, size, 3)))
	WHEN 7 THEN ST_Collect(square(x, y, size / 3), ST_MakePolygon(ring(x - 90, y / 2, size, 6)))
	ELSE ST_Collect(ST_Point(x + size, y, 4326), ST_MakePolygon(ring(x, y, size / 2, 6))) END;

-- They gather in a town, on the date line and near a pole.
SELECT setseed(0.4);
CREATE TABLE samples AS
SELECT id, x, y, size, shape(id, x, y, size) AS region, size * random() AS degrees
FROM (SELECT id, around((ARRAY[10, 180, -60, 0])[id % 4 + 1], 1) AS x,
		around((ARRAY[45, -20, 86, 0])[id % 4 + 1], 1) AS y, 2 * 0.01 ^ random() AS size
	FROM generate_series(1, 108) id) centres;

SET client_min_messages = warning; -- PostGIS says when it wraps a longitude
TRUNCATE flat, globe, flat_near, globe_near;
INSERT INTO flat SELECT id, region FROM samples;
INSERT INTO globe SELECT id, region FROM samples;
INSERT INTO flat_near SELECT id, region, '{}', degrees FROM samples;
INSERT INTO globe_near SELECT id, region, '{}', degrees * 1e5 FROM samples;

-- Posts are shapes and points nearby, vertices, and points just either side of the radius.
CREATE TABLE posts AS
SELECT t, post FROM samples, unnest('{flat,globe,flat_near,globe_near}'::regclass[]) t,
	ST_GeometryN(ST_Points(region), 1) vertex,
	unnest(ARRAY[
		shape(id / 9, around(x, size), around(y, size), size * random()),
		ST_Point(around(x, size), around(y, size), 4326),
		ST_Point(around(x, size), around(y, size), 4326),
		CASE t::text
			WHEN 'flat' THEN vertex
			WHEN 'globe' THEN ST_Translate(vertex, around(0, 1e-3), around(0, 1e-3))
			WHEN 'flat_near' THEN ST_Translate(vertex, around(degrees, 1e-9), 0)
			ELSE ST_Project(vertex::geography, around(degrees * 1e5, 0.1), 6 * random())::geometry END]) post;
RESET client_min_messages;

SELECT fast_clean(table_name), fast_check(table_name) FROM fast_indexes
WHERE table_name IN (SELECT t FROM posts);
SET client_min_messages = warning;
SELECT t, count(*) AS posts, sum(cardinality(hits(t, post))) > 300 AS many_matches
FROM posts GROUP BY t ORDER BY t::text;

SELECT sum(table_scans) AS table_scans FROM fast_indexes WHERE table_name IN (SELECT t FROM posts);
DROP SCHEMA places CASCADE;
