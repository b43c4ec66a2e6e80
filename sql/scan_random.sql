-- Seeded random queries give the same rows with fast_index.enable_scan on and off.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
CREATE SCHEMA scan_random;
SET search_path = scan_random, public;
SET jit = off;
SELECT setseed(0.6);

-- Geometries lie on a grid of tenths, so that many touch. Geographies must not, as PostGIS's answer
-- at an edge depends on its cache.
CREATE FUNCTION coordinate(on_grid boolean) RETURNS float8 LANGUAGE sql VOLATILE
RETURN 1 + CASE WHEN on_grid THEN floor(random() * 20) / 10 ELSE random() * 2 END;

CREATE FUNCTION random_shape(on_grid boolean) RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	a geometry := ST_Point(coordinate(on_grid), coordinate(on_grid), 4326);
	b geometry := ST_Point(coordinate(on_grid), coordinate(on_grid), 4326);
BEGIN
	RETURN CASE pick('point', 'point', 'box', 'box', 'disc', 'line', 'points', 'parts', 'odd')
		WHEN 'point' THEN a
		WHEN 'box' THEN ST_Expand(a, coordinate(on_grid) - 0.9)
		WHEN 'disc' THEN ST_Buffer(a, 0.5, 2)
		WHEN 'line' THEN ST_MakeLine(a, ST_Translate(b, 0.05, 0))
		WHEN 'points' THEN ST_Collect(a, b)
		WHEN 'parts' THEN ST_Collect(ST_Expand(a, 0.2), ST_Expand(ST_Translate(b, 3, 3), 0.1))
		ELSE pick(NULL, 'SRID=4326;POLYGON EMPTY')::geometry END;
END $$;

CREATE FUNCTION random_search() RETURNS tsquery LANGUAGE sql VOLATILE
RETURN format(pick('%s', '%s & %s', '%s | %s', '%s & !%s', '!%s', '%s <-> %s', '%s:*', '%s:A'),
	'w' || floor(20 ^ random()), 'w' || floor(20 ^ random()))::tsquery;

CREATE FUNCTION random_time() RETURNS timestamptz LANGUAGE sql VOLATILE
RETURN pick(NULL, NULL, 'infinity', '2000-01-01', '2100-01-01', '2200-01-01')::timestamptz;

CREATE TABLE plane (id int, region geometry, keywords text[], expires_at timestamptz);
CREATE TABLE globe (id int, region geography, keywords varchar[], expires_at timestamptz);
CREATE TABLE plane_radius (id int, region geometry, keywords tsquery, expires_at timestamptz, radius numeric);
CREATE TABLE globe_radius (id int, region geography, keywords tsquery, expires_at timestamptz, radius real);
CREATE PROCEDURE fill(first int, last int) LANGUAGE sql AS $$
	INSERT INTO plane SELECT i, random_shape(true), random_words(2), random_time() FROM generate_series(first, last) i;
	INSERT INTO globe SELECT i, random_shape(false), random_words(2), random_time() FROM generate_series(first, last) i;
	INSERT INTO plane_radius SELECT i, random_shape(true), random_search(), random_time(),
		pick(NULL, '0', '0.1', '0.5')::numeric FROM generate_series(first, last) i;
	INSERT INTO globe_radius SELECT i, random_shape(false), random_search(), random_time(),
		pick(NULL, '0', '10000', '50000')::real FROM generate_series(first, last) i;
$$;
CALL fill(1, 200);
SELECT count(fast_create_index(t)) FROM unnest('{plane,globe}'::regclass[]) t;
SELECT count(fast_create_index(t, radius => 'radius')) FROM unnest('{plane_radius,globe_radius}'::regclass[]) t;
SELECT count(fast_clean(t)) FROM unnest('{plane,globe,plane_radius,globe_radius}'::regclass[]) t;

CREATE TABLE posts AS
SELECT i AS post, random_shape(true) AS geom, random_shape(false)::geography AS geog, words,
	to_tsvector('simple', array_to_string(words, ' ')) AS document, random_time() AS at
FROM (SELECT i, random_words(12) AS words FROM generate_series(1, 200) i) w;
ANALYZE plane, globe, plane_radius, globe_radius, posts;

CREATE FUNCTION random_query(subscriptions text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	post int := 1 + floor(random() * 197);
	place text := CASE subscriptions
		WHEN 'plane' THEN pick('ST_Intersects(%s, %s)', 'ST_Intersects(%s, %s)', '%s && %s', 'ST_Contains(%s, %s)',
			'ST_Covers(%s, %s)', 'ST_Within(%s, %s)', 'ST_CoveredBy(%s, %s)', 'ST_Disjoint(%s, %s)')
		WHEN 'globe' THEN pick('ST_Intersects(%s, %s)', 'ST_Intersects(%s, %s)', '%s && %s', 'ST_Covers(%s, %s)',
			'ST_CoveredBy(%s, %s)', 'ST_DWithin(%s, %s, 20000)')
		ELSE pick('ST_DWithin(%s, %s, radius)', 'ST_DWithin(%s, %s, radius)', 'ST_DWithin(%s, %s, radius)',
			'ST_DWithin(%s, %s, radius + 1)', 'ST_Intersects(%s, %s)') END;
	shape text := CASE WHEN subscriptions LIKE 'plane%' THEN 'geom' ELSE 'geog' END;
	conditions text := concat_ws(' AND ',
		pick(format(place, 'region', shape), format(place, shape, 'region')),
		CASE WHEN subscriptions LIKE '%radius' THEN pick('document @@ keywords', 'keywords @@ array_to_tsvector(words)')
			ELSE pick('keywords::text[] <@ words', 'words @> keywords::text[]') END,
		pick('(expires_at IS NULL OR expires_at > now())', '(expires_at IS NULL OR expires_at >= at)',
			'expires_at > at', 'now() <= expires_at', '(at < expires_at OR expires_at IS NULL)', NULL),
		pick(NULL, NULL, 'id % 3 > 0', 'id > post'));
BEGIN
	RETURN format(pick(
		'SELECT post, id FROM posts JOIN %s ON %s WHERE post BETWEEN %s AND %3$s + 3',
		'SELECT post, id FROM posts LEFT JOIN %s ON %s WHERE post BETWEEN %s AND %3$s + 3',
		'SELECT post, (SELECT sum(id) FROM %s WHERE %s) FROM posts WHERE post BETWEEN %s AND %3$s + 3',
		'SELECT post FROM posts WHERE EXISTS (SELECT FROM %s WHERE %s) AND post BETWEEN %s AND %3$s + 3'),
		subscriptions, conditions, post);
END $$;

-- Settled rows, unsettled ones, dead ones and this transaction's own
CALL fill(201, 250);
BEGIN;
CALL fill(251, 280);
ROLLBACK;
BEGIN;
CALL fill(281, 300);
UPDATE plane SET region = random_shape(true) WHERE id % 7 = 0;
UPDATE globe SET keywords = random_words(2) WHERE id % 7 = 0;
DELETE FROM plane_radius WHERE id % 7 = 0;
SELECT t, count(*) FILTER (WHERE answered_by = 'index' AND result <> '') > 40 AS index_found_rows,
	bool_or(answered_by = 'table') AS table_read, bool_or(answered_by = 'other plan') AS other_plans
FROM unnest('{plane,globe,plane_radius,globe_radius}'::text[]) t, generate_series(1, 200) i,
	pg_temp.compare(random_query(t || repeat('', i)))
GROUP BY t ORDER BY t COLLATE "C";
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA scan_random CASCADE;
