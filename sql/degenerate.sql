-- Seeded degenerate shapes as regions and posts. Every pair is asked about twice, in random order.
-- The answer must be the same both times, and be PostGIS's for that pair alone. Where PostGIS fails
-- on the pair, or says otherwise of its members one by one, it must be what it says of the members.
CREATE SCHEMA degenerate;
SET search_path = degenerate, public;
SET client_min_messages = warning;
SET jit = off;
SELECT setseed(0.12);

-- Geometries have whole coordinates, so that they often touch. Geographies lie anywhere.
CREATE FUNCTION vertex(globe bool, size float8) RETURNS text LANGUAGE sql
RETURN CASE WHEN globe THEN format('%s %s', size * (2 * random() - 1), size * (random() - 0.5))
	ELSE format('%s %s', floor(9 * random()), floor(9 * random())) END;

CREATE FUNCTION path(globe bool, size float8, vertices int) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(vertex(globe, size), ',') FROM generate_series(1, vertices));

-- With more than three corners it may cross itself.
CREATE FUNCTION ring(globe bool, size float8, corners int) RETURNS text LANGUAGE sql
RETURN regexp_replace(path(globe, size, corners), '^([^,]*)(.*)', '(\1\2,\1)');

CREATE FUNCTION shape(kind int, globe bool, size float8) RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	a text := vertex(globe, size);
	b text := vertex(globe, size);
	triangle text := ring(globe, size, 3);
	other text := ring(globe, size, 3);
	line text := path(globe, size, 3);
BEGIN
	IF kind % 20 = 18 AND NOT globe THEN -- It keeps the box that it had.
		RETURN ST_QuantizeCoordinates(ST_Translate(format('POLYGON(%s)', triangle), 0.9, 0.9), 0);
	END IF;
	RETURN CASE kind % 20
		WHEN 0 THEN format('POINT(%s)', a)
		WHEN 1 THEN format('LINESTRING(%s)', line)
		WHEN 2 THEN format('POLYGON(%s)', triangle)
		WHEN 3 THEN format('POLYGON(%s)', ring(globe, size, 5))
		WHEN 4 THEN format('MULTIPOLYGON((%s),EMPTY)', triangle)
		WHEN 5 THEN format('MULTIPOLYGON(EMPTY,(%s))', triangle)
		WHEN 6 THEN format('MULTIPOINT(EMPTY,%s,%s)', a, b)
		WHEN 7 THEN format('MULTIPOLYGON((%s),(%s))', triangle, other)
		WHEN 8 THEN format('GEOMETRYCOLLECTION(POLYGON(%s),MULTIPOLYGON((%s)))', triangle, other)
		WHEN 9 THEN format('GEOMETRYCOLLECTION(POINT(%s),LINESTRING(%s))', a, line)
		WHEN 10 THEN format('GEOMETRYCOLLECTION(LINESTRING EMPTY,GEOMETRYCOLLECTION(POLYGON(%s)))', triangle)
		WHEN 11 THEN format('POLYGON((%s,%s,%1$s,%1$s))', a, b)
		WHEN 12 THEN format('LINESTRING(%s,%1$s)', a)
		WHEN 13 THEN ST_GeomFromGeoJSON(format('{"type":"Polygon","coordinates":[[[%s]]]}',
			replace(replace(path(globe, size, 4), ',', '],['), ' ', ',')))::text
		WHEN 14 THEN pick('POINT EMPTY', format('GEOMETRYCOLLECTION(POINT EMPTY,POINT(%s))', a),
			'GEOMETRYCOLLECTION(POLYGON EMPTY)')
		WHEN 15 THEN ST_Buffer(format('POINT(%s)', a)::geometry, 2.1, 'quad_segs=150')::text
		WHEN 16 THEN ST_Difference(ST_Expand(format('POINT(%s)', a)::geometry, 3),
			ST_Expand(format('POINT(%s)', a)::geometry, 2))::text
		WHEN 17 THEN CASE WHEN globe THEN format('MULTILINESTRING(EMPTY,(%s))', line)
			ELSE format('CIRCULARSTRING(%s)', line) END
		WHEN 18 THEN format('POLYGON(%s)', ring(true, 170, 3))
		ELSE ST_Force3D(format('MULTIPOINT(%s,%s)', a, b))::text END;
