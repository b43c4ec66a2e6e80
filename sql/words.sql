-- Keyword sets and tsqueries, against posts held as arrays and as tsvectors.
SET jit = off;
CREATE SCHEMA words;
SET search_path = words, public;
SET fast_index.enable_scan = off;
SET client_min_messages = warning;

CREATE TABLE sets (id int PRIMARY KEY, keywords text[], region geometry DEFAULT square(0, 0, 1));
CREATE TABLE queries (id int PRIMARY KEY, keywords tsquery, region geometry DEFAULT square(0, 0, 1));
SELECT fast_create_index('sets'), fast_create_index('queries');

-- The index's answer in order; an error unless it is that of the plain query with this test.
CREATE FUNCTION compare(function name, t regclass, test text, place geometry, post anyelement)
RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
	answer bigint[];
	expected bigint[];
BEGIN
	EXECUTE format('SELECT ARRAY(SELECT id FROM %I($3, $1, $2) ORDER BY 1),
		ARRAY(SELECT id FROM %s WHERE region && $1 AND ST_Intersects(region, $1) AND %s ORDER BY 1)',
		function, t, test) INTO answer, expected USING place, post, t;
	IF answer <> expected THEN
		RAISE '% gave %, the plain query % in % for %', function, answer, expected, t, post;
	END IF;
	RETURN answer;
END $$;

CREATE FUNCTION hits(t regclass, post text[], place geometry = ST_Point(0, 0, 4326))
RETURNS bigint[] LANGUAGE sql RETURN compare('fast_match', t,
	CASE t::text WHEN 'sets' THEN 'keywords <@ $2' ELSE 'array_to_tsvector($2) @@ keywords' END,
	place, post);

CREATE FUNCTION text_hits(t regclass, post tsvector, place geometry = ST_Point(0, 0, 4326))
RETURNS bigint[] LANGUAGE sql RETURN compare('fast_match_text', t,
	CASE t::text WHEN 'sets' THEN 'keywords <@ tsvector_to_array($2)' ELSE '$2 @@ keywords' END,
	place, post);

-- Repeats, empty sets, nulls, dimensions and case.
INSERT INTO sets VALUES (1, '{a,a,b}'), (2, '{a,b}'), (3, '{}'), (4, '{NULL}'), (5, '{a}'),
	(6, '{Café}'), (7, NULL), (8, '{""}');
SELECT fast_clean('sets');
SELECT post, hits('sets', post::text[]) FROM unnest(ARRAY['{a,b}', '{a,a}', '{}', '{x}', '{NULL}',
	'{a,NULL}', '{{a},{b}}', '{café}', '{Café}', '{""}']) post;
SELECT post, text_hits('sets', post) FROM unnest('{"a:1 b:2A",b,""}'::tsvector[]) post;

-- Boolean expressions match once. An empty one never does.
INSERT INTO queries VALUES (1, '!a'), (2, 'a & !(b & c)'), (3, '(a & b) | c | d'), (4, ''), (5, NULL);
SELECT fast_clean('queries');
SELECT post, hits('queries', post::text[])
FROM unnest(ARRAY['{}', '{b}', '{a}', '{a,b}', '{a,b,c}', '{c,d}']) post;

-- A negation is still bound to its place.
SELECT hits('queries', '{b}', ST_Point(2, 0, 4326));

-- Phrases, prefixes and weights, also where the post has no positions.
TRUNCATE queries;
INSERT INTO queries VALUES (1, 'foo <-> ba:*'), (2, 'foo:A'), (3, '!foo:A'), (4, '!(foo <-> bar)'),
	(5, 'foo <-> !bar'), (6, 'ba:*');
SELECT fast_clean('queries');
SELECT post, text_hits('queries', post) FROM unnest(ARRAY[to_tsvector('simple', 'foo bar'),
	to_tsvector('simple', 'bar foo'), 'foo:1A baz:2', 'foo bar', 'b', '']) post;
SELECT hits('queries', '{foo,bar}');

-- The place may be a geography or untyped.
SELECT id FROM fast_match_text('queries', 'POINT(0 0)'::geography, 'ba') ORDER BY id;
PREPARE untyped AS SELECT id FROM fast_match_text('queries', $1, $2) ORDER BY id;
EXECUTE untyped('SRID=4326;POINT(0 0)', 'ba');

-- 30 two-way ORs, ANDed, would be a billion conjunctions.
TRUNCATE queries;
INSERT INTO queries SELECT 1, string_agg(format('(a%s | b%s)', i, i), ' & ')::tsquery
FROM generate_series(1, 30) i;
SELECT fast_clean('queries');
SELECT missing, hits('queries', array_agg(CASE i % 3 WHEN 0 THEN 'a' ELSE 'b' END || i))
FROM unnest('{0,1,15,30}'::int[]) missing, generate_series(1, 30) i
WHERE i <> missing GROUP BY missing ORDER BY missing;
SELECT bytes < 2 ^ 20 AS small FROM fast_indexes WHERE table_name = 'queries'::regclass;

-- Seeded random expressions, over words that are prefixes of each other.
CREATE FUNCTION word() RETURNS text LANGUAGE sql RETURN pick('a', 'ab', 'abc', 'abd', 'b', 'ba',
	'c', 'd', 'e', 'é', 'éa', 'f', repeat('long', 5), repeat('long', 5) || 'er', repeat('long', 80));

CREATE FUNCTION expression(depth int, operators text[]) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN pick('', '', '', '', '!') || CASE WHEN depth = 0 OR random() < 0.15
		THEN word() || pick('', '', '', '', '', ':*', ':A', ':BD', ':*AB')
		ELSE format('(%s %s %s)', expression(depth - 1, operators), pick(VARIADIC operators),
			expression(depth - 1, operators)) END;
END $$;

SELECT setseed(0.4);
TRUNCATE sets, queries;
INSERT INTO queries
SELECT id, expression(id % 6, CASE id % 5 WHEN 0 THEN '{&,&,&,|}' WHEN 1 THEN '{&,|}'
		ELSE '{&,&,|,|,<->,<->,<2>,<0>}' END::text[])::tsquery,
	square(random(), random(), random())
FROM generate_series(1, 1500) id;
INSERT INTO sets
SELECT id, ARRAY(SELECT word() FROM generate_series(1, id % 9)), region FROM queries;
SELECT fast_clean('sets'), fast_clean('queries'), fast_check('sets'), fast_check('queries');

-- Some posts have positions and weights for all words, some for a few, and some for none. Some
-- run past the 63 positions that the index itself can test.
CREATE TABLE posts AS
SELECT ST_Point(random(), random(), 4326) AS place, array_to_string(ARRAY(
	SELECT word() || CASE WHEN random() < id % 3 / 2.0
		THEN ':' || at + id % 4 / 3 * 52 || pick('', '', 'A', 'B', 'C') ELSE '' END
	FROM generate_series(1, id % 20) at), ' ')::tsvector AS document
FROM generate_series(1, 200) id;

SELECT t, sum(cardinality(text_hits(t, document, place))) > 10000 AS many_for_tsvectors,
	sum(cardinality(hits(t, tsvector_to_array(document), place))) > 10000 AS many_for_arrays
FROM posts, unnest('{sets,queries}'::regclass[]) t GROUP BY t ORDER BY t::text;

SELECT sum(table_scans) AS table_scans FROM fast_indexes
WHERE table_name IN ('sets'::regclass, 'queries'::regclass);
DROP SCHEMA words CASCADE;
