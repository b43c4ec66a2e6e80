-- Keys and predicates that are the owner's code, and builds that fail.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE ROLE regress_index_owner;
CREATE ROLE regress_index_writer;
CREATE SCHEMA owned AUTHORIZATION regress_index_owner;
GRANT USAGE ON SCHEMA owned TO regress_index_writer;
SET search_path = owned, public;
SET ROLE regress_index_owner;

-- Row i is at longitude i / 100. The post reaches rows 1 to 3, of which 2 is deleted.
CREATE TABLE t (id int PRIMARY KEY, x float8, phrase text, share int DEFAULT 1, deleted bool DEFAULT false)
WITH (autovacuum_enabled = off, fillfactor = 80);
INSERT INTO t SELECT i, i / 100.0, 'A B', 1, i = 2 FROM generate_series(1, 2000) i;
GRANT ALL ON t TO regress_index_writer;
CREATE FUNCTION words(phrase text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	IF phrase = 'WHO' THEN
		RAISE NOTICE 'run by % with search_path %', current_user, current_setting('search_path');
	ELSIF phrase = 'ESCAPE' THEN
		PERFORM set_config('role', session_user, false);
	END IF;
	RETURN string_to_array(lower(phrase), ' ');
END $$;
CREATE INDEX main ON t USING fast (ST_Point(x, 0, 4326), words(phrase)) INCLUDE (id)
WHERE NOT deleted AND 1 / share > 0;
ANALYZE t;
CREATE FUNCTION answers(OUT matched bigint[], OUT plain record, OUT table_scans bigint) LANGUAGE plpgsql AS $f$
BEGIN
	matched := ARRAY(SELECT id FROM fast_match('main', square(0, 0, 0.035), '{a,b}') ORDER BY 1);
	plain := pg_temp.compare($$SELECT id FROM t WHERE ST_Intersects(ST_Point(x, 0, 4326), square(0, 0, 0.035))
		AND words(phrase) <@ '{a,b}' AND NOT deleted AND 1 / share > 0$$);
	table_scans := (SELECT i.table_scans FROM fast_indexes i WHERE index_name = 'main'::regclass);
END $f$;
SELECT answers();

-- Rows enter and leave by their keys and by the predicate.
SET ROLE regress_index_writer;
UPDATE t SET deleted = NOT deleted WHERE id IN (1, 2);
UPDATE t SET x = 0, phrase = CASE id WHEN 10 THEN 'B' ELSE 'C' END WHERE id IN (10, 11);
SELECT answers();

-- PostgreSQL runs it as the writer, as for any index. The index runs it as the owner, restricted,
-- whoever writes or reads.
INSERT INTO t VALUES (0, 50, 'WHO');
RESET ROLE;
SELECT fast_check('main');
DELETE FROM t WHERE id = 0;
CALL wait_until_settled('t', 1999);
INSERT INTO t VALUES (0, 0, 'ESCAPE');
INSERT INTO t VALUES (0, 0, 'A', 0);
SELECT current_user = session_user, current_setting('search_path'), answers();

-- A key is not computed for a row that the predicate leaves out.
INSERT INTO t VALUES (0, 0, 'ESCAPE', 1, true);
SELECT fast_reindex('main'), fast_check('main');
DELETE FROM t WHERE id = 0;
SELECT answers();

-- A concurrent build that fails at its first scan leaves an index that hears of no write.
CREATE INDEX CONCURRENTLY broken ON t USING fast ((100 / (id - 5))) INCLUDE (id);
UPDATE t SET x = 0 WHERE id = 5;
SELECT index_name, state FROM fast_indexes WHERE table_name = 't'::regclass ORDER BY index_name::text;
SELECT ARRAY(SELECT id FROM fast_match('t', square(0, 0, 0.035), '{a,b}') ORDER BY 1), answers();
DELETE FROM t WHERE id = 5;
\set query 'SELECT id FROM t WHERE 100 / (id - 5) >= 50'
SELECT pg_temp.compare(:'query');
DROP INDEX broken;

-- One that fails on a row that the index refuses serves nothing until REINDEX.
CALL create_subscriptions('s');
INSERT INTO s SELECT i, square(i - 1, 0, 0.5), '{a}' FROM generate_series(1, 3) i;
INSERT INTO s VALUES (4, ST_Point('NaN', 0, 4326), '{c}');
CREATE INDEX CONCURRENTLY refused ON s USING fast (region, keywords) INCLUDE (id);
DELETE FROM s WHERE id = 4;
INSERT INTO s VALUES (5, square(0, 0, 1), '{a}');
SELECT state FROM fast_indexes WHERE index_name = 'refused'::regclass;
SELECT id FROM fast_match('s', ST_Point(0, 0, 4326), '{a}') ORDER BY 1;
SELECT index_scans FROM fast_indexes WHERE index_name = 'refused'::regclass;
SELECT fast_reindex('s');
REINDEX INDEX refused;
SELECT match_origin('s'), fast_check('s');

-- A version that was replaced before the index came is not given to its expressions.
BEGIN;
DROP INDEX main;
UPDATE t SET share = 0 WHERE id = 3;
UPDATE t SET share = 1 WHERE id = 3;
CREATE INDEX main ON t USING fast (ST_Point(x, 0, 4326), words(phrase)) INCLUDE (id)
WHERE NOT deleted AND 1 / share > 0;
COMMIT;
SELECT ARRAY(SELECT id FROM fast_match('main', square(0, 0, 0.035), '{a,b}') ORDER BY 1), fast_check('main');

-- The owner can switch all triggers, as with 0.1.0, but still not a foreign key's.
ALTER TABLE s OWNER TO regress_index_owner;
SET ROLE regress_index_owner;
CREATE TRIGGER mine BEFORE UPDATE ON s FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
CREATE VIEW firing AS SELECT rtrim(tgname, '0123456789'), tgenabled FROM pg_trigger
WHERE tgrelid = 's'::regclass ORDER BY 1;
ALTER TABLE s DISABLE TRIGGER ALL;
INSERT INTO s VALUES (6, square(0, 0, 1), '{a}');
TABLE firing;
SELECT current_user, match_origin_from_table('s');
ALTER TABLE s DISABLE TRIGGER ALL, ENABLE TRIGGER ALL;
TABLE firing;
SELECT match_origin('s');
ALTER TABLE s ADD parent bigint REFERENCES s;
\set VERBOSITY sqlstate
ALTER TABLE s DISABLE TRIGGER ALL;
SELECT count(*) FROM firing WHERE tgenabled = 'D';
ALTER TABLE s DROP parent;
SET ROLE regress_index_writer;
ALTER TABLE s DISABLE TRIGGER ALL;
\set VERBOSITY default
RESET ROLE;
SELECT match_origin('s');

SET client_min_messages = warning;
DROP OWNED BY regress_index_owner, regress_index_writer CASCADE;
DROP ROLE regress_index_owner, regress_index_writer;
