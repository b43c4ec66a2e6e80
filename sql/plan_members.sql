-- A partition whose scan finds next to nothing leaves a join its lookups in all the others.
\pset format unaligned
\pset tuples_only on
CREATE TABLE tiered (id int, tier int, price int) PARTITION BY LIST (tier);
CREATE TABLE tiered_free PARTITION OF tiered FOR VALUES IN (0);
CREATE TABLE tiered_paid PARTITION OF tiered FOR VALUES IN (1);
CREATE TABLE tiered_old PARTITION OF tiered FOR VALUES IN (2, 3) PARTITION BY LIST (tier);
CREATE TABLE tiered_old_2 PARTITION OF tiered_old FOR VALUES IN (2);
CREATE TABLE tiered_old_3 PARTITION OF tiered_old FOR VALUES IN (3);
INSERT INTO tiered SELECT -n, (ARRAY[0, 2, 3])[n % 3 + 1], 0 FROM generate_series(1, 3000) n;
INSERT INTO tiered SELECT n, 1, n FROM generate_series(1, 20000) n;
CREATE INDEX ON tiered (id);
CREATE INDEX ON tiered USING fast (price) INCLUDE (id);
CREATE TABLE offers AS SELECT 20000 - n AS id, 20000 - n AS price FROM generate_series(0, 2) n;
ANALYZE tiered, offers;

-- The rows that a query returns, and whether any node of its plan gives or discards over 100.
CREATE FUNCTION pg_temp.effort(query text, OUT returned int, OUT reads_many boolean)
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	returned := (plan->0->'Plan'->'Actual Rows')::int;
	reads_many := plan @? 'strict $.** ? (@."Actual Rows" > 100 || @."Rows Removed by Filter" > 100)';
END $$;

CREATE VIEW tiered_union AS TABLE tiered_free UNION ALL TABLE tiered_paid;
CREATE VIEW tiered_flat AS SELECT * FROM tiered WHERE tier IN (0, 1);
CREATE VIEW tiered_deep AS SELECT * FROM tiered WHERE tier > 0;

-- Each offer has one id, and 1, 2 or 3 prices at or above its own.
SELECT source, pairing, effort.*
FROM unnest(ARRAY['tiered_flat', 'tiered_deep', 'tiered_union']) source,
	unnest(ARRAY['s.id = o.id', 's.price >= o.price']) pairing,
	pg_temp.effort(format('SELECT * FROM offers o JOIN %I s ON %s WHERE s.price > 0', source, pairing))
ORDER BY 1, 2;

-- A member with no path for the join is read for each offer, so that the other is still looked up.
DROP INDEX tiered_id_idx;
CREATE INDEX ON tiered_paid (id);
TRUNCATE tiered_free;
INSERT INTO tiered_free SELECT -n, 0, 0 FROM generate_series(1, 80) n;
ANALYZE tiered_free;
SELECT * FROM pg_temp.effort('SELECT * FROM offers JOIN tiered_union s USING (id) WHERE s.price > 0');
DROP VIEW tiered_union, tiered_flat, tiered_deep;
DROP TABLE tiered, offers;
