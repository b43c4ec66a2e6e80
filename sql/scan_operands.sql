-- Conditions that look like one that a key serves, but differ from it.
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
CREATE SCHEMA operands;
SET search_path = operands, public;
CREATE EXTENSION citext SCHEMA operands;
SET enable_seqscan = off;
SET jit = off;

CREATE TABLE s (id int, a int, b int, numbers int[], words varchar[]);
INSERT INTO s VALUES (1, NULL, 0, '{1}', '{a}'), (2, NULL, 2, '{1}', '{A}'), (3, 2, 2, '{2}', '{b}'),
	(4, 2, 0, '{1,2}', '{a,b}');
CREATE TABLE p AS SELECT 0 AS zero, 1 AS one;

CREATE FUNCTION answer(condition text, OUT ids int[], OUT by_index bool) LANGUAGE plpgsql AS $$
DECLARE
	scans bigint := (SELECT sum(index_scans) FROM fast_indexes);
BEGIN
	EXECUTE format('SELECT ARRAY(SELECT id FROM p LEFT JOIN s ON %s ORDER BY 1)', condition) INTO ids;
	by_index := scans < (SELECT sum(index_scans) FROM fast_indexes);
END $$;

-- Whole arrays, cast to arrays of another type
CREATE INDEX ON s USING fast (numbers equal_ops, words equal_ops);
SELECT answer($$numbers = '{1}'$$);
SELECT answer($$numbers::numeric[] = '{1.0}'$$);
SELECT answer($$words::text[] = '{a}'$$);
SELECT answer($$words::citext[] = '{a}'$$);

-- A boolean key that is false, not null, where its column is null
CREATE INDEX ON s USING fast ((a > 1 AND b > 1), (a = ANY ('{}')), (a > 2));
SELECT answer('a IS NULL OR (a > 1 AND b > 1) IS TRUE');
SELECT answer($$a IS NULL OR (a = ANY ('{}')) IS TRUE$$);
SELECT answer('a IS NULL OR (a > 2) IS TRUE');

-- coalesce() does not evaluate a default that no row needs.
CREATE INDEX ON s USING fast (a, b);
SELECT answer('coalesce(b, 1 / zero) <= one');
SELECT answer('coalesce(b, (SELECT generate_series(1, 2))) <= one');
SELECT answer('coalesce(a, 1 / one) <= one');
SELECT answer('coalesce(a, 3 / one) <= one + 1');

-- Every row has the first element, and GIN goes straight to the two that have both.
DROP TABLE s;
CREATE TABLE s AS SELECT n AS id, ARRAY[0, 1 + n % 5000] AS numbers FROM generate_series(1, 10000) n;
CREATE INDEX ON s USING gin (numbers);
CREATE INDEX ON s USING fast (numbers any_ops) INCLUDE (id);
ANALYZE s;
SELECT answer($$numbers @> '{0,7}'$$);
SELECT answer($$numbers @> '{7}'$$);

DROP SCHEMA operands CASCADE;
