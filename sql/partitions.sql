-- Partitioned tables, whose partitions have their columns in different places.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE TABLE p (id bigint PRIMARY KEY, region geometry(Geometry, 4326), keywords text[], expires_at timestamptz)
PARTITION BY RANGE (id);
CREATE TABLE p0 PARTITION OF p FOR VALUES FROM (0) TO (10);
CREATE TABLE p1 (junk int, expires_at timestamptz, keywords text[], region geometry(Geometry, 4326), id bigint NOT NULL);
ALTER TABLE p1 DROP junk;
ALTER TABLE p ATTACH PARTITION p1 FOR VALUES FROM (10) TO (20);
INSERT INTO p SELECT unnest('{1,2,11,12}'::int[]), square(0, 0, 1), '{a}';
SELECT fast_create_index('p');
SELECT table_name, state, entries FROM fast_indexes WHERE table_name::text IN ('p', 'p0', 'p1');
SELECT match_origin('p'), match_origin('p1');

-- Writes straight to a leaf, and through the parent
CALL wait_until_settled('p');
INSERT INTO p1 (id, region, keywords) VALUES (13, square(0, 0, 1), '{b}');
DELETE FROM p1 WHERE id = 11;
COPY p (id, region, keywords) FROM stdin;
3	SRID=4326;POINT(0 0)	{a}
14	SRID=4326;POINT(0 0)	{a}
\.
INSERT INTO p VALUES (12, square(0, 0, 1), '{c}') ON CONFLICT (id) DO UPDATE SET keywords = excluded.keywords;
SELECT match_origin('p');

-- Rows that move: also under a foreign key, with transition tables, and by MERGE
CALL wait_until_settled('p');
UPDATE p SET id = 19 - id WHERE id IN (1, 14);
SELECT match_origin('p');
CREATE TABLE deliveries (subscription bigint REFERENCES p ON UPDATE CASCADE);
INSERT INTO deliveries VALUES (2), (13);
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE '%', match_origin('p');
	RETURN NULL;
END $$;
CREATE TRIGGER report AFTER UPDATE ON p REFERENCING OLD TABLE AS old NEW TABLE AS new EXECUTE FUNCTION report();
CALL wait_until_settled('p');
UPDATE p SET id = 19 - id WHERE id IN (2, 13);
MERGE INTO p USING (VALUES (17), (3)) s (i) ON id = i WHEN MATCHED THEN UPDATE SET id = 19 - id;
DROP TABLE deliveries;
DROP FUNCTION report CASCADE;

-- New partitions: empty, of a second level, and attached with rows
CREATE TABLE p2 PARTITION OF p FOR VALUES FROM (20) TO (30) PARTITION BY HASH (id);
CREATE UNLOGGED TABLE p2a PARTITION OF p2 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO p VALUES (21, square(0, 0, 1), '{a}');
CALL create_subscriptions('p3');
INSERT INTO p3 VALUES (31, square(0, 0, 1), '{a}');
BEGIN;
ALTER TABLE p ATTACH PARTITION p3 DEFAULT;
SELECT match_origin('p');
ROLLBACK;
SELECT match_origin('p');
ALTER TABLE p ATTACH PARTITION p3 FOR VALUES FROM (30) TO (40);
SELECT match_origin('p');

-- Detached with its part of the index, changed and attached again
CALL wait_until_settled('p');
BEGIN;
ALTER TABLE p DETACH PARTITION p3;
DELETE FROM p3;
SELECT match_origin('p');
ROLLBACK;
SELECT match_origin('p');
ALTER TABLE p DETACH PARTITION p3 CONCURRENTLY;
UPDATE p3 SET id = 32;
SELECT match_origin('p3');
ALTER TABLE p ATTACH PARTITION p3 FOR VALUES FROM (30) TO (40);
SELECT match_origin('p');

-- DDL on one leaf
TRUNCATE p0;
VACUUM FULL p1;
DROP TABLE p2a;
SELECT match_origin('p');
ALTER TABLE p1 DISABLE TRIGGER ALL;
DELETE FROM p WHERE id = 16;
SELECT match_origin_from_table('p');
ALTER TABLE p1 ENABLE TRIGGER ALL;
SELECT match_origin('p');
SELECT fast_create_index('p1');
SELECT fast_drop_index('p1');

-- DDL on them all
ALTER TABLE p ALTER keywords TYPE text[] USING CASE id WHEN 12 THEN '{a}' ELSE keywords END;
SELECT match_origin('p'), fast_check('p');
SELECT fast_drop_index('p');
SELECT count(*) FROM pg_trigger WHERE tgrelid IN (SELECT relid FROM pg_partition_tree('p'));
DROP TABLE p;
