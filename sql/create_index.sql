-- What people do with an index: make it, refuse it, copy it, rename it and drop it.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA create_index;
SET search_path = create_index, public;

-- Rows 1 and 2 hold the origin and ask for a. Row 3 asks for c, and the rest are far away.
CREATE TABLE t (id bigint PRIMARY KEY, region geometry(Geometry, 4326), keywords text[],
	expires_at timestamptz, other geography, metres int, site text, spot point);
INSERT INTO t SELECT i, square(0, CASE WHEN i > 3 THEN 50 ELSE 0 END, 1),
	ARRAY[CASE WHEN i < 3 THEN 'a' ELSE 'c' END], NULL, ST_Point(i / 100.0, 0), 2000, 's' || i
FROM generate_series(1, 2000) i;
ANALYZE t;
CREATE FUNCTION plain(t regclass) RETURNS record LANGUAGE sql AS $f$
	SELECT pg_temp.compare(format($$SELECT id FROM %s WHERE ST_Intersects(region, ST_Point(0, 0, 4326))
		AND keywords <@ '{a,b}' AND (expires_at IS NULL OR expires_at > now())$$, t)) $f$;
CREATE FUNCTION triggers(t regclass) RETURNS bigint LANGUAGE sql
RETURN (SELECT count(*) FROM pg_trigger WHERE tgrelid = t);

-- What PostgreSQL refuses
CREATE UNIQUE INDEX ON t USING fast (site);
ALTER TABLE t ADD EXCLUDE USING fast (site WITH =);
CREATE INDEX ON t USING fast (site DESC);
\set VERBOSITY sqlstate
CREATE INDEX ON t USING fast (site equal_ops (size = 1));
\set VERBOSITY default

-- What the index refuses, also before a concurrent build has committed anything
CREATE INDEX ON t USING fast (region, spot);
CREATE INDEX ON t USING fast (region, site radius_ops);
CREATE INDEX ON t USING fast (site any_ops);
CREATE INDEX ON t USING fast (spot equal_ops);
CREATE INDEX ON t USING fast ((metres + 1) expiry_ops);
CREATE INDEX ON t USING fast (region, other);
CREATE INDEX ON t USING fast (region, metres radius_ops, id radius_ops);
CREATE INDEX ON t USING fast (keywords, metres radius_ops);
CREATE INDEX ON t USING fast (region) INCLUDE (site);
CREATE INDEX ON t USING fast (region) INCLUDE (id, metres);
CREATE INDEX ON t USING fast (region) WITH (fillfactor = 50);
CREATE INDEX CONCURRENTLY ON t USING fast (region, other);
CREATE MATERIALIZED VIEW frozen AS SELECT region FROM t;
CREATE INDEX ON frozen USING fast (region);
DROP MATERIALIZED VIEW frozen;
SELECT count(*), triggers('t') FROM pg_index WHERE indrelid = 't'::regclass;

BEGIN;
CREATE INDEX main ON t USING fast (region, keywords, expires_at expiry_ops) INCLUDE (id);
ROLLBACK;
SELECT triggers('t');
CREATE INDEX IF NOT EXISTS main ON t USING fast (region, keywords, expires_at expiry_ops) INCLUDE (id);
CREATE INDEX IF NOT EXISTS main ON t USING fast (region);
SELECT match_origin('t'), plain('t'), triggers('t');
SELECT state, entries, definition FROM fast_indexes WHERE index_name = 'main'::regclass;
CLUSTER t USING main;
ALTER INDEX main SET (fillfactor = 50);

-- Each post counts as a scan, by either way of asking.
BEGIN;
SELECT pg_stat_get_xact_numscans('main'::regclass) AS before \gset
SELECT count(*) FROM generate_series(0, 2) x, fast_match('t', ST_Point(x * 5, 0, 4326), '{a}');
SELECT count(*) FROM t WHERE ST_Intersects(region, ST_Point(0, 0, 4326)) AND keywords <@ '{a}'
	AND (expires_at IS NULL OR expires_at > now());
SELECT pg_stat_get_xact_numscans('main'::regclass) - :before;
COMMIT;
SELECT pg_stat_force_next_flush();
SELECT idx_scan >= 4 FROM pg_stat_user_indexes WHERE indexrelid = 'main'::regclass;

-- Renaming and rebuilding
ALTER INDEX main RENAME TO first;
UPDATE t SET keywords = '{b}' WHERE id = 3;
SELECT match_origin('t'), plain('t');
REINDEX INDEX first;
REINDEX INDEX CONCURRENTLY first;
REINDEX TABLE CONCURRENTLY t;
DELETE FROM t WHERE id = 3;
SELECT match_origin('t'), plain('t'), triggers('t'), fast_check('first');

