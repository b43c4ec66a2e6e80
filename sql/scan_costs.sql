-- Which plans are chosen, and how many rows they expect.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
CREATE SCHEMA scan_costs;
SET search_path = scan_costs, public;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE FUNCTION plan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan->0;
END $$;
CREATE FUNCTION expected_rows(query text) RETURNS int LANGUAGE sql
RETURN (plan_of(query)->'Plan'->'Plan Rows')::int;

-- Every fence holds the origin, and one in four has the word a. Teams have 20 fences.
CREATE TABLE dense (id int PRIMARY KEY, team int, region geometry, keywords text[], expires_at timestamptz,
	note text DEFAULT 'n') WITH (autovacuum_enabled = off);
INSERT INTO dense SELECT i, i / 20, square(i % 7 / 10.0, i % 11 / 20.0, 2), ARRAY[chr(97 + i % 4)], 'infinity'
FROM generate_series(1, 2000) i;
INSERT INTO dense VALUES (0, 0, square(50, 50, 1), '{z}', now() - interval '1 minute');
CREATE INDEX ON dense (team);
CREATE INDEX ON dense USING gist (region);
CREATE INDEX dense_fast ON dense USING fast (region, keywords, expires_at expiry_ops) INCLUDE (id);
CREATE TABLE posts AS SELECT i AS post, i AS team, 4 * i AS wanted, ST_Point(0, 0, 4326) AS geom,
	'{a,x}'::text[] AS words, now() - interval '1 day' AS posted_at FROM generate_series(1, 40) i;
ANALYZE dense, posts;
CALL wait_until_settled('dense', 2000);
\set single 'SELECT id FROM dense WHERE ST_Intersects(region, ST_Point(0, 0, 4326)) AND keywords <@ ''{a,x}'' AND expires_at > now()'
\set joined 'FROM posts p JOIN dense s ON ST_Intersects(region, geom) AND keywords <@ words AND expires_at > now()'

-- The rows are those that the index has: 500 for a post. Asking it counts as no scan.
SELECT index_scans AS before FROM fast_indexes WHERE table_name = 'dense'::regclass \gset
SELECT expected_rows(:'single') AS single, expected_rows('SELECT id ' || :'joined') AS joined,
	expected_rows($$SELECT * FROM fast_match('dense', ST_Point(0, 0, 4326), '{a,b}')$$) AS function,
	expected_rows($$SELECT * FROM fast_match('dense', ST_Point(9, 9, 4326), '{a,b}')$$) AS nothing,
	expected_rows($$SELECT id FROM posts, fast_match('dense', geom, words)$$) AS function_joined;
SELECT index_scans - :before AS index_scans, table_scans FROM fast_indexes WHERE table_name = 'dense'::regclass;

-- A generic plan makes up posts from the rows, which have all four words; or goes by the custom plans.
PREPARE one(geometry, text[]) AS
	SELECT id FROM dense WHERE ST_Intersects(region, $1) AND keywords <@ $2 AND expires_at > now();
PREPARE two(geometry, text[]) AS
	SELECT id FROM dense WHERE ST_Intersects(region, $1) AND keywords <@ $2 AND expires_at > now();
SET plan_cache_mode = force_generic_plan;
SELECT expected_rows($$EXECUTE one(NULL, NULL)$$) BETWEEN 1000 AND 2000 AS made_up;
SET plan_cache_mode = force_custom_plan;
SELECT expected_rows($$EXECUTE two('SRID=4326;POINT(0 0)', '{a}')$$) AS custom,
	expected_rows($$EXECUTE two('SRID=4326;POINT(0 0)', '{x}')$$) AS custom;
SET plan_cache_mode = force_generic_plan;
SELECT expected_rows($$EXECUTE two(NULL, NULL)$$) AS their_mean;
RESET plan_cache_mode;

-- The scan beats GiST, which expects too few rows; but not a key, a small team or an early stop.
SELECT name, (pg_temp.compare(query)).answered_by FROM (VALUES
	('alone', :'single'),
	('joined', 'SELECT count(note) ' || :'joined'),
	('joined on the key', 'SELECT id ' || :'joined' || ' AND id = wanted'),
	('joined on the team', 'SELECT id ' || :'joined' || ' AND s.team = p.team'),
	('one team, joined', 'SELECT id ' || :'joined' || ' AND s.team = 7'),
	('a third table', 'SELECT id ' || :'joined' || ' JOIN posts q ON q.wanted = id AND q.post = 1'),
	('first', replace(:'single', 'SELECT id', 'SELECT note') || ' LIMIT 1'),
	('an earlier time', 'SELECT count(*) ' || replace(:'joined', 'now()', 'posted_at'))) q(name, query);
BEGIN;
DROP INDEX dense_region_idx;
SELECT answered_by AS one_team FROM pg_temp.compare(:'single' || ' AND team = 7');
DROP INDEX dense_team_idx;
SELECT answered_by AS hashed FROM pg_temp.compare('SELECT id ' || :'joined' || ' AND s.team = p.team');
ROLLBACK;

