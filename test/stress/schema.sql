-- Tables that between them have each kind of key and of storage. A table T has a
-- view T_draw that makes up a row's values, and a function T_oracle.

CREATE EXTENSION fast_index CASCADE;

-- A few words are common, and some are never seen again.
CREATE FUNCTION word() RETURNS text LANGUAGE sql
	RETURN CASE WHEN random() < 0.03 THEN 'rare' || floor(random() * 1e9)
		ELSE 'w' || floor(30 * random() ^ 3) END;

CREATE FUNCTION words(count int) RETURNS text[] LANGUAGE plpgsql AS $$
BEGIN
	RETURN ARRAY(SELECT word() FROM generate_series(1, count));
END $$;

-- On a grid, so that posts fall on boundaries.
CREATE FUNCTION spot() RETURNS geometry LANGUAGE sql
	RETURN ST_Point(floor(random() * 160) / 4, floor(random() * 160) / 4, 4326);

CREATE FUNCTION expiry() RETURNS timestamptz LANGUAGE sql
	RETURN CASE WHEN random() < 0.3 THEN clock_timestamp() + (random() * 4 - 0.5) * interval '1s' END;

CREATE TABLE regions (
	id int PRIMARY KEY,
	region geometry(Geometry, 4326),
	keywords text[],
	expires_at timestamptz,
	note int DEFAULT 0
) WITH (fillfactor = 80);
ALTER TABLE regions ALTER region SET STORAGE EXTERNAL, ALTER keywords SET STORAGE EXTERNAL;

-- The largest regions and the longest arrays are stored out of line.
CREATE VIEW regions_draw AS SELECT
	CASE WHEN random() < 0.02 THEN NULL
		WHEN random() < 0.03 THEN ST_Buffer(spot(), 1 + random() * 3, 40)
		WHEN random() < 0.1 THEN ST_Buffer(spot(), 1 + random() * 3, 1)
		ELSE ST_Expand(spot(), floor(random() * 12) / 4) END AS region,
	CASE WHEN random() < 0.02 THEN NULL
		WHEN random() < 0.03 THEN array_fill(word(), '{300}')
		ELSE words(floor(random() * 4)::int) END AS keywords,
	expiry() AS expires_at;

CREATE TABLE searches (
	id int PRIMARY KEY,
	region geometry(Geometry, 4326),
	keywords tsquery,
	expires_at timestamptz,
	note int DEFAULT 0
) PARTITION BY RANGE (id);
CREATE TABLE searches_low PARTITION OF searches FOR VALUES FROM (MINVALUE) TO (500);
CREATE TABLE searches_high PARTITION OF searches FOR VALUES FROM (500) TO (MAXVALUE);

CREATE VIEW searches_draw AS SELECT
	ST_Expand(spot(), random() * 3) AS region,
	format((ARRAY['%s', '%s & %s', '%s | %s', '%s & !%s', '!%s', '%s:*', '%s & (%s | %s)'])
		[1 + floor(random() * 7)], word(), word(), word())::tsquery AS keywords,
	expiry() AS expires_at;

CREATE UNLOGGED TABLE circles (
	id int PRIMARY KEY,
	region geography,
	keywords text[],
	expires_at timestamptz,
	note int DEFAULT 0,
	radius float8 DEFAULT random() * 300000
);

CREATE VIEW circles_draw AS SELECT
	spot()::geography AS region, words(1 + floor(random() * 2)::int) AS keywords,
	expiry() AS expires_at;

-- Its index has attributes, so only the plain query reads it.
CREATE TABLE flats (
	id int PRIMARY KEY,
	region geometry(Point, 4326),
	keywords text[],
	expires_at timestamptz,
	note int DEFAULT 0,
	reach numeric DEFAULT floor(random() * 60) / 4,
	site int DEFAULT floor(random() * 2),
	most int8 DEFAULT nullif(floor(random() * 40), 7),
	rooms int[] DEFAULT CASE WHEN random() < 0.8 THEN ARRAY[random() * 4, random() * 4] END,
	floors numrange DEFAULT numrange(floor(random() * 6)::int, nullif(6 + floor(random() * 8)::int, 9)),
	active bool DEFAULT random() < 0.9
) WITH (fillfactor = 70);

CREATE VIEW flats_draw AS SELECT
	CASE WHEN random() < 0.95 THEN spot() END AS region,
	CASE WHEN random() < 0.5 THEN words(floor(random() * 3)::int) END AS keywords,
	expiry() AS expires_at;

-- For the plans that cannot have random() in them.
CREATE TABLE fixed_posts WITH (parallel_workers = 2) AS
SELECT spot() AS place, words(1 + n % 12) FROM generate_series(1, 60) n;

-- A table's fast indexes of either kind, valid or not. CREATE INDEX would adopt an invalid one that
-- a failed rebuild has left on a partition, and be invalid itself.
CREATE PROCEDURE drop_indexes(target regclass) LANGUAGE plpgsql AS $$
DECLARE
	statement text;
BEGIN
	EXECUTE format('LOCK TABLE %s', target);
	FOR statement IN SELECT coalesce('DROP INDEX ' || index_name,
		format('SELECT fast_drop_index(%L)', target)) FROM fast_indexes
		WHERE target IN (table_name, pg_partition_root(table_name))
	LOOP
		EXECUTE statement;
	END LOOP;
END $$;

-- As a dump from 0.1.0 does.
CREATE PROCEDURE create_legacy_index(target regclass, radius text) LANGUAGE plpgsql AS $$
DECLARE
	template text := 'CREATE TRIGGER fast_index_%s AFTER UPDATE OR %s ON %s FOR EACH ROW
		WHEN (fast_index_row_%s(%5$s.tableoid, %5$s.ctid, %5$s.region, %5$s.keywords,
			%5$s.expires_at, %6$s, %5$s.id)) EXECUTE FUNCTION fast_index_trigger()';
BEGIN
	EXECUTE format(template, 'add', 'INSERT', target, 'added', 'new',
		coalesce('new.' || radius, 'NULL::bool'));
	EXECUTE format(template, 'remove', 'DELETE', target, 'removed', 'old',
		coalesce('old.' || radius, 'NULL::bool'));
END $$;

CREATE ROLE tenant;

-- These keep the oracle quick.
CREATE INDEX ON regions USING gist (region);
CREATE INDEX ON searches USING gist (region);
