-- fast_explain(), on saved searches as applications have them. What it suggests serves the query.
\pset format unaligned
\pset tuples_only on
SELECT FROM setseed(0.41);
CREATE SCHEMA explained;
SET search_path = explained, public;
SET jit = off;

CREATE TABLE places AS
SELECT n AS id, ST_Buffer(ST_Point(random() * 10, random() * 10, 4326), 1, 3) AS outline FROM generate_series(1, 30) n;
CREATE TABLE s AS
SELECT n AS id, md5(n::text)::uuid AS uuid, n % 20 AS team, x AS lon, y AS lat, (SELECT outline FROM places WHERE id = n % 30 + 1),
	CASE WHEN n % 9 > 0 THEN ST_Point(x, y, 4326)::geography END AS centre, n % 7 * 20000 AS metres,
	CASE WHEN n % 4 > 0 THEN square(x, y, 1) END AS area,
	CASE WHEN n % 5 > 0 THEN random_words(2) END AS words,
	CASE WHEN n % 5 > 0 THEN pick('w1', 'w2 & w3', 'w1 | w4', '!w2')::tsquery END AS search,
	ARRAY[n % 3, n % 11] AS tags, ARRAY(SELECT generate_series(n % 90, n % 90 + 64)) AS species,
	pick('flat', 'house', NULL)::varchar(20) AS kind,
	nullif(n % 8, 0) * 200 AS min_price, nullif(n % 13, 0) * 200::numeric AS max_price,
	int4range(n % 3, nullif(n % 3 + n % 4, n % 3)) AS bedrooms,
	jsonb_build_object('max_price', nullif(n % 13, 0) * 200, 'kind', pick('flat', 'house')) AS criteria,
	n % 6 > 0 AS active, CASE WHEN n % 10 = 0 THEN localtimestamp END AS deleted_at,
	localtimestamp + nullif(n % 5, 0) * interval '2 days' - interval '3 days' AS expires_at,
	current_date + n % 5 * 2 - 3 AS last_day
FROM (SELECT n, random() * 10 AS x, random() * 10 AS y FROM generate_series(1, 1000) n) drawn;
CREATE TABLE p AS
SELECT n AS id, n % 20 AS team, spot, spot::geography AS place, ST_Buffer(spot, 1, 2) AS swath, words,
	array_to_string(words, ' ') AS body, ARRAY[0, 1, 2, n] AS tags, n * 9 AS species,
	pick('flat', 'house') AS kind, n * 150 AS price, n % 4 AS bedrooms
FROM (SELECT n, ST_Point(random() * 10, random() * 10, 4326) AS spot, random_words(20) AS words
	FROM generate_series(1, 10) n) drawn;
ANALYZE s, p, places;

-- Runs the statements that are suggested for a join, and returns them. It is an error unless the
-- index then gives the plain query's rows, and there are some. The indexes are dropped again.
CREATE FUNCTION follow_advice(condition text, wanted text DEFAULT 's.id') RETURNS SETOF text LANGUAGE plpgsql
SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off AS $$
DECLARE
	query text := format('SELECT ARRAY(SELECT (p.id, %s)::text FROM p JOIN s ON %s ORDER BY 1)', wanted, condition);
	expected text[];
	answer text[];
	statement text;
BEGIN
	EXECUTE query INTO expected;
	FOR statement IN SELECT DISTINCT suggestion FROM fast_explain(query)
		WHERE table_name = 's'::regclass AND suggestion IS NOT NULL
	LOOP
		EXECUTE statement;
		RETURN NEXT statement;
	END LOOP;
	EXECUTE query INTO answer;
	ASSERT answer = expected AND expected <> '{}', 'the answer is wrong, or empty';
	ASSERT (SELECT every(index_scans > 0 AND table_scans = 0) FROM fast_indexes WHERE table_name = 's'::regclass)
		IS NOT FALSE, 'an index did not answer';
	RETURN QUERY SELECT format('Not served: %s: %s', e.condition, reason) FROM fast_explain(query) e
		WHERE table_name = 's'::regclass AND NOT served;
	FOR statement IN SELECT 'DROP INDEX ' || index_name FROM fast_indexes WHERE table_name = 's'::regclass LOOP
		EXECUTE statement;
	END LOOP;
END $$;

-- No words; anywhere; no place
SELECT follow_advice('active AND ST_DWithin(centre, place, metres)');
SELECT follow_advice('centre IS NULL OR ST_DWithin(centre, place, metres)');
SELECT follow_advice('s.words IS NULL OR s.words <@ p.words');
SELECT follow_advice($$search IS NULL OR numnode(search) = 0 OR to_tsvector('simple', body) @@ search$$);

