-- A query that needs only the included id does not read the table.
\pset format unaligned
\pset tuples_only on
CREATE TABLE wants (id bigint, uuid uuid, team int, most int, note text) PARTITION BY RANGE (id);
CREATE TABLE wants_low PARTITION OF wants FOR VALUES FROM (MINVALUE) TO (500);
CREATE TABLE wants_high PARTITION OF wants DEFAULT;
INSERT INTO wants SELECT n, md5(n::text)::uuid, n % 10, n % 100, 'n' || n FROM generate_series(1, 1000) n;
CREATE INDEX by_id ON wants USING fast (team equal_ops, most) INCLUDE (id);
CREATE TABLE offers AS SELECT n AS id, n % 2 AS team, 50 + n % 2 * 20 AS price FROM generate_series(1, 20) n;
ANALYZE wants, offers;
CALL wait_until_settled('wants');

-- The number of rows, and whether the table was read. An error unless they are the plain query's.
CREATE FUNCTION reads(query text, OUT size int, OUT read_table bool) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off SET jit = off AS $$
DECLARE
	sorted text := format('SELECT ARRAY(SELECT q::text FROM (%s) q ORDER BY 1)', query);
	expected text[];
	answer text[];
	plan jsonb;
BEGIN
	SET LOCAL fast_index.enable_scan = off;
	EXECUTE sorted INTO expected;
	SET LOCAL fast_index.enable_scan = on;
	EXECUTE sorted INTO answer;
	ASSERT answer = expected;
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
	size := cardinality(answer);
	SELECT sum(fetches::numeric) > 0 INTO read_table FROM jsonb_path_query(plan, 'strict $.**."Heap Fetches"') fetches;
END $$;

-- Team 0 has 50 rows that would pay 50, and team 1 has 30 that would pay 70.
SELECT reads('SELECT id FROM wants WHERE team = 0 AND most >= 50');
SELECT reads('SELECT id, -id FROM wants WHERE team = 0 AND most >= 50 AND id % 20 = 0');
SELECT reads('SELECT FROM wants WHERE team = 0 AND most >= 50');
SELECT reads('SELECT id, most FROM wants WHERE team = 0 AND most >= 50');
SELECT reads($$SELECT id FROM wants WHERE team = 0 AND most >= 50 AND note LIKE 'n%'$$);

-- Joins
\set on ' ON w.team = o.team AND most >= price'
SELECT reads('SELECT o.id, w.id FROM offers o JOIN wants w' || :'on');
SELECT reads('SELECT o.id, w.id FROM offers o LEFT JOIN wants_low w' || :'on');
SELECT reads('SELECT o.id, w.id FROM offers o JOIN wants w' || :'on' || $$ AND now() > '2000-01-01'$$);
SELECT reads('SELECT o.id FROM offers o WHERE EXISTS (SELECT FROM wants w WHERE w.team = o.team AND most >= price)');
SELECT reads('SELECT o.id, most FROM offers o JOIN wants w' || :'on');
SELECT reads('SELECT o.id, w FROM offers o JOIN wants w' || :'on');
SELECT reads('SELECT o.id, w.id FROM offers o LEFT JOIN wants w' || :'on' || ' WHERE coalesce(most, 0) <> 90');
SELECT reads('SELECT o.id, w.id FROM offers o JOIN wants w' || :'on' || ' WHERE (SELECT most + o.id) % 20 < 10');

-- An INSERT into a partitioned table hands the scan's own slot to its triggers. Of the 25 ids, five
-- end in 50.
CREATE TABLE told (id bigint) PARTITION BY LIST (id);
CREATE TABLE told_all PARTITION OF told DEFAULT;
CREATE FUNCTION withhold() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	NEW.id := CASE WHEN NEW.id % 100 <> 50 THEN NEW.id END;
	RETURN NEW;
END $$;
CREATE TRIGGER withhold BEFORE INSERT ON told FOR EACH ROW EXECUTE FUNCTION withhold();
SET enable_seqscan = off;
INSERT INTO told SELECT id FROM wants_high WHERE team = 0 AND most >= 50;
RESET enable_seqscan;
SELECT count(*), count(id) FROM told;
DROP TABLE told;
DROP FUNCTION withhold;

-- A uuid
DROP INDEX by_id;
CREATE INDEX ON wants USING fast (team equal_ops, most) INCLUDE (uuid);
CALL wait_until_settled('wants');
SELECT reads('SELECT uuid FROM wants WHERE team = 0 AND most >= 50');
SELECT reads('SELECT o.id, uuid FROM offers o JOIN wants w' || :'on');
SELECT reads('SELECT id FROM wants WHERE team = 0 AND most >= 50');

-- A null id is returned as one.
UPDATE wants SET uuid = NULL WHERE id = 650;
CALL wait_until_settled('wants');
SELECT (reads('SELECT o.id, uuid FROM offers o JOIN wants w' || :'on')).size;

-- Circles are settled in memory. A degree here is 111 km, so 9 of these reach the post.
CREATE TABLE rings AS SELECT n AS id, ST_Point(n / 100.0, 0)::geography AS centre, 10500 AS metres
FROM generate_series(1, 100) n;
CREATE INDEX ON rings USING fast (centre, metres radius_ops) INCLUDE (id);
CALL wait_until_settled('rings');
SELECT reads($$SELECT id FROM rings WHERE ST_DWithin(centre, 'POINT(0 0)', metres)$$);

DROP TABLE wants, offers, rings;
DROP FUNCTION reads;
