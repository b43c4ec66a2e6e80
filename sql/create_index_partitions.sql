-- An index that is built one partition at a time, and partitions that are foreign.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA by_parts;
SET search_path = by_parts, public;

-- Rows 1, 1001 and 2001 hold the origin.
CREATE TABLE p (id bigint, region geometry(Geometry, 4326), keywords text[], expires_at timestamptz)
PARTITION BY RANGE (id);
CREATE TABLE p0 PARTITION OF p FOR VALUES FROM (0) TO (1000);
CREATE TABLE p1 (keywords text[], expires_at timestamptz, region geometry(Geometry, 4326), id bigint);
ALTER TABLE p ATTACH PARTITION p1 FOR VALUES FROM (1000) TO (2000);
CREATE VIEW all_rows AS SELECT i, square(0, CASE i % 1000 WHEN 1 THEN 0 ELSE 50 END, 1), '{a}'::text[] AS words,
	NULL::timestamptz FROM generate_series(0, 2999) i;
INSERT INTO p SELECT * FROM all_rows WHERE i < 2000;
ANALYZE p;
\set plain 'SELECT id FROM p WHERE ST_Intersects(region, ST_Point(0, 0, 4326)) AND keywords <@ ''{a}'''
\set matched 'ARRAY(SELECT id FROM fast_match(''p'', ST_Point(0, 0, 4326), ''{a}'') ORDER BY 1)'
CREATE VIEW states AS SELECT index_name, state FROM fast_indexes
WHERE table_name::text IN ('p', 'p0', 'p1', 'p2') ORDER BY index_name::text;

CREATE INDEX ON ONLY p USING fast (region, id radius_ops, (id + 1) radius_ops);
CREATE INDEX whole ON ONLY p USING fast (region, keywords) INCLUDE (id);
SELECT :matched, pg_temp.compare(:'plain');
CREATE INDEX CONCURRENTLY part0 ON p0 USING fast (region, keywords) INCLUDE (id);
ALTER INDEX whole ATTACH PARTITION part0;
SELECT :matched, match_origin('p0');
CREATE INDEX CONCURRENTLY other ON p1 USING fast (region) INCLUDE (id);
ALTER INDEX whole ATTACH PARTITION other;
CREATE INDEX CONCURRENTLY part1 ON p1 USING fast (region, keywords) INCLUDE (id);
TABLE states;
ALTER INDEX whole ATTACH PARTITION part1;
TABLE states;
UPDATE p SET id = 1002 WHERE id = 1;
SELECT match_origin('p'), pg_temp.compare(:'plain');
DROP INDEX part1;
DROP INDEX other;

-- A table that has the index already brings it along, and keeps it when it leaves.
CREATE TABLE p2 (LIKE p INCLUDING ALL);
INSERT INTO p2 SELECT * FROM all_rows WHERE i >= 2000;
ANALYZE p2;
ALTER TABLE p ATTACH PARTITION p2 FOR VALUES FROM (2000) TO (3000);
REINDEX INDEX CONCURRENTLY whole;
DELETE FROM p WHERE id = 1001;
TABLE states;
SELECT match_origin('p'), pg_temp.compare(:'plain'), fast_check('whole');
ALTER TABLE p DETACH PARTITION p2;
SELECT fast_create_index('p2', expires_at => '', id => 'id');
SELECT match_origin('p'), match_origin('p2');

-- Under row-level security, EXPLAIN counts no partition's hidden rows.
CREATE ROLE regress_part_reader;
GRANT USAGE ON SCHEMA by_parts TO regress_part_reader;
GRANT SELECT ON p TO regress_part_reader;
ALTER TABLE p ENABLE ROW LEVEL SECURITY;
CREATE POLICY none ON p USING (id + 0 < 0);
CREATE FUNCTION counts(query text) RETURNS text LANGUAGE sql AS $$
	SELECT format('%s scans, counts shown: %s', count(*) FILTER (WHERE line ~ 'FastIndexScan'),
		bool_or(line ~ 'Candidates')) FROM pg_temp.analyzed(query) line $$;
SELECT counts(:'plain');
SET ROLE regress_part_reader;
SELECT counts(:'plain'), match_origin('p');
RESET ROLE;
DROP OWNED BY regress_part_reader;
DROP ROLE regress_part_reader;

-- A foreign partition is matched by its parent's keys, and has no index to drop.
CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE far (keywords text[], id bigint, region geometry(Geometry, 4326), expires_at timestamptz)
SERVER files OPTIONS (format 'csv', program $$printf '{%s},%s,SRID=4326;POINT(0 0),\n' a 3001 c 3002$$);
SELECT id FROM fast_match('far', ST_Point(0, 0, 4326), '{a}');
ALTER TABLE p ATTACH PARTITION far DEFAULT;
SELECT id FROM fast_match('far', ST_Point(0, 0, 4326), '{a}');
SELECT match_origin('p');
SELECT fast_drop_index('far');
SELECT fast_check('far'), fast_clean('far'), fast_reindex('far');

DROP INDEX whole;
SELECT count(*) FROM pg_trigger WHERE tgrelid IN (SELECT relid FROM pg_partition_tree('p'));
SET client_min_messages = warning;
DROP SCHEMA by_parts CASCADE;
