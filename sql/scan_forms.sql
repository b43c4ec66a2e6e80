-- Which forms of the plain query the index serves, and which it must not.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
CREATE SCHEMA scan_forms;
SET search_path = scan_forms, public;
SET timezone = 'UTC';
SET default_text_search_config = simple;

CALL create_subscriptions('s');
INSERT INTO s VALUES
	(1, square(0, 0, 1), '{a}', NULL),
	(2, square(0, 0, 1), '{a,b}', 'infinity'),
	(3, square(0, 0, 9), '{}', '2100-01-01'),
	(4, square(0, 0, 1), '{a}', '2000-01-01'),
	(5, square(0, 0, 1), '{a}', '-infinity'),
	(6, 'SRID=4326;POLYGON((-2 -2, 1 -2, -2 1, -2 -2))', '{a}', NULL),
	(7, 'SRID=4326;MULTIPOINT(-50 -50, 50 50)', '{a}', NULL),
	(8, ST_Point(0, 0, 4326), '{a}', NULL),
	(9, ST_MakeEnvelope(0.1, 0.1, 0.3, 0.3, 4326), '{b}', NULL),
	(10, NULL, '{a}', NULL), (11, square(0, 0, 1), NULL, NULL), (12, square(0, 0, 1), '{NULL}', NULL),
	(13, 'SRID=4326;POLYGON EMPTY', '{a}', NULL);
INSERT INTO s SELECT i, square(i, 80, 1), '{z}' FROM generate_series(100, 1000) i;
SELECT fast_create_index('s');
SELECT fast_clean('s') >= 0 AS cleaned;
ANALYZE s;
CREATE FUNCTION origin() RETURNS geometry LANGUAGE plpgsql STABLE AS 'BEGIN RETURN ST_Point(0, 0, 4326); END';

-- Places. The last && holds only because boxes are rounded.
SELECT place, c.* FROM unnest(ARRAY[
	'ST_Intersects(region, origin())', 'ST_Intersects(origin(), region)',
	'ST_Contains(region, origin())', 'ST_Contains(square(0, 0, 2), region)',
	'ST_Covers(region, ST_Point(1, 1, 4326))', 'ST_Within(origin(), region)',
	'ST_Within(region, square(0, 0, 1))', 'ST_CoveredBy(region, square(0, 0, 1))',
	'region && origin()', 'origin() && region', 'region && ST_Point(0, 0)',
	'region && ST_Point(0.300000001, 0.2, 4326)',
	'ST_Intersects(region, (SELECT NULL::geometry))',
	$$ST_Intersects(region, 'SRID=4326;POINT EMPTY')$$,
	$$ST_Intersects(region, ST_Point('NaN', 0, 4326))$$,
	'NOT ST_Intersects(region, square(500, 80, 499))', 'ST_DWithin(region, origin(), 0.8)',
	'ST_Intersects(region, region)', 'ST_Intersects(ST_Envelope(region), origin())',
	'ST_Intersects(region, ST_Point(random() * 0, 0, 4326))',
	'(ST_Intersects(region, origin()) OR id = 7)']) place,
	pg_temp.compare_forms(format($$SELECT id FROM s WHERE %s AND keywords <@ '{a,b}'
		AND (expires_at IS NULL OR expires_at > now())$$, place)) c;

-- Words
SELECT words, c.* FROM unnest(ARRAY[
	$$keywords <@ '{a}'$$, $$'{a,b}' @> keywords$$, $$keywords <@ '{}'$$, $$keywords <@ '{{a},{NULL}}'$$,
	$$keywords::varchar[] <@ '{a}'$$, $$keywords <@ '{a}' COLLATE "C"$$,
	$$keywords <@ (SELECT NULL::text[])$$, $$keywords <@ ARRAY(SELECT lower('A'))$$,
	$$keywords @> '{a}'$$, $$keywords && '{b}'$$, $$keywords = '{a}'$$, $$keywords[1:1] <@ '{a}'$$,
	$$keywords::char(1)[] <@ '{"a "}'$$, 'true']) words,
	pg_temp.compare_forms(format($$SELECT id FROM s WHERE ST_Intersects(region, origin()) AND %s
		AND (expires_at IS NULL OR expires_at > now())$$, words)) c;

-- Times. The index has dropped rows 4 and 5.
SELECT time, c.* FROM unnest(ARRAY[
	'expires_at > now()', 'now() <= expires_at', 'expires_at IS NULL',
	'(expires_at >= now() OR expires_at IS NULL)', 'expires_at > current_date', 'localtimestamp < expires_at',
	$$expires_at > '2100-01-01'$$, $$expires_at >= '2100-01-01'$$,
	$$expires_at > 'infinity'$$, $$expires_at >= 'infinity'$$, $$expires_at > date '5000000-01-01'$$,
	'(expires_at IS NULL OR expires_at > (SELECT NULL::timestamptz))',
	$$expires_at > (SELECT timestamptz '2000-01-01')$$, $$expires_at >= (SELECT timestamptz '2000-01-01')$$,
	$$expires_at >= (SELECT timestamptz '-infinity')$$, $$expires_at > '1999-01-01'$$,
	'expires_at < now()', 'expires_at IS NOT NULL', '(expires_at > now() OR id = 4)',
	'expires_at > clock_timestamp()', 'true']) time,
	pg_temp.compare_forms(format($$SELECT id FROM s WHERE ST_Intersects(region, origin())
		AND keywords <@ '{a,b}' AND %s$$, time)) c;

