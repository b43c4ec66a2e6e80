-- Subscriptions, posts, and the statements that each client must answer as the oracle does.
SELECT setseed(0.5);

CREATE FUNCTION some_words(chance float8) RETURNS text[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT word
                 FROM unnest(ARRAY['a', 'b,c', 'd"e', 'f\g', 'NULL', 'it''s', '{h}', 'é 日']) AS word
                 WHERE random() < chance)
$$;

CREATE TABLE subscriptions (
    id bigint PRIMARY KEY, region geometry(Geometry, 4326), keywords text[], expires_at timestamptz);
SELECT fast_create_index('subscriptions');
-- The ids are beyond what a double holds exactly.
INSERT INTO subscriptions
SELECT 2::numeric ^ 60 + n, ST_Expand(ST_Point(random() * 10, random() * 10, 4326), 2),
       some_words(0.2), CASE WHEN n % 10 = 0 THEN now() END
FROM generate_series(1, 2000) AS n;
ANALYZE subscriptions;

CREATE TABLE posts AS
SELECT n, ST_Point(random() * 10, random() * 10, 4326) AS place, some_words(n / 8.0) AS words
FROM generate_series(0, 7) AS n;

-- A row for each post, with its values as text and in binary, and the oracle's answer.
SET fast_index.enable_scan = off;
CREATE TABLE cases AS
SELECT ST_AsEWKT(place, 17) AS ewkt, ST_AsEWKB(place) AS ewkb, words,
       array_to_tsvector(words)::text AS document,
       tsvectorsend(array_to_tsvector(words)) AS binary_document,
       ARRAY(SELECT id::text FROM subscriptions
             WHERE ST_Intersects(region, place) AND keywords <@ words
               AND (expires_at IS NULL OR expires_at > now())
             ORDER BY subscriptions.id) AS expected,
       ARRAY(SELECT id::text FROM subscriptions
             WHERE ST_Intersects(region, place::geography) AND keywords <@ words
               AND (expires_at IS NULL OR expires_at > now())
             ORDER BY subscriptions.id) AS expected_of_geography
FROM posts ORDER BY n;

-- $1 is the place and $2 the words. The table, where it is a parameter, is $3.
CREATE TABLE statements AS
SELECT format('SELECT id FROM %s(%s$1, $2) ORDER BY id', name, argument) AS sql,
       name AS kind, argument = '$3, ' AS binds_table
FROM unnest('{fast_match,fast_match_text}'::text[]) AS name,
     unnest(ARRAY['', '''subscriptions'', ', '$3, ']) AS argument
UNION ALL
SELECT 'SELECT id FROM subscriptions WHERE ST_Intersects(region, $1::geometry) AND keywords <@ $2 '
       'AND (expires_at IS NULL OR expires_at > now()) ORDER BY id', 'plain', false;
