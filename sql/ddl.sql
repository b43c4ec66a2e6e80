-- DDL on an indexed table, rolled back and committed.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA ddl;
CALL create_indexed('ddl.t', 3);
SET search_path = ddl, public;

-- Runs a command and then changes a row: first to be rolled back, then for good.
CREATE PROCEDURE try(command text) LANGUAGE plpgsql AS $$
DECLARE
	t regclass := 't';
	before bigint[] := match_origin(t);
BEGIN
	FOR keep IN 0..1 LOOP
		CALL wait_until_settled(t);
		ASSERT match_origin(t) = before;
		BEGIN
			EXECUTE command;
			PERFORM match_origin(t);
			EXECUTE format('UPDATE %s SET id = id + 3 WHERE id = $1', t) USING before[1];
			PERFORM match_origin(t), fast_check(t);
			PERFORM 1 / keep;
		EXCEPTION WHEN division_by_zero THEN
		END;
	END LOOP;
	COMMIT;
	RAISE NOTICE '%', match_origin(t);
END $$;

CALL try('CLUSTER t USING t_pkey');
CALL try('REINDEX TABLE t');
CALL try('ALTER TABLE t ADD noise float8 DEFAULT random()');
CALL try('ALTER TABLE t ALTER noise TYPE text');
CALL try('ALTER TABLE t DROP noise');
CALL try('ALTER TABLE t SET UNLOGGED');
CALL try('ALTER TABLE t SET LOGGED');
CALL try('ALTER TABLE t ALTER id TYPE int');
CALL try('ALTER TABLE t ALTER region TYPE geometry');
CALL try('ALTER TABLE t ALTER expires_at TYPE timestamptz(0), ALTER keywords TYPE text[] USING keywords || ''{b}''');
CALL try('SELECT fast_drop_index(''t''); SELECT fast_create_index(''t'')');
CALL try('TRUNCATE t; INSERT INTO t SELECT unnest(''{1,3,4,5}''::int[]), square(0, 0, 1), ''{a}''');
VACUUM FULL t;
DELETE FROM t WHERE id = 4;
SELECT match_origin('t');

-- Renaming
ALTER TABLE t RENAME TO renamed;
ALTER SCHEMA ddl RENAME TO moved;
ALTER TABLE moved.renamed SET SCHEMA public;
UPDATE renamed SET id = 2 WHERE id = 5;
SELECT match_origin('renamed');
ALTER SCHEMA moved RENAME TO ddl;
ALTER TABLE renamed SET SCHEMA ddl;
ALTER TABLE renamed RENAME TO t;

-- The index stays with a column, whichever has its old name.
BEGIN;
ALTER TABLE t RENAME keywords TO words;
ALTER TABLE t ADD keywords text[] DEFAULT '{c}';
INSERT INTO t VALUES (4, square(0, 0, 1), '{a}');
CREATE VIEW under_old_names AS SELECT id, region, words AS keywords, expires_at FROM t;
SELECT ARRAY(SELECT id FROM fast_match('t', ST_Point(0, 0, 4326), '{a}') ORDER BY 1),
	ARRAY(SELECT oracle('under_old_names', ST_Point(0, 0, 4326), '{a}') ORDER BY 1), table_scans
FROM fast_indexes WHERE table_name = 't'::regclass;
ROLLBACK;

-- A used column may take any type or SRID that an index can use.
BEGIN;
ALTER TABLE t ALTER keywords TYPE tsquery USING 'a & !c',
	ALTER region TYPE geometry(Geometry, 3857) USING ST_Transform(region, 3857);
SELECT ARRAY(SELECT id FROM fast_match('t', ST_Point(9999, 0, 3857), words) ORDER BY 1)
FROM (VALUES ('{a}'::text[]), ('{a,c}')) post (words);
SELECT table_scans, index_scans FROM fast_indexes WHERE table_name = 't'::regclass;
ROLLBACK;
ALTER TABLE t ALTER keywords TYPE point USING NULL;
ALTER TABLE t ALTER id TYPE int USING 1;
SELECT match_origin('t');

-- Dropping a used column drops the index.
BEGIN;
ALTER TABLE t DROP expires_at;
SELECT match_origin('t');
ROLLBACK;

-- Dropping the index, the table or the extension
BEGIN;
SELECT fast_drop_index('t');
DELETE FROM t;
DROP TABLE t;
ROLLBACK;
SELECT match_origin('t');
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION fast_index CASCADE;
DELETE FROM t WHERE id = 1;
CREATE EXTENSION fast_index SCHEMA public;
SELECT fast_create_index('t');
SELECT match_origin('t');
ROLLBACK;
SELECT match_origin('t');

-- Memory comes back with the commit.
CREATE VIEW memory AS SELECT memory_used FROM fast_indexes WHERE table_name = 't'::regclass;
CREATE PROCEDURE frees_memory(command text) LANGUAGE plpgsql AS $$
DECLARE
	held bigint;
	used bigint;
BEGIN
	CALL create_indexed('large', 5000);
	COMMIT;
	SELECT bytes, memory_used INTO held, used FROM fast_indexes WHERE table_name = 'large'::regclass;
	EXECUTE command;
	COMMIT;
	ASSERT (TABLE memory) < used - held / 4;
	DROP TABLE IF EXISTS large;
END $$;
SET client_min_messages = warning;
CALL frees_memory('DROP TABLE large');
CALL frees_memory('TRUNCATE large');
CALL frees_memory('SELECT fast_drop_index(''large'')');
CALL frees_memory('ALTER TABLE large DROP keywords CASCADE');
CALL frees_memory('ALTER TABLE large DISABLE TRIGGER ALL');

-- A table that gains inheritance children is read; an indexed child is fed through its parent.
CREATE TABLE child () INHERITS (t);
INSERT INTO child VALUES (7, square(0, 0, 1), '{a}');
SELECT match_origin_from_table('t');
SELECT fast_create_index('child', id => 'id');
CALL wait_until_settled('child');
UPDATE t SET id = 8 WHERE id = 7;
SELECT match_origin('child');
DROP TABLE child;
SELECT match_origin('t');
DROP SCHEMA ddl CASCADE;
