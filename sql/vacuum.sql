-- Row versions that go away, and others that take their TIDs.
\pset tuples_only on
\pset format unaligned
CALL create_indexed('t', 2);
ALTER TABLE t SET (autovacuum_enabled = off);

-- VACUUM cuts off blocks for which the index still has entries.
BEGIN;
INSERT INTO t SELECT generate_series(3, 1000), square(0, 0, 1), '{a}';
ROLLBACK;
-- It waits for a page that a worker has pinned only if the rows there are older than every snapshot.
DO $$
DECLARE
	next xid := pg_snapshot_xmax(pg_current_snapshot())::xid;
BEGIN
	WHILE EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND age(backend_xmin) > age(next)) LOOP
		PERFORM pg_sleep(0.01);
		COMMIT;
	END LOOP;
END $$;
VACUUM (FREEZE) t;
SELECT pg_relation_size('t') = current_setting('block_size')::int, match_origin('t'), fast_check('t');

-- Their TIDs go to rows that do not match, that cannot match, and that have expired.
INSERT INTO t SELECT i, CASE WHEN i % 4 <> 0 THEN square(0, 0, 1) END,
	CASE i % 4 WHEN 1 THEN '{c}' WHEN 2 THEN '{a,NULL}' ELSE '{a}' END::text[],
	CASE i % 4 WHEN 3 THEN now() END
FROM generate_series(3, 500) i;
SELECT match_origin('t'), fast_check('t');
CALL wait_until_settled('t', 375);
SELECT match_origin('t'), entries FROM fast_indexes WHERE table_name = 't'::regclass;

-- Settled rows are deleted, and their TIDs reused.
DELETE FROM t;
VACUUM t;
INSERT INTO t VALUES (3, square(9, 9, 1), '{a}'), (4, square(0, 0, 1), '{a}');
SELECT match_origin('t'), fast_check('t');

-- Pruning reuses TIDs with no VACUUM.
DO $$
BEGIN
	FOR i IN 1..300 LOOP
		UPDATE t SET keywords = ARRAY[CASE i % 3 WHEN 0 THEN 'a' ELSE 'c' END] WHERE id = 4;
		COMMIT;
		ASSERT cardinality(match_origin('t')) = (i % 3 = 0)::int;
	END LOOP;
END $$;

-- TRUNCATE keeps the file if this transaction made it.
BEGIN;
CALL create_indexed('new', 200);
SELECT fast_clean('new'), pg_relation_filenode('new') AS file \gset
TRUNCATE new;
SELECT pg_relation_filenode('new') = :file, match_origin('new');
COPY new (id, region, keywords) FROM stdin (FREEZE);
1	SRID=4326;POINT(0 0)	{c}
2	SRID=4326;POINT(0 0)	{a}
\.
SELECT fast_clean('new') >= 0, match_origin('new');
TRUNCATE new;
INSERT INTO new VALUES (3, square(0, 0, 1), '{a}');
COMMIT;
CALL wait_until_settled('new');
SELECT match_origin('new'), entries FROM fast_indexes WHERE table_name = 'new'::regclass;

-- After CLUSTER such a file has rows that all can see.
BEGIN;
CLUSTER new USING new_pkey;
SELECT match_origin('new');
TRUNCATE new;
SELECT match_origin('new');
ROLLBACK;

-- A parallel worker that loads the index does not know that the file is new.
BEGIN;
CLUSTER new USING new_pkey;
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT id FROM fast_match('new', ST_Point(0, 0, 4326), '{a}');
TRUNCATE new;
SELECT match_origin('new');
ROLLBACK;
SELECT match_origin('new'), fast_check('new'), fast_check('t');
DROP TABLE t, new;