-- Several indexes share the triggers. The functions need to be told which, unless they are copies.
CREATE INDEX copy ON t USING fast (expires_at expiry_ops, keywords, region) INCLUDE (id);
SELECT match_origin('t');
DROP INDEX CONCURRENTLY copy;
CREATE INDEX CONCURRENTLY second ON t USING fast (other, metres radius_ops) INCLUDE (id);
CREATE INDEX third ON t USING fast (site) INCLUDE (id);
UPDATE t SET other = ST_Point(0, 0.01), site = 's1' WHERE id = 9;
SELECT match_origin('t');
SELECT ARRAY(SELECT id FROM fast_match('first', ST_Point(0, 0, 4326), '{a}') ORDER BY 1),
	ARRAY(SELECT id FROM fast_match('second', ST_Point(0, 0, 4326), '{}') ORDER BY 1);
SELECT id FROM fast_match('third', ST_Point(0, 0, 4326), '{}');
SELECT plain('t'), pg_temp.compare($$SELECT id FROM t WHERE site = 's1'$$),
	pg_temp.compare('SELECT id FROM t WHERE ST_DWithin(other, ST_Point(0, 0)::geography, metres)');
SELECT index_name, table_scans, fast_check(index_name), triggers('t') FROM fast_indexes
WHERE table_name = 't'::regclass ORDER BY index_name::text;

-- A type change rebuilds an index, keeps its file, or is refused.
ALTER TABLE t ALTER metres TYPE numeric USING metres + 1000, ALTER id TYPE int;
ALTER TABLE t ALTER site TYPE varchar;
ALTER TABLE t ALTER metres TYPE text;
ALTER TABLE t ALTER site TYPE geometry USING NULL, ALTER other TYPE text;
UPDATE t SET site = 's1' WHERE id = 8;
SELECT plain('t'), pg_temp.compare($$SELECT id FROM t WHERE site = 's1'$$),
	pg_temp.compare('SELECT id FROM t WHERE ST_DWithin(other, ST_Point(0, 0)::geography, metres)');
ALTER TABLE t DROP other, DROP site;
SELECT match_origin('t'), triggers('t');

-- A trigger that came back and was rolled back again leaves no index behind that lacks writes.
CREATE INDEX second ON t USING fast (region) INCLUDE (id);
SELECT tgname FROM pg_trigger WHERE tgrelid = 't'::regclass AND tgname LIKE '%insert%' \gset
DROP TRIGGER :tgname ON t;
BEGIN;
REINDEX TABLE t;
ROLLBACK;
INSERT INTO t VALUES (3, square(0, 0, 1), '{a}');
REINDEX INDEX second;
DROP INDEX second;
SELECT match_origin('t');

-- LIKE copies the index, which a program for 0.1.0 goes on to make.
CREATE TABLE twin (LIKE t INCLUDING ALL);
INSERT INTO twin SELECT * FROM t WHERE id <> 2;
ANALYZE twin;
SELECT match_origin('twin'), plain('twin');
SELECT fast_create_index('twin');
SELECT fast_create_index('twin', radius => 'metres');
CREATE TABLE bare (LIKE t);
SELECT triggers('twin'), triggers('bare');

-- A copy of what fast_create_index made gives way to another call, once.
CALL create_subscriptions('model');
ALTER TABLE model ADD other geography, ADD metres int;
SELECT fast_create_index('model');
CREATE TABLE same (LIKE model INCLUDING INDEXES);
CREATE TABLE differs (LIKE model INCLUDING INDEXES);
INSERT INTO differs SELECT i, square(50, 50, 1), '{a}', '2000-01-01', ST_Point(i / 100.0, 0), 2000
FROM generate_series(1, 4) i;
SELECT fast_create_index('same');
SELECT fast_create_index('same', expires_at => '');
SELECT fast_create_index('differs', region => 'other', radius => 'metres', expires_at => '');
SELECT fast_create_index('differs');
-- Row i is 1113 i metres from the origin, and reaches 2000.
SELECT id FROM fast_match('differs', ST_Point(0, 0)::geography, '{a}');
SELECT id FROM fast_match('differs', ST_Point(0.02, 0)::geography, '{a}') ORDER BY 1;
SELECT index_name, index_scans, table_scans FROM fast_indexes WHERE table_name = 'differs'::regclass;
SELECT fast_drop_index('differs');
SELECT id FROM fast_match('differs', ST_Point(0, 0)::geography, '{a}');
SELECT triggers('differs');
-- One that its owner has renamed is no copy. It stays, under that name.
ALTER INDEX model_fast_idx RENAME TO my_region_idx;
SELECT fast_create_index('model', region => 'other');
SELECT fast_create_index('model');
ALTER INDEX my_region_idx SET (by_function = yes);
ALTER INDEX my_region_idx SET (by_function = perhaps);
SELECT index_name FROM fast_indexes WHERE table_name = 'model'::regclass;
DROP TABLE model, same, differs;