-- EXPLAIN
SELECT pg_temp.analyzed($$SELECT * FROM s WHERE ST_Intersects(region, origin())
	AND keywords <@ '{a,b}' AND (expires_at IS NULL OR expires_at > now()) AND id <> 2$$);
SELECT pg_temp.analyzed($$SELECT * FROM s WHERE region && origin()
	AND keywords <@ '{a}' AND expires_at > (SELECT timestamptz '1999-01-01')$$)
	~ 'Table Scan Reason: the index has dropped' AS says_why ORDER BY 1 DESC LIMIT 1;
SELECT table_scans > 0 AS counted, last_table_scan_reason FROM fast_indexes WHERE table_name = 's'::regclass;

-- A post of another SRID gets PostGIS's error.
\set VERBOSITY sqlstate
SELECT id FROM s WHERE ST_Intersects(region, ST_Point(0, 0)) AND keywords <@ '{a}' AND expires_at > now();
\set VERBOSITY default

-- More words than fast_match takes
CREATE TABLE one AS SELECT id, region, keywords FROM s WHERE id = 1;
SELECT fast_create_index('one');
SELECT * FROM pg_temp.compare($$SELECT id FROM one WHERE ST_Intersects(region, origin())
	AND keywords <@ (SELECT array_fill('a'::text, '{1000001}'))$$);

-- A user's own overload is not PostGIS's function.
CREATE FUNCTION st_covers(geometry, geometry) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RETURN true; END';
SELECT * FROM pg_temp.compare_forms($$SELECT id FROM s WHERE scan_forms.st_covers(region, origin())
	AND keywords <@ '{b}' AND expires_at IS NULL$$);

-- A radius, geography, domains, tsquery and a uuid key; no expiry column
CREATE DOMAIN spot AS geography;
CREATE DOMAIN search AS tsquery;
CREATE TABLE r (key uuid PRIMARY KEY DEFAULT gen_random_uuid(), n int, region spot, metres int, keywords search);
INSERT INTO r (n, region, metres, keywords) VALUES
	(1, 'POINT(179.9 0)', 50000, 'a & !c'), (2, 'POINT(179.9 0)', 22250, 'a'),
	(3, 'POINT(-179.9 0)', NULL, 'a'), (4, 'POINT(-179.9 0)', 1, 'a <-> b'), (5, 'POINT(-179.9 0)', 1, 'b <-> a');
SELECT fast_create_index('r', radius => 'metres');
SELECT condition, c.* FROM unnest(ARRAY[
	$$ST_DWithin(region, g, metres) AND v @@ keywords$$, $$ST_DWithin(g, region, metres, true) AND keywords @@ v$$,
	$$ST_DWithin(region, g, metres) AND 'b a'::text @@ keywords$$,
	$$ST_DWithin(region, g, metres, false) AND v @@ keywords$$, $$ST_DWithin(region, g, 30000) AND v @@ keywords$$,
	$$ST_DWithin(region, g, metres * 2) AND v @@ keywords$$, $$ST_DWithin(region, g, n) AND v @@ keywords$$,
	$$ST_Intersects(region, g) AND v @@ keywords$$, $$ST_DWithin(region, g, metres) AND keywords <@ 'a & b'$$]) condition,
	pg_temp.compare_forms(format($$SELECT n FROM r, (SELECT 'POINT(-179.9 0)'::geography g, 'a:1 b:2'::tsvector v) p
		WHERE %s$$, condition)) c;
SELECT * FROM fast_match('r', ST_Point(0, 0, 4326), '{a}');

-- Costs: the key wins for one row, and a sequential scan for cheap tests that most rows pass.
SELECT answered_by FROM pg_temp.compare($$SELECT id FROM s WHERE ST_Intersects(region, origin())
	AND keywords <@ '{a}' AND expires_at IS NULL AND id = 1$$);
SELECT answered_by FROM pg_temp.compare($$SELECT id FROM s WHERE region && square(0, 0, 2000)
	AND keywords <@ '{z}' AND expires_at IS NULL$$);
CREATE INDEX ON s USING gist (region);
CREATE INDEX ON s USING gin (keywords);
SELECT * FROM pg_temp.compare($$SELECT id FROM s WHERE ST_Intersects(region, ST_Point(0, 0, 4326))
	AND keywords <@ '{a}' AND expires_at IS NULL$$);

-- An index that is not fed is not offered, and a saved plan notices.
PREPARE saved AS SELECT id FROM s WHERE ST_Intersects(region, origin()) AND keywords <@ '{a}' AND expires_at > now();
EXECUTE saved;
ALTER TABLE s DISABLE TRIGGER ALL;
INSERT INTO s VALUES (20, square(0, 0, 1), '{a}', 'infinity');
EXECUTE saved;
SELECT * FROM pg_temp.compare($$SELECT id FROM s WHERE ST_Intersects(region, origin())
	AND keywords <@ '{a}' AND expires_at > now()$$);

SET client_min_messages = warning;
DROP SCHEMA scan_forms CASCADE;
