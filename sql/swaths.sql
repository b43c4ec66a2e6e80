-- Posts with an extent, or with a distance around them, against many small regions. The answers
-- are PostGIS's, and few rows are read for them.
CREATE SCHEMA swaths;
SET search_path = swaths, public;
SET client_min_messages = warning; -- PostGIS says when it wraps a longitude
SET jit = off;
SELECT setseed(0.16);

-- They gather in a town, on the date line and far in the north.
CREATE TABLE towns AS SELECT * FROM (VALUES (10, 45), (180, -20), (-60, 80)) town (x, y);
CREATE TABLE samples AS
SELECT row_number() OVER ()::int AS id, 0.03 * random() AS degrees,
	CASE i % 10 WHEN 0 THEN ST_Expand(point, 0.02 * random()) WHEN 1 THEN ST_Buffer(point, 0.02, 1) ELSE point END AS shape
FROM (SELECT i, ST_Point(x + random() - 0.5, y + random() - 0.5, 4326) AS point
	FROM towns, generate_series(1, 700) i) drawn;

CREATE TABLE flat (id int PRIMARY KEY, region geometry, keywords text[] DEFAULT '{}', radius float8);
CREATE TABLE globe (id int PRIMARY KEY, region geography, keywords text[] DEFAULT '{}', radius float8);
CREATE TABLE flat_near (LIKE flat INCLUDING ALL);
CREATE TABLE globe_near (LIKE globe INCLUDING ALL);
INSERT INTO flat SELECT id, shape, '{}', degrees FROM samples;
INSERT INTO globe SELECT id, shape, '{}', degrees * 1e5 FROM samples;
INSERT INTO flat_near TABLE flat;
INSERT INTO globe_near TABLE globe;
SELECT fast_create_index('flat'), fast_create_index('globe'),
	fast_create_index('flat_near', radius => 'radius'), fast_create_index('globe_near', radius => 'radius');

-- A point, a track, its swath, a ring, and several parts.
CREATE TABLE posts AS
SELECT post FROM (SELECT ST_MakeLine(ST_Point(x + (random() - 0.5) * 0.8, y + i / 10.0, 4326) ORDER BY i) AS track
		FROM towns, generate_series(-3, 3) i GROUP BY x) tracks,
	ST_StartPoint(track) start,
	unnest(ARRAY[start, track, ST_Buffer(track, 0.08, 1),
		ST_Difference(ST_Buffer(start, 0.3, 2), ST_Buffer(start, 0.1, 2)),
		ST_Collect(ST_Expand(start, 0.1), ST_Translate(track, 0.1, 0))]) post;

-- In a test, $1 is the post.
CREATE FUNCTION compare(t regclass, test text, OUT many_matches bool, OUT wrong bigint, OUT few_read bool)
LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
	query text := format('SELECT ARRAY(SELECT id FROM %s WHERE keywords <@ ''{}'' AND %s ORDER BY id + 0)', t, test);
	post geometry;
	answer int[];
	expected int[];
	plan jsonb;
	matches bigint := 0;
	rechecks bigint := 0;
BEGIN
	wrong := 0;
	FOR post IN TABLE posts LOOP
		SET LOCAL fast_index.enable_scan = off;
		EXECUTE query INTO expected USING post;
		SET LOCAL fast_index.enable_scan = on;
		EXECUTE query INTO answer USING post;
		EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan USING post;
		wrong := wrong + (answer <> expected)::int;
		matches := matches + cardinality(answer);
		rechecks := rechecks + jsonb_path_query_first(plan, '$.**.Rechecks')::int;
	END LOOP;
	many_matches := matches > 500;
	few_read := rechecks < matches / 2;
END $$;

SELECT sum(fast_clean(table_name)) FROM fast_indexes WHERE table_name::text ~ '^(flat|globe)';
SELECT t, test, (SELECT compare(t, test)) FROM (VALUES
	('flat'::regclass, 'ST_Intersects(region, $1)'),
	('flat', 'ST_DWithin(region, $1, 0.1)'),
	('flat_near', 'ST_DWithin(region, $1, radius)'),
	('flat_near', 'ST_Distance(region, $1) < 0.1'),
	('globe', 'ST_Intersects(region, $1::geography)'),
	('globe', 'ST_DWithin(region, $1::geography, 9000)'),
	('globe_near', 'ST_DWithin(region, $1::geography, radius)'),
	('globe_near', 'ST_Distance(region, $1::geography) <= 9000')) tests (t, test);
DROP SCHEMA swaths CASCADE;
