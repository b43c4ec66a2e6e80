-- A post that is stored out of line is read a few times, and not once for each candidate.
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
CREATE SCHEMA toasted_posts;
SET search_path = toasted_posts, public;
SET fast_index.force_scan = on;
SET jit = off;

-- Squares of side 0.2 around 1 0, 2 0, and so on up to 200 0
CREATE TABLE s AS
SELECT i AS id, ST_Expand(ST_Point(i, 0), 0.1) AS region FROM generate_series(1, 200) i;
CREATE INDEX ON s USING fast (region) INCLUDE (id);

-- Discs: a spans 0.5 to 100.5, and b 40.5 to 140.5.
CREATE TABLE p (a geometry, b geometry);
ALTER TABLE p ALTER a SET STORAGE EXTERNAL, ALTER b SET STORAGE EXTERNAL;
INSERT INTO p VALUES (ST_Buffer(ST_Point(50.5, 0), 50, 200), ST_Buffer(ST_Point(90.5, 0), 50, 200));

CREATE FUNCTION toast_reads() RETURNS bigint LANGUAGE sql AS $$
	SELECT pg_stat_get_xact_numscans(indexrelid)
	FROM pg_index JOIN pg_class c ON indrelid = reltoastrelid WHERE c.oid = 'p'::regclass
$$;

CREATE FUNCTION answer(condition text, OUT ids int4multirange, OUT by_index bool, OUT few_reads bool)
LANGUAGE plpgsql AS $$
DECLARE
	scans bigint := (SELECT sum(index_scans) FROM fast_indexes);
	reads bigint := toast_reads();
BEGIN
	EXECUTE format('SELECT range_agg(int4range(id, id + 1)) FROM p LEFT JOIN s ON %s', condition)
		INTO ids;
	by_index := scans < (SELECT sum(index_scans) FROM fast_indexes);
	few_reads := toast_reads() - reads BETWEEN 1 AND 20;
END $$;

SELECT answer('ST_Intersects(region, a)');
SELECT answer('ST_Intersects(region, a) AND ST_Within(region, b)');

-- The row's next value is another post: it spans 100.5 to 200.5.
UPDATE p SET a = ST_Translate(a, 100, 0);
SELECT answer('ST_Intersects(region, a)');

DROP SCHEMA toasted_posts CASCADE;
