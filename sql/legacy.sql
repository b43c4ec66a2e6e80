-- An index as 0.1.0 defined it, by two ordinary triggers.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CALL create_subscriptions('t');
INSERT INTO t SELECT generate_series(2, 3), square(0, 0, 1), '{a}';
CALL create_legacy_index('t');
SELECT index_name, definition FROM fast_indexes WHERE table_name = 't'::regclass;

-- PostgreSQL does not know its columns, so an update of them can be HOT.
CALL wait_until_settled('t');
BEGIN;
UPDATE t SET keywords = '{c}' WHERE id = 2;
SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass), match_origin('t');
ROLLBACK;

-- Its columns can change their types, and cannot be dropped by accident.
ALTER TABLE t ALTER id TYPE int, ALTER expires_at TYPE timestamp;
ALTER TABLE t ALTER keywords TYPE text;
ALTER TABLE t DROP expires_at;
SELECT match_origin('t');

-- An overload in the extension's own schema is not taken for the index's function.
CREATE FUNCTION fast_index_row_added(oid, tid, geometry, text[], timestamp, bool, int) RETURNS bool
LANGUAGE sql RETURN true;
ALTER TABLE t ALTER region TYPE geometry;
DROP FUNCTION fast_index_row_added(oid, tid, geometry, text[], timestamp, bool, int);

-- The index's triggers fire in every replication role, even after ENABLE TRIGGER ALL.
ALTER TABLE t ENABLE TRIGGER ALL;
SELECT tgname, tgenabled FROM pg_trigger WHERE tgrelid = 't'::regclass ORDER BY 1;
CALL wait_until_settled('t');
SET session_replication_role = replica;
UPDATE t SET id = 5 WHERE id = 2;
RESET session_replication_role;
SELECT match_origin('t');

-- While either does not always fire, answers come from the table.
ALTER TABLE t DISABLE TRIGGER fast_index_remove;
DELETE FROM t WHERE id = 3;
SELECT state, match_origin_from_table('t') FROM fast_indexes WHERE table_name = 't'::regclass;
SELECT fast_reindex('t');
SELECT fast_check('t');
ALTER TABLE t ENABLE TRIGGER fast_index_remove, ENABLE REPLICA TRIGGER fast_index_add;
INSERT INTO t VALUES (6, square(0, 0, 1), '{a}');
SELECT match_origin_from_table('t');
ALTER TABLE t ENABLE TRIGGER USER;
SELECT match_origin('t');

-- Disabled and enabled within one transaction
CALL wait_until_settled('t');
BEGIN;
ALTER TABLE t DISABLE TRIGGER ALL;
UPDATE t SET id = 7 WHERE id = 5;
ALTER TABLE t ENABLE TRIGGER ALL;
SELECT match_origin('t');
ROLLBACK;
SELECT match_origin('t');
BEGIN;
ALTER TABLE t DISABLE TRIGGER ALL;
SAVEPOINT disabled;
ALTER TABLE t ENABLE TRIGGER ALL;
SELECT match_origin('t');
ROLLBACK TO disabled;
UPDATE t SET id = 7 WHERE id = 5;
SELECT match_origin_from_table('t');
ALTER TABLE t ENABLE TRIGGER ALL;
COMMIT;
SELECT match_origin('t');

-- Renamed, dropped and replaced
ALTER TRIGGER fast_index_add ON t RENAME TO "Another name";
SELECT match_origin('t');
BEGIN;
DROP TRIGGER "Another name" ON t;
INSERT INTO t VALUES (8, square(0, 0, 1), '{a}');
SELECT match_origin_from_table('t');
ROLLBACK;
-- That scan was counted in a slot that is now stale. No worker may free it while scans are compared.
BEGIN;
LOCK t IN SHARE MODE;
SELECT match_origin('t');
COMMIT;
CREATE OR REPLACE TRIGGER fast_index_remove BEFORE UPDATE ON t
FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
DELETE FROM t WHERE id = 6;
SELECT match_origin_from_table('t');
DROP TRIGGER fast_index_remove ON t;
SELECT fast_drop_index('t');
CALL create_legacy_index('t');
SELECT match_origin('t');

