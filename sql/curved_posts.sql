-- A post with curves, collapsed rings or a stale box is converted once, and PostGIS gets few rows.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
CREATE SCHEMA curved_posts;
SET search_path = curved_posts, public;
SET fast_index.force_scan = on;
SET jit = off;
SELECT setseed(0.3);

-- Points, squares, lines and curved discs, all over the posts' boxes.
CREATE TABLE s AS
SELECT id, CASE id % 4 WHEN 0 THEN p WHEN 1 THEN ST_Expand(p, 0.5)
	WHEN 2 THEN ST_MakeLine(p, ST_Translate(p, 1, 0.5))
	ELSE ST_Translate('CURVEPOLYGON(CIRCULARSTRING(-0.5 0,0.5 0,-0.5 0))', ST_X(p), ST_Y(p)) END AS region,
	'{}'::text[] AS keywords
FROM (SELECT id, ST_Point(22 * random() - 11, 22 * random() - 11) FROM generate_series(1, 400) id) r (id, p);

-- The last rows lie on an arc's end, and on the collapsed rings.
INSERT INTO s VALUES (401, 'POINT(10 0)', '{}'), (402, 'POINT(1.25 1)', '{}'), (403, 'POINT(9 9)', '{}');

CREATE TABLE posts (name text, place geometry);
INSERT INTO posts VALUES
	('disc', 'CURVEPOLYGON(CIRCULARSTRING(-10 0,10 0,-10 0),CIRCULARSTRING(-3 0,3 0,-3 0))'),
	('arcs', 'COMPOUNDCURVE(CIRCULARSTRING(-10 0,0 10,10 0),(10 0,0 -10))'),
	('collapsed hole', 'POLYGON((-10 0,0 10,10 0,0 -10,-10 0),(1 1,1.5 1,1 1,1 1))'),
	('collapsed shell', 'MULTIPOLYGON(((-10 0,0 10,10 0,0 -10,-10 0)),((8.5 9,9.5 9,8.5 9,8.5 9)))'),
	('stale box', ST_QuantizeCoordinates('POLYGON((-9.9 0,0 9.9,9.9 0,0 -9.9,-9.9 0))', -1));
CREATE INDEX ON s USING fast (region, keywords) INCLUDE (id);
ANALYZE s;

-- Each is an error unless the rows are those without the index. PostGIS's two algorithms disagree
-- on whether a shape that crosses the collapsed hole is enclosed, so those are left out.
CREATE TABLE crossing AS SELECT id FROM s WHERE ST_Crosses('LINESTRING(1 1,1.5 1)', region)
	OR ST_Contains(region, 'LINESTRING(1 1,1.5 1)'::geometry);
SELECT name, test, answered_by, result <> '' AS found
FROM posts, unnest('{"ST_Intersects(region, %L::geometry)", "ST_Within(region, %L::geometry)",
		"ST_Covers(%L::geometry, region)"}'::text[]) test,
	pg_temp.compare('SELECT id FROM s WHERE ' || format(test, place)
		|| CASE WHEN test LIKE 'ST_Intersects%' THEN '' ELSE ' AND id NOT IN (TABLE crossing)' END)
WHERE test LIKE 'ST_Intersects%' OR name IN ('disc', 'collapsed hole', 'stale box');

-- Count the calls of PostGIS that convert the post.
BEGIN;
CREATE SEQUENCE calls;
SET LOCAL fast_index.enable_scan = off;
CREATE TABLE expected AS
SELECT *, ARRAY(SELECT id::bigint FROM s WHERE ST_Intersects(region, place) ORDER BY 1) AS ids FROM posts;
ALTER FUNCTION ST_Intersects(geometry, geometry) RENAME TO real_intersects;
ALTER FUNCTION ST_CurveToLine(geometry, float8, int, int) RENAME TO real_curve_to_line;
CREATE FUNCTION public.ST_Intersects(a geometry, b geometry) RETURNS bool LANGUAGE plpgsql
AS 'BEGIN PERFORM nextval(''calls''); RETURN real_intersects(a, b); END';
CREATE FUNCTION public.ST_CurveToLine(a geometry, b float8, c int, d int) RETURNS geometry LANGUAGE plpgsql
AS $$BEGIN
	PERFORM nextval('calls') FROM posts WHERE place = a;
	RETURN real_curve_to_line(a, b, c, d);
END$$;
CREATE TABLE counted (LIKE s INCLUDING INDEXES);
INSERT INTO counted TABLE s;

CREATE FUNCTION answer(post geometry, ids bigint[], OUT right_rows bool, OUT few_calls bool)
LANGUAGE plpgsql AS $$
DECLARE
	before bigint := nextval('calls');
BEGIN
	right_rows := ARRAY(SELECT id FROM fast_match('counted', post, '{}') ORDER BY 1) = ids;
	few_calls := nextval('calls') - before - 1 BETWEEN 1 AND 30;
END $$;
SELECT name, answer(place, ids) FROM expected;
SELECT index_scans, table_scans FROM fast_indexes WHERE table_name = 'counted'::regclass;
ROLLBACK;

DROP SCHEMA curved_posts CASCADE;
