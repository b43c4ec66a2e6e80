-- The limits, and what is refused.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA limits;
SET search_path = limits, public;
CREATE FUNCTION numbered(n int) RETURNS text[] LANGUAGE sql
RETURN ARRAY(SELECT 'w' || i FROM generate_series(1, n) i);

-- At the limits. Equal subscriptions make the longest paths in the keyword index.
CALL create_indexed('t', 0);
SET fast_index.frequent_threshold = 1;
INSERT INTO t SELECT generate_series(1, 4), square(0, 0, 1), numbered(10000);
INSERT INTO t VALUES (5, square(0, 0, 1), ARRAY[repeat('x', 8192)]), (6, square(0, 0, 1), numbered(1000));
SELECT ARRAY(SELECT id FROM fast_match('t', ST_Point(0, 0, 4326), numbered(n)) ORDER BY 1)
FROM unnest('{999,9999,10000,100000}'::int[]) n;
SELECT fast_check('t');
DELETE FROM t WHERE id <= 4;
SELECT checked_match('t', ST_Point(0, 0, 4326), numbered(100000) || repeat('x', 8192) || repeat('x', 100000));
CALL wait_until_settled('t');
SELECT count(*) FROM fast_match('t', ST_Point(0, 0, 4326), array_fill('w1'::text, '{1000000}'));

-- Every subset of a post's words is a path, but only those with subscriptions are walked.
INSERT INTO t SELECT 100 + i, square(0, 0, 1), (numbered(60))[:i] || (numbered(60))[i + 2:] FROM generate_series(0, 59) i;
SELECT cardinality(checked_match('t', ST_Point(0, 0, 4326), numbered(n))) FROM unnest('{58,59,60}'::int[]) n;
RESET fast_index.frequent_threshold;

-- Past them
INSERT INTO t VALUES (7, square(0, 0, 1), numbered(10001));
\echo :SQLSTATE
SELECT count(*) FROM fast_match('t', ST_Point(0, 0, 4326), array_fill('w1'::text, '{1000001}'));

-- A longer keyword goes by its hash, and the table has the last word.
INSERT INTO t SELECT i, square(0, 0, 1), ARRAY[repeat('x', 9000) || i] FROM generate_series(8, 9) i;
SELECT checked_match('t', ST_Point(0, 0, 4326), ARRAY[repeat('x', 9000) || 9]);

-- Rows that came in past the triggers still match, but a new index refuses them.
ALTER TABLE t DISABLE TRIGGER ALL;
INSERT INTO t VALUES (7, square(0, 0, 1), array_fill('a'::text, '{20000}'));
ALTER TABLE t ENABLE TRIGGER ALL;
SELECT match_origin('t');
SELECT fast_drop_index('t'), fast_create_index('t');

-- Expressions as deep as they are long. PostgreSQL stores no tsquery that is larger than a page.
CREATE TABLE q (id int PRIMARY KEY, region geometry DEFAULT square(0, 0, 1), keywords tsquery);
SELECT fast_create_index('q');
INSERT INTO q (id, keywords) VALUES (1, array_to_string(numbered(180), ' & ')::tsquery),
	(2, array_to_string(numbered(180), ' | ')::tsquery),
	(3, (array_to_string(numbered(180), ' & !(') || repeat(')', 179))::tsquery);
SET fast_index.enable_scan = off;
SELECT ARRAY(SELECT id FROM fast_match('q', ST_Point(0, 0, 4326), numbered(n)) ORDER BY 1),
	ARRAY(SELECT id FROM q WHERE array_to_tsvector(numbered(n)) @@ keywords ORDER BY 1)
FROM unnest('{0,179,180}'::int[]) n;
SELECT table_scans FROM fast_indexes WHERE table_name = 'q'::regclass;

-- SRIDs
CREATE TABLE mixed (id int PRIMARY KEY, region geometry, keywords text[], expires_at timestamptz);
INSERT INTO mixed VALUES (1, ST_Point(0, 0, 3857), '{a}'), (2, ST_Point(0, 0, 4326), '{a}');
SELECT fast_create_index('mixed');
DELETE FROM mixed WHERE id = 2;
SELECT fast_create_index('mixed');
INSERT INTO mixed VALUES (2, ST_Point(0, 0), '{a}');
SELECT match_origin('mixed');
-- A change of SRID unloads the index. The lock keeps a worker from loading it with the old one.
BEGIN;
LOCK mixed IN SHARE MODE;
UPDATE mixed SET region = ST_Point(0, 0, 4326);
COMMIT;
SELECT match_origin('mixed');

-- A change of SRID that is rolled back costs one answer from the table.
BEGIN;
LOCK mixed IN SHARE MODE;
UPDATE mixed SET region = ST_Point(0, 0, 3857);
SELECT id FROM fast_match('mixed', ST_Point(0, 0, 3857), '{a}');
ROLLBACK;
SELECT * FROM match_origin_from_table('mixed');
SELECT match_origin('mixed');

-- A row without a region has no say in the SRID.
TRUNCATE mixed;
INSERT INTO mixed VALUES (1, NULL, '{a}'), (2, ST_Point(0, 0, 4326), '{a}');
SELECT fast_reindex('mixed'), match_origin('mixed');

-- Columns
CREATE TABLE wrong (id text PRIMARY KEY, region point, area geometry, keywords text, words text[], expires_at time,
	until timestamptz);
SELECT fast_create_index('wrong');
SELECT fast_create_index('wrong', 'area');
SELECT fast_create_index('wrong', 'area', 'words');
SELECT fast_create_index('wrong', 'area', 'words', 'until', radius => 'id');
SELECT fast_create_index('wrong', 'area', 'words', 'until', id => 'id');
SELECT fast_create_index('wrong', 'Area');
SELECT fast_create_index('wrong', 'area', 'words', 'until', id => 'ctid');

-- Tables
SELECT fast_create_index(NULL);
SELECT fast_create_index(0);
SELECT fast_create_index('q');
SELECT fast_drop_index('wrong');
SELECT fast_check('wrong');
SELECT id FROM fast_match('wrong', ST_Point(0, 0), '{}');
SELECT id FROM fast_match('wrong_pkey', ST_Point(0, 0), '{}');
SELECT id FROM fast_match(0, ST_Point(0, 0), '{}');
SELECT id FROM fast_match(ST_Point(0, 0), '{}');
CREATE VIEW a_view AS TABLE t;
CREATE MATERIALIZED VIEW a_matview AS TABLE mixed;
CREATE TEMP TABLE a_temp (LIKE t);
CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nowhere;
CREATE FOREIGN TABLE a_foreign () INHERITS (wrong) SERVER nowhere;
SELECT fast_create_index('a_view');
SELECT fast_create_index('a_matview');
SELECT fast_create_index('a_temp');
SELECT fast_create_index('a_foreign');
SELECT fast_create_index('wrong');
SELECT fast_create_index('t_pkey');

SET client_min_messages = warning;
DROP FOREIGN DATA WRAPPER nowhere CASCADE;
DROP SCHEMA limits CASCADE;
