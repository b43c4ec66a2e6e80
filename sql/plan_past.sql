-- A join whose times the planner cannot see does not risk a table scan for each post.
\pset format unaligned
\pset tuples_only on
CREATE TABLE lapsing AS
SELECT n AS id, n % 4000 AS tenant, now() + (CASE WHEN n % 100 = 0 THEN -1 ELSE 30 END) * interval '1 day' AS ends
FROM generate_series(1, 20000) n;
CREATE INDEX ON lapsing USING fast (tenant equal_ops, ends expiry_ops) INCLUDE (id);
CREATE TABLE late AS SELECT n AS tenant, now() - interval '2 days' AS at FROM generate_series(1, 200) n;
ANALYZE lapsing, late;
CALL wait_until_settled('lapsing', 19800);

-- Each of 30 tenants has 5 rows.
SELECT count(*) FROM (SELECT * FROM late LIMIT 30) p JOIN lapsing USING (tenant) WHERE ends > at;
SELECT index_scans, table_scans FROM fast_indexes WHERE table_name = 'lapsing'::regclass;

-- The present is safe.
SELECT count(*) FROM (SELECT * FROM late LIMIT 30) p JOIN lapsing USING (tenant) WHERE ends > now();
SELECT index_scans, table_scans FROM fast_indexes WHERE table_name = 'lapsing'::regclass;
DROP TABLE lapsing, late;