-- A post that turns out to be too early goes to GiST. Forcing the scan is for tests like this.
SET fast_index.force_scan = on;
SELECT bool_or(line ~ 'Table Scans: 40') AS fell_back, bool_or(line ~ 'dense_region_idx.*loops=40') AS to_gist
FROM pg_temp.analyzed($$SELECT count(*) FROM posts, LATERAL (SELECT FROM dense
	WHERE ST_Intersects(region, geom) AND keywords <@ words AND expires_at > posted_at OFFSET 0) s$$) line;

-- Going to and fro between them reads a hashed subquery once for each, and not at every turn.
CREATE TABLE muted AS SELECT -post AS id FROM posts;
SELECT bool_or(line ~ 'Table Scans: 20') AS alternates, bool_and(line ~ 'loops=[12]\M') FILTER (WHERE line ~ 'on muted') AS hashed_once
FROM pg_temp.analyzed($$SELECT count(*) FROM posts, LATERAL (SELECT FROM dense
	WHERE ST_Intersects(region, geom) AND expires_at > CASE post % 2 WHEN 0 THEN posted_at ELSE now() END
		AND id NOT IN (TABLE muted) OFFSET 0) s$$) line;
RESET fast_index.force_scan;

-- So does fast_match() while the index cannot answer.
BEGIN;
ALTER TABLE dense DISABLE TRIGGER ALL;
SELECT pg_stat_get_xact_numscans('dense'::regclass) AS sequential,
	pg_stat_get_xact_numscans('dense_region_idx'::regclass) AS gist \gset
SELECT count(*) FROM posts, fast_match('dense', geom, words);
SELECT pg_stat_get_xact_numscans('dense'::regclass) - :sequential AS sequential,
	pg_stat_get_xact_numscans('dense_region_idx'::regclass) - :gist AS gist;
ROLLBACK;
CALL wait_until_settled('dense', 2000);

-- PostGIS's declared costs would have the fall-back compiled, but do not count for the scan.
DROP INDEX dense_region_idx;
SELECT (plan_of('SELECT id ' || :'joined')->'Plan'->'Total Cost')::float8 > 100000 AS compiled;
SET fast_index.enable_scan = off;
SELECT (plan_of('SELECT id ' || :'joined')->'Plan'->'Total Cost')::float8 > 100000 AS compiled;
RESET fast_index.enable_scan;

-- Whoever cannot read every row gets the same plan and costs whatever the rows are.
CREATE ROLE regress_costs_reader;
GRANT USAGE ON SCHEMA scan_costs TO regress_costs_reader;
CREATE VIEW mine AS SELECT * FROM dense WHERE id % 1000 = 2;
GRANT SELECT ON mine TO regress_costs_reader;
CREATE FUNCTION tells(template text) RETURNS boolean LANGUAGE sql RETURN (
	SELECT count(DISTINCT plan_of(format(template, place))->'Plan' #- '{Index Cond}' #- '{Filter}'
		#- '{Function Call}') > 1
	FROM unnest('{0,2.75}'::float8[]) x, quote_literal(ST_Point(x, 0, 4326)::text) place);
\set where 'WHERE ST_Intersects(region, %s::geometry) AND keywords <@ ''{a}'' AND expires_at > now()'
\set function 'SELECT * FROM fast_match(''dense'', %s::geometry, ''{a}'')'
DELETE FROM pg_statistic WHERE starelid = 'dense'::regclass;
SELECT tells('SELECT id FROM dense ' || :'where') AS scan, tells(:'function') AS function;
SET ROLE regress_costs_reader;
SELECT tells('SELECT id FROM mine ' || :'where') AS scan, tells(:'function') AS function;
RESET ROLE;
GRANT SELECT ON dense TO regress_costs_reader;
ALTER TABLE dense ENABLE ROW LEVEL SECURITY;
CREATE POLICY mine ON dense USING (id % 1000 = 4);
SET ROLE regress_costs_reader;
SELECT tells('SELECT id FROM dense ' || :'where') AS scan, tells(:'function') AS function;

-- Under a policy fast_match() fetches its 500 candidates, and counts as a scan of the index.
BEGIN;
SELECT pg_stat_get_xact_numscans('dense_fast'::regclass) AS before \gset
SELECT pg_stat_get_xact_numscans('dense'::regclass) AS sequential,
	pg_stat_get_xact_tuples_fetched('dense'::regclass) AS fetched \gset
SELECT * FROM fast_match('dense', ST_Point(0, 0, 4326), '{a}') ORDER BY 1;
SELECT pg_stat_get_xact_numscans('dense'::regclass) - :sequential AS sequential,
	pg_stat_get_xact_tuples_fetched('dense'::regclass) - :fetched <= 500 AS by_tid,
	pg_stat_get_xact_numscans('dense_fast'::regclass) - :before AS index_scans;
COMMIT;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA scan_costs CASCADE;
DROP ROLE regress_costs_reader;
