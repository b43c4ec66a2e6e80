-- Other triggers on an indexed table, and the index's own.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CALL create_indexed('t', 2);
CALL wait_until_settled('t');

-- Matching from triggers that fire before and after the index's, in the middle of a statement
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE '% %: %', TG_NAME, TG_OP, match_origin('t');
	RETURN coalesce(NEW, OLD);
END $$;
CREATE TRIGGER before_row BEFORE INSERT OR UPDATE OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION report();
CREATE TRIGGER after_row AFTER INSERT OR UPDATE OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION report();
CREATE TRIGGER statement AFTER DELETE OR TRUNCATE ON t EXECUTE FUNCTION report();
INSERT INTO t SELECT generate_series(3, 4), square(0, 0, 1), '{a}';
UPDATE t SET keywords = '{c}' WHERE id <= 2;
DELETE FROM t WHERE id >= 3;
DROP TRIGGER before_row ON t;
COPY t (id, region, keywords) FROM stdin;
5	SRID=4326;POINT(0 0)	{a}
6	SRID=4326;POINT(0 0)	{a}
\.

-- A cascade within the table, and one from another
TRUNCATE t;
CREATE TABLE users (id int PRIMARY KEY);
INSERT INTO users VALUES (1);
ALTER TABLE t ADD parent bigint REFERENCES t ON DELETE CASCADE, ADD owner int REFERENCES users ON DELETE CASCADE;
INSERT INTO t (id, region, keywords, parent, owner) VALUES (1, square(0, 0, 1), '{a}', NULL, NULL),
	(2, square(0, 0, 1), '{a}', 1, NULL), (3, square(0, 0, 1), '{a}', 2, NULL), (4, square(0, 0, 1), '{a}', NULL, 1);
CALL wait_until_settled('t');
DELETE FROM t WHERE id = 1;
DELETE FROM users;
DROP TABLE t, users;
DROP FUNCTION report;

-- A BEFORE trigger that changes a column that the statement does not name, or skips the row
CALL create_indexed('t', 3);
CALL wait_until_settled('t');
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	NEW.keywords := '{c}';
	RETURN CASE WHEN OLD.id IS DISTINCT FROM 2 THEN NEW END;
END $$;
CREATE TRIGGER meddle BEFORE INSERT OR UPDATE OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION meddle();
UPDATE t SET expires_at = NULL WHERE id <= 2;
DELETE FROM t WHERE id = 2;
INSERT INTO t VALUES (4, square(0, 0, 1), '{a}');
SELECT match_origin('t');
DROP FUNCTION meddle CASCADE;

-- The index's triggers are internal, and fire in every replication role, even after ENABLE TRIGGER ALL.
ALTER TABLE t ENABLE TRIGGER ALL;
SELECT rtrim(tgname, '0123456789'), tgenabled, tgisinternal FROM pg_trigger WHERE tgrelid = 't'::regclass ORDER BY 1;
CALL wait_until_settled('t');
SET session_replication_role = replica;
UPDATE t SET id = 5 WHERE id = 2;
RESET session_replication_role;
ALTER TABLE t DISABLE TRIGGER USER;
INSERT INTO t VALUES (6, square(0, 0, 1), '{a}');
SELECT match_origin('t');

-- While they are disabled, answers come from the table.
ALTER TABLE t DISABLE TRIGGER ALL;
DELETE FROM t WHERE id = 3;
SELECT state, match_origin_from_table('t') FROM fast_indexes WHERE table_name = 't'::regclass;
SELECT fast_reindex('t');
ALTER TABLE t ENABLE TRIGGER ALL;
SELECT match_origin('t');

-- One that is dropped comes back with REINDEX.
CALL wait_until_settled('t');
SELECT tgname FROM pg_trigger WHERE tgrelid = 't'::regclass AND tgname LIKE '%replace%' \gset
DROP TRIGGER :tgname ON t;
DELETE FROM t WHERE id = 5;
SELECT match_origin_from_table('t');
REINDEX TABLE t;
SELECT match_origin('t');

-- They go with the last index.
CREATE INDEX second ON t USING fast (region);
SELECT fast_drop_index('t');
SELECT fast_drop_index('second');
SELECT count(*) FROM pg_trigger WHERE tgrelid = 't'::regclass;
SELECT fast_drop_index('t');
SELECT count(*) FROM pg_trigger WHERE tgrelid = 't'::regclass;

-- A statement that is under way would not fire new triggers.
WITH later AS (INSERT INTO t VALUES (9, square(0, 0, 1), '{a}')) SELECT fast_create_index('t');
SELECT match_origin('t');
DROP TABLE t;