-- A session keeps the triggers' conditions parsed, and notices when their functions are new ones.
CALL create_indexed('earlier', 1);
INSERT INTO earlier SELECT 2, region, keywords FROM earlier;
DELETE FROM earlier WHERE id = 1;
SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'fast_index condition';
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION fast_index CASCADE;
CREATE EXTENSION fast_index SCHEMA public;
SELECT fast_create_index('earlier');
UPDATE earlier SET id = 3;
INSERT INTO earlier SELECT 4, region, keywords FROM earlier;
SELECT id FROM fast_match('earlier', ST_Point(0, 0, 4326), '{a}') ORDER BY 1;
SELECT index_scans, table_scans FROM fast_indexes WHERE table_name = 'earlier'::regclass;
ROLLBACK;
DROP TABLE earlier;

-- A temporary copy says once that it is of no use, and is not remembered once it is gone.
CREATE TEMP TABLE staging (LIKE t INCLUDING ALL) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO staging SELECT * FROM t WHERE id = 2;
SELECT id, triggers('staging') FROM fast_match('staging', ST_Point(0, 0, 4326), '{a}');
COMMIT;
DROP TABLE staging;
SET client_min_messages = warning;
DO $$
BEGIN
	FOR i IN 1..20 LOOP
		CREATE TEMP TABLE staging (LIKE t INCLUDING ALL) ON COMMIT DROP;
		PERFORM fast_match('staging', ST_Point(0, 0, 4326), '{a}');
		COMMIT;
	END LOOP;
END $$;
RESET client_min_messages;
SELECT count(*) < 5 FROM pg_backend_memory_contexts WHERE name = 'fast_index table';

-- fast_create_index() on other columns than 0.1.0 took. Row 1 matches, and row 2 does not.
-- In a zone with summer time, half an hour ago on the clock can be in the future.
SET TIME ZONE -8;
CREATE TABLE by_timestamp AS SELECT id, region, keywords, localtimestamp + (1.5 - id) * interval '1 h' AS expires_at FROM t WHERE id <= 2;
CREATE TABLE by_date AS SELECT id, region, keywords, current_date + 4 - 2 * id AS expires_at FROM t WHERE id <= 2;
CREATE TABLE no_words AS SELECT id, ST_Translate(region, 5 * (id - 1), 0) AS region FROM t WHERE id <= 2;
CREATE TABLE no_place AS SELECT id, keywords || CASE id WHEN 2 THEN 'c' ELSE 'b' END AS keywords FROM t WHERE id <= 2;
CREATE VIEW names (name) AS SELECT unnest('{by_timestamp,by_date,no_words,no_place}'::regclass[]);
SELECT count(fast_create_index(name, id => 'id')) FROM names;
SELECT name, id FROM names, fast_match(name, ST_Point(0, 0, 4326), '{a,b}');
SELECT definition, index_scans, table_scans FROM names JOIN fast_indexes ON table_name = name ORDER BY name::text COLLATE "C";
ALTER TABLE bare RENAME keywords TO tags;
SELECT fast_create_index('bare', id => 'id');
SELECT fast_create_index('bare', keywords => '', id => 'id');
DROP VIEW names;
DROP TABLE by_timestamp, by_date, no_words, no_place;
RESET TIME ZONE;

-- However the last index goes, the triggers and their dependencies go with it.
CREATE VIEW left_over AS SELECT (SELECT count(*) FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
		WHERE relnamespace = 'create_index'::regnamespace) AS triggers,
	(SELECT count(*) FROM pg_depend WHERE classid = 'pg_trigger'::regclass
		AND objid NOT IN (SELECT oid FROM pg_trigger)) AS dependencies;
TABLE left_over;
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION fast_index CASCADE;
INSERT INTO t VALUES (0, square(0, 0, 1), '{a}');
TABLE left_over;
SELECT count(*) FROM pg_am WHERE amname = 'fast';
ROLLBACK;
SELECT match_origin('t');
DROP INDEX CONCURRENTLY first;
ALTER TABLE twin DROP region;
DROP INDEX bare_fast_idx;
TABLE left_over;

SET client_min_messages = warning;
DROP SCHEMA create_index CASCADE;