END $$;

CREATE TABLE shapes AS
SELECT id, globe, ST_SetSRID(shape(id, globe, CASE WHEN random() < 0.8 THEN 5 ELSE 60 END), 4326) AS shape,
	floor(3 * random()) * CASE WHEN globe THEN 1e5 ELSE 0.7 END AS radius,
	id % 20 = 13 AS unclosed, id % 20 = 18 AND NOT globe AS stale
FROM generate_series(1, 40) id, unnest('{f,t}'::bool[]) globe;

-- A row's keyword picks it out. Half of the large shapes are stored out of line.
CREATE TABLE flat (id int NOT NULL, region geometry, keywords text[], radius float8);
CREATE TABLE globe (id int NOT NULL, region geography, keywords text[], radius float8);
CREATE TABLE flat_near (LIKE flat INCLUDING ALL);
CREATE TABLE globe_near (LIKE globe INCLUDING ALL);
ALTER TABLE flat ALTER region SET STORAGE EXTERNAL;
ALTER TABLE globe_near ALTER region SET STORAGE EXTERNAL;
INSERT INTO flat SELECT id, shape, ARRAY[id], radius FROM shapes WHERE NOT globe;
INSERT INTO globe SELECT id, shape, ARRAY[id], radius FROM shapes WHERE globe;
INSERT INTO flat_near TABLE flat;
INSERT INTO globe_near TABLE globe;
SELECT fast_create_index('flat', id => 'id'), fast_create_index('globe', id => 'id'),
	fast_create_index('flat_near', id => 'id', radius => 'radius'),
	fast_create_index('globe_near', id => 'id', radius => 'radius');

-- In a test, %1$s is the region, %2$s the post and %3$s the radius.
CREATE TABLE ways (way serial, t text, by_function bool, test text, by_members bool);
INSERT INTO ways (t, by_function, test, by_members) VALUES
	('flat', true, 'ST_Intersects(%1$s, %2$s)', true),
	('globe', true, 'ST_Intersects(%1$s, %2$s)', true),
	('flat_near', true, 'ST_DWithin(%1$s, %2$s, %3$s)', false),
	('globe_near', true, 'ST_DWithin(%1$s, %2$s, %3$s)', true),
	('flat', false, 'ST_Intersects(%2$s, %1$s)', true),
	('flat', false, 'ST_Contains(%1$s, %2$s)', false),
	('flat', false, 'ST_Within(%1$s, %2$s)', false),
	('flat', false, 'ST_Covers(%2$s, %1$s)', false),
	('flat_near', false, 'ST_CoveredBy(%2$s, %1$s)', false),
	('flat', false, 'ST_ContainsProperly(%1$s, %2$s)', false),
	('flat', false, '%1$s && %2$s', false),
	('flat', false, 'ST_DWithin(%1$s, %2$s, %3$s)', false),
	('flat_near', false, 'ST_Distance(%1$s, %2$s) < %3$s', false),
	('globe_near', false, 'ST_Intersects(%1$s, %2$s)', true),
	('globe', false, 'ST_Covers(%1$s, %2$s)', false),
	('globe', false, 'ST_CoveredBy(%1$s, %2$s)', false),
	('globe', false, 'ST_DWithin(%2$s, %1$s, %3$s)', true),
	('globe_near', false, 'ST_Distance(%1$s, %2$s) <= %3$s', true);

-- Each statement has new caches in PostGIS. An error is null.
CREATE FUNCTION ask(query text, region shapes, post shapes) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	answer bool;
BEGIN
	EXECUTE query INTO answer USING region.shape, post.shape, region.radius, ARRAY[region.id::text];
	RETURN answer;
EXCEPTION WHEN internal_error THEN
	RETURN NULL;
END $$;

