-- Many subscriptions: large answers, parallel query, cancellation, and memory under churn.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CALL create_indexed('t', 100000);
CREATE VIEW status AS SELECT * FROM fast_indexes WHERE table_name = 't'::regclass;

-- All of them match one post, once each.
SELECT match_origin('t') = ARRAY(SELECT generate_series(1::bigint, 100000));

-- A match and a load can be cancelled, and the next match is whole.
BEGIN;
SET LOCAL statement_timeout = '200ms';
SELECT count(*) FROM generate_series(1, 100000) i, fast_match('t', ST_Point(1.0 / i, 0, 4326), '{a}');
ROLLBACK;
SELECT fast_reindex(CASE WHEN pg_cancel_backend(pg_backend_pid()) THEN 't'::regclass END);
SELECT count(*), count(DISTINCT id) FROM fast_match('t', ST_Point(0, 0, 4326), '{a}');

-- Short-lived subscriptions among long-lived ones are all reclaimed.
INSERT INTO t SELECT -i, square(0, 0, 1), '{a}', now() + interval '1 microsecond' FROM generate_series(1, 1000) i;
CALL wait_until_settled('t', 100000);
-- Only the match that may have met the unfinished load has read the table.
SELECT entries, table_scans <= 1 FROM status;

-- Parallel workers load the index and see the leader's writes.
TRUNCATE t;
SELECT setseed(0.3);
INSERT INTO t SELECT i, square(random() * 10, random() * 10, random()), random_words(2) FROM generate_series(1, 1000) i;
CREATE TABLE posts WITH (parallel_workers = 2) AS
SELECT i AS post, ST_Point(random() * 10, random() * 10, 4326) AS geom, random_words(8) AS words FROM generate_series(1, 300) i;
CREATE VIEW delivered AS SELECT post, id FROM posts, fast_match('t', geom, words);
CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE 'EXPLAIN ' || query;
END $$;
VACUUM FULL t;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL parallel_leader_participation = off;
UPDATE t SET id = -id WHERE id % 3 = 0;
SELECT bool_or(line LIKE '%Gather%') FROM plan_of('TABLE delivered') line;
CREATE TABLE answers AS TABLE delivered;
CREATE TABLE expected AS SELECT post, oracle('t', geom, words) FROM posts;
SELECT count(*) > 1000 FROM answers;
(TABLE answers EXCEPT ALL TABLE expected) UNION ALL (TABLE expected EXCEPT ALL TABLE answers);
SELECT table_scans, index_scans FROM status;
ROLLBACK;

-- The same subscriptions, renewed with ever new keywords. The size wanders between 13 and 20 pages,
-- with the hash seed and from round to round, so five rounds are compared with five.
DO $$
DECLARE
	sizes bigint[];
BEGIN
	FOR round IN 1..30 LOOP
		UPDATE t SET keywords = ARRAY[round || '-' || id], expires_at = now() + interval '1 day';
		CALL wait_until_settled('t');
		sizes[round] := (SELECT bytes FROM status);
	END LOOP;
	ASSERT (SELECT sum(late) < 1.5 * sum(early) FROM unnest(sizes[6:10], sizes[26:30]) s (early, late)),
		format('the index grows: %s', sizes);
END $$;
SELECT entries, keywords, checked_match('t', square(5, 5, 6), '{29-1,30-2}'), fast_check('t') FROM status;

DROP VIEW status, delivered;
DROP TABLE t, posts;
DROP FUNCTION plan_of;
