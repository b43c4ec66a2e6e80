-- What the parser and the executor do for a plain query, and a match must do too.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA duties;
SET search_path = duties, public;
CREATE ROLE regress_duties;
CALL create_indexed('t', 3);
INSERT INTO t SELECT i, square(0, 50, 1), '{c}' FROM generate_series(4, 2000) i;
ANALYZE t;
GRANT SELECT ON t TO regress_duties;

-- A table's OID is no way into its schema.
SELECT 't'::regclass::oid AS t \gset
SET ROLE regress_duties;
SELECT id FROM fast_match(:t::regclass, ST_Point(0, 0, 4326), '{a}');
RESET ROLE;
GRANT USAGE ON SCHEMA duties TO regress_duties;

-- A policy that asks which process runs it stays out of parallel workers: it shows row 2 only.
CREATE TABLE logins AS SELECT pg_backend_pid() AS pid;
CREATE TABLE posts AS SELECT ST_Point(0, 0, 4326) AS place, 't'::regclass AS name FROM generate_series(1, 1000);
GRANT SELECT ON logins, posts TO regress_duties;
ALTER TABLE posts SET (parallel_workers = 2);
CREATE POLICY own ON t USING (id = 2 OR NOT EXISTS (SELECT FROM logins WHERE pid = pg_backend_pid()));
CREATE FUNCTION is_parallel(query text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan ~ 'Gather';
END $$;
\set joined 'SELECT count(*), sum(id) FROM posts, fast_match(''t'', place, ''{a}'')'
\set listed 'SELECT count(*), sum(id) FROM (SELECT fast_match(''t'', place, ''{a}'') FROM posts) m (id)'
\set named 'SELECT count(*), sum(id) FROM posts, fast_match(name, place, ''{a}'')'
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET parallel_leader_participation = off;
SET ROLE regress_duties;
SELECT is_parallel(:'joined');
:joined;
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SET ROLE regress_duties;
SELECT is_parallel(:'joined'), is_parallel(:'listed'), is_parallel(:'named');
:joined;
:listed;
:named;
RESET ROLE;
RESET parallel_setup_cost;
RESET parallel_tuple_cost;

-- Cursors without SCROLL or FOR UPDATE go back and name their row, as they do with a sequential scan.
\set plain 'SELECT id FROM t WHERE ST_Intersects(region, ST_Point(0, 0, 4326)) AND keywords <@ ''{a}'' AND (expires_at IS NULL OR expires_at > now())'
SELECT pg_temp.compare(:'plain');
BEGIN;
DECLARE scan CURSOR FOR :plain;
FETCH scan \gset first_
MOVE scan;
FETCH PRIOR scan \gset again_
DELETE FROM t WHERE CURRENT OF scan RETURNING id = :first_id, :again_id = :first_id;
DECLARE function CURSOR FOR SELECT id FROM fast_match('t', ST_Point(0, 0, 4326), '{a}');
FETCH function \gset first_
MOVE ALL function;
FETCH ABSOLUTE 1 function \gset again_
SELECT :again_id = :first_id;
ROLLBACK;

-- A geography post makes a geometry's radius metres. Paris is 17,000 km from Sydney, but only
-- 170 degrees; and 0.004 degrees of latitude are 445 m.
CREATE TABLE near (id int PRIMARY KEY, region geometry(Point, 4326), metres int, keywords text[]);
INSERT INTO near VALUES (1, ST_Point(2.35, 48.85, 4326), 500, '{}');
SELECT fast_create_index('near', radius => 'metres');
SELECT ST_AsText(post), ARRAY(SELECT id FROM fast_match('near', post::geography, '{}')),
	ARRAY(SELECT id FROM fast_match('near', post, '{}'))
FROM unnest(ARRAY[ST_Point(151.2, -33.87, 4326), ST_Point(2.35, 48.854, 4326), ST_Point(2.35, 48.855, 4326)]) post;

-- It also makes edges great circles: that from 120 W to 70 W along 40 N passes 95 W at 42.8 N.
CREATE TABLE wide (id int PRIMARY KEY, region geometry, keywords text[]);
INSERT INTO wide VALUES (1, ST_MakeEnvelope(-120, 40, -70, 49, 4326), '{}');
SELECT fast_create_index('wide');
SELECT y, ARRAY(SELECT id FROM fast_match('wide', ST_Point(-95, y)::geography, '{}')),
	ARRAY(SELECT id FROM fast_match('wide', ST_Point(-95, y, 4326), '{}'))
FROM unnest('{41,45,50}'::int[]) y;

SET client_min_messages = warning;
DROP SCHEMA duties CASCADE;
DROP ROLE regress_duties;