-- Limits, a category or any, lists, a tenant
SELECT follow_advice('price BETWEEN min_price AND max_price AND s.bedrooms @> p.bedrooms');
SELECT follow_advice('(min_price IS NULL OR min_price <= price) AND price <= coalesce(max_price, 1e9)');
SELECT follow_advice('(s.kind IS NULL OR s.kind = p.kind) AND s.team = p.team');
SELECT follow_advice('p.species = ANY (s.species) AND s.tags && p.tags');
SELECT follow_advice('s.tags <@ p.tags');

-- Soft deletes, and expiries of each type
SELECT follow_advice('deleted_at IS NULL AND ST_Intersects(area, spot) AND (expires_at IS NULL OR expires_at > now())');
SELECT follow_advice('ST_Contains(area, spot) AND last_day >= current_date');

-- Keys that are expressions, and an id that is a uuid
SELECT follow_advice($$(criteria ->> 'max_price')::int >= price AND criteria ->> 'kind' = p.kind$$);
SELECT follow_advice($$criteria ->> 'max_price' IS NULL OR (criteria ->> 'max_price')::int >= price$$);
SELECT follow_advice('ST_DWithin(ST_SetSRID(ST_MakePoint(lon, lat), 4326)::geography, place, metres)', 'uuid');
SELECT follow_advice('ST_DWithin(area::geography, place, metres / 1000.0) AND lower(s.kind) = p.kind');

-- A place chosen by name, of which each row has a copy
SELECT follow_advice('ST_Covers(outline, spot)');

-- Other posts and distances
SELECT follow_advice('ST_Intersects(centre, swath::geography)');
SELECT follow_advice('ST_DWithin(centre, place, 50000)');
SELECT follow_advice('ST_Distance(centre, place) <= metres');
SELECT follow_advice('ST_ContainsProperly(area, spot)');

-- Areas and circles in one table
SELECT follow_advice('active AND s.team = p.team AND (ST_Intersects(area, spot) OR ST_DWithin(centre, place, metres))');

-- What no index serves, beside what one does
SELECT follow_advice($$ST_Intersects(area, spot) AND s.team <> p.team AND NOT s.words && p.words
	AND p.kind LIKE s.kind AND min_price < max_price AND s.team < ALL (p.tags || 30) IS NOT NULL$$);
SELECT follow_advice('ST_Intersects(area, spot) AND ST_DWithin(centre, place, 500000)');
SELECT follow_advice('s.team = p.team AND (s.kind = p.kind OR s.id % 2 <> p.id % 2)');
SELECT follow_advice($$s.team = p.team AND s.kind <= p.kind AND expires_at::timestamptz > now() - interval '1 year'$$);

-- Why an index that is there is not used
CREATE INDEX live ON s USING fast (area, words, expires_at expiry_ops) WHERE active;
CREATE FUNCTION why(query text) RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC
	SELECT concat_ws(': ', condition, CASE WHEN served THEN 'served by ' || index_name END, reason)
	FROM fast_explain(query) WHERE table_name::text = 's';
END;
\set served 'ST_Intersects(area, $1::geometry) AND words <@ $2'
SELECT why('SELECT id FROM s WHERE ' || :'served' || ' AND active AND expires_at > now()');
SELECT why('SELECT id FROM s WHERE ' || :'served' || ' AND expires_at > now()');
SELECT why('DELETE FROM s WHERE ' || :'served' || ' AND active');
SELECT why('SELECT FROM s LEFT JOIN p ON ST_Intersects(area, spot)');
SET fast_index.enable_scan = off;
SELECT why('SELECT id FROM s WHERE ' || :'served' || ' AND active AND expires_at > now()');
RESET fast_index.enable_scan;
ALTER TABLE s DISABLE TRIGGER ALL;
SELECT why('SELECT id FROM s WHERE ' || :'served' || ' AND active AND expires_at > now()');
SELECT count(*) FROM s;

-- What it refuses
\set VERBOSITY sqlstate
SELECT fast_explain('');
SELECT fast_explain('SELECT 1; SELECT 2');
SELECT fast_explain('DROP TABLE s');
SELECT fast_explain('SELECT FROM s WHERE');
CREATE ROLE regress_fast_outsider;
GRANT USAGE ON SCHEMA explained TO regress_fast_outsider;
SET ROLE regress_fast_outsider;
SELECT fast_explain('SELECT FROM s WHERE team = 1');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA explained CASCADE;
DROP ROLE regress_fast_outsider;