-- A second trigger like the index's, which comes and goes
CALL wait_until_settled('t');
BEGIN;
CREATE TRIGGER copy AFTER INSERT OR UPDATE ON t FOR EACH ROW
WHEN (fast_index_row_added(new.tableoid, new.ctid, new.region, new.keywords, new.expires_at, NULL::bool, new.id))
EXECUTE FUNCTION fast_index_trigger();
UPDATE t SET id = 8 WHERE id = 7;
DROP TRIGGER copy ON t;
COMMIT;
SELECT match_origin('t');

-- One that names no region
CREATE OR REPLACE TRIGGER fast_index_add AFTER INSERT OR UPDATE ON t FOR EACH ROW
WHEN (fast_index_row_added(new.tableoid, new.ctid, NULL::bool, NULL::bool, NULL::bool, NULL::bool, new.id))
EXECUTE FUNCTION fast_index_trigger();
SELECT match_origin_from_table('t');

-- A statement that is under way would not fire new triggers.
SELECT fast_drop_index('t');
CREATE FUNCTION index_now() RETURNS void LANGUAGE plpgsql AS $$ BEGIN CALL create_legacy_index('t'); END $$;
WITH later AS (INSERT INTO t VALUES (9, square(0, 0, 1), '{a}')) SELECT index_now();
DROP FUNCTION index_now;

-- It is converted by running its definition, and goes on answering until it is dropped.
CALL create_legacy_index('t');
SELECT definition FROM fast_indexes WHERE table_name = 't'::regclass \gexec
UPDATE t SET id = 9 WHERE id = 8;
SELECT match_origin('t'), fast_check('t');
SELECT index_name, index_scans FROM fast_indexes WHERE table_name = 't'::regclass ORDER BY 2;
SELECT fast_drop_index('t');
SELECT match_origin('t'), fast_check('t');
SELECT index_name, index_scans FROM fast_indexes WHERE table_name = 't'::regclass;
DROP TABLE t;

-- Triggers that are enabled while a statement is writing to a partition miss that statement's rows.
CREATE TABLE t (id bigint, region geometry, keywords text[], expires_at timestamptz) PARTITION BY RANGE (id);
CREATE TABLE leaf PARTITION OF t DEFAULT;
CALL create_legacy_index('t');
ALTER TABLE t DISABLE TRIGGER USER;
CREATE FUNCTION enable() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN ALTER TABLE t ENABLE TRIGGER USER; PERFORM match_origin_from_table('t'); RETURN NULL; END $$;
CREATE TRIGGER enable BEFORE INSERT ON leaf EXECUTE FUNCTION enable();
INSERT INTO leaf SELECT generate_series(1, 2), square(0, 0, 1), '{a}';
SELECT match_origin('t'), fast_check('t');
DROP FUNCTION enable CASCADE;

-- Only the owner may replace its triggers, also on a partitioned table.
CREATE ROLE regress_stranger;
GRANT ALL ON t, leaf TO regress_stranger;
SET ROLE regress_stranger;
CREATE OR REPLACE TRIGGER fast_index_add AFTER INSERT ON t
FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();

-- A temporary table that has them takes no slot, so it has nowhere to count its answers.
CREATE TEMP TABLE mine (id bigint, region geometry, keywords text[], expires_at timestamptz);
CALL create_legacy_index('mine');
INSERT INTO mine VALUES (7, square(0, 0, 1), '{a}');
SELECT id FROM fast_match('mine', ST_Point(0, 0, 4326), '{a}');
SELECT state, table_scans FROM fast_indexes WHERE table_name = 'mine'::regclass;
RESET ROLE;
DROP OWNED BY regress_stranger;
DROP ROLE regress_stranger;
DROP TABLE t;