-- Some pairs are not put to PostGIS. It takes an empty point for whatever is on its stack, and can
-- crash on whether a line covers a geography with an empty member.
CREATE FUNCTION of_pair(w ways, region shapes, post shapes) RETURNS bool LANGUAGE sql
RETURN ask(CASE WHEN ST_AsText(region.shape, 0) || ST_AsText(post.shape, 0) ~ CASE
		WHEN post.globe AND w.test LIKE 'ST_Cover%' THEN 'LINESTRING.*EMPTY|EMPTY.*LINESTRING|POINT[ (]EMPTY'
		WHEN NOT post.globe AND w.test ~ 'Cover|Contains|ST_Within' THEN 'MULTIPOINT.EMPTY' END
	THEN 'SELECT NULL::bool'
	WHEN post.globe THEN format('SELECT (' || w.test || ') IS TRUE', '$1::geography', '$2::geography', '$3')
	ELSE format('SELECT (' || w.test || ') IS TRUE', '$1', '$2', '$3') END, region, post);

-- By ST_Distance, which has one algorithm for each type. PostGIS believes a geometry's stored box.
CREATE FUNCTION of_members(w ways, region shapes, post shapes) RETURNS bool LANGUAGE sql
RETURN ask(format('SELECT bool_or(ST_Distance(a.geom::%1$s, b.geom::%1$s) <= %2$s) IS TRUE AND %3$s
		FROM ST_Dump(ST_CurveToLine($1)) a, ST_Dump(ST_CurveToLine($2)) b',
	CASE WHEN post.globe THEN 'geography' ELSE 'geometry' END,
	CASE WHEN w.test LIKE '%3$s%' THEN '$3' ELSE '0' END,
	CASE WHEN post.globe THEN 'true' ELSE '$1 && $2' END), region, post);

CREATE FUNCTION of_index(w ways, region shapes, post shapes) RETURNS bool LANGUAGE sql
SET enable_seqscan = off
RETURN ask(format('SELECT count(*) = 1 FROM ' || CASE WHEN w.by_function THEN 'fast_match(%4$L, %2$s, $4)'
		ELSE '%4$s WHERE keywords <@ $4 AND ' || w.test END,
	'region', CASE WHEN post.globe THEN '$2::geography' ELSE '$2' END, '$3', w.t), region, post);

-- PostGIS can find one of several points in an unclosed ring whose box has none of them.
CREATE TABLE pairs AS
SELECT w, region, post FROM ways w, shapes region, shapes post
WHERE region.globe = (w.t LIKE 'globe%') AND post.globe = region.globe
	AND hashtext(concat_ws(' ', way, region.id, post.id)) % CASE WHEN w.by_function THEN 4 ELSE 12 END = 0
	AND NOT ((region.unclosed OR post.unclosed OR region.stale OR post.stale)
		AND 'MULTIPOINT' IN (GeometryType(region.shape), GeometryType(post.shape)));
ALTER TABLE pairs ADD pair serial;

-- Once in any order, and once with each region's posts together, which would wake PostGIS's caches.
CREATE TABLE first_answers AS
SELECT pair, of_index(w, region, post) AS first FROM (SELECT * FROM pairs ORDER BY random()) shuffled;
CREATE TABLE answers AS
SELECT *, of_index(w, region, post) AS second, of_pair(w, region, post) AS alone,
	CASE WHEN (w).by_members AND NOT ((region).unclosed OR (post).unclosed)
		THEN of_members(w, region, post) END AS members
FROM (SELECT * FROM pairs JOIN first_answers USING (pair) ORDER BY (w).way, (region).id, random()) grouped;

CREATE VIEW faults AS
SELECT (w).t, (w).test, ST_AsText((region).shape, 3) AS region, ST_AsText((post).shape, 3) AS post,
	(region).radius, first, second, alone, members
FROM answers
WHERE first IS DISTINCT FROM second OR first <> coalesce(members, alone)
	OR first IS NULL AND alone IS NOT NULL;
TABLE faults;

SELECT (w).t, (w).test, bool_or(first) AS some_true, bool_or(NOT first) AS some_false
FROM answers GROUP BY w ORDER BY (w).way;
SELECT sum(index_scans) > 1.8 * (SELECT count(*) FROM pairs) AS index_used, sum(table_scans) AS table_scans
FROM fast_indexes WHERE table_name IN (SELECT t::regclass FROM ways);
DROP SCHEMA degenerate CASCADE;
