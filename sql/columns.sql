-- The columns and names that a table may have.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA "Odd ""schema";
SET search_path = "Odd ""schema", public;

-- fast_match's answer, if it is that of the plain query on a view with the default names.
CREATE FUNCTION match_as(subscriptions regclass, plain regclass, OUT answer bigint[], OUT table_scans bigint)
LANGUAGE plpgsql AS $$
BEGIN
	answer := ARRAY(SELECT id FROM fast_match(subscriptions, ST_Point(0, 0, 4326), '{a,b}') ORDER BY 1);
	ASSERT answer = ARRAY(SELECT oracle(plain, ST_Point(0, 0, 4326), '{a,b}') ORDER BY 1);
	table_scans := (SELECT i.table_scans FROM fast_indexes i WHERE table_name = subscriptions);
END $$;

-- Domains and varchar[]
CREATE DOMAIN key AS smallint;
CREATE DOMAIN area AS geometry(Geometry, 4326);
CREATE DOMAIN inner_tags AS varchar(9)[] COLLATE "C";
CREATE DOMAIN tags AS inner_tags;
CREATE DOMAIN moment AS timestamptz;
CREATE TABLE domains (id key PRIMARY KEY, region area, keywords tags, expires_at moment);
CREATE VIEW plain_domains AS SELECT id, region, keywords::text[], expires_at FROM domains;
SELECT fast_create_index('domains');
INSERT INTO domains VALUES (-32768, square(0, 0, 1), '{a}', NULL), (2, square(0, 0, 1), '{a}', now()),
	(3, square(0, 0, 1), '{c}', NULL), (4, ST_Buffer(ST_Point(1, 0, 4326), 1.5), '{b}', NULL);
SELECT match_as('domains', 'plain_domains');
ALTER TABLE domains DISABLE TRIGGER ALL;
SELECT match_as('domains', 'plain_domains');

-- Generated columns, and a column whose default is in no row
CREATE TABLE generated (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, x float8, phrase text,
	region geometry GENERATED ALWAYS AS (ST_Point(x, 0, 4326)) STORED,
	keywords text[] GENERATED ALWAYS AS (string_to_array(lower(phrase), ' ')) STORED);
INSERT INTO generated (x, phrase) VALUES (0, 'A B'), (0, 'A'), (1, 'B');
ALTER TABLE generated ADD expires_at timestamptz DEFAULT '2000-01-01';
SELECT fast_create_index('generated');
SELECT match_origin('generated');
UPDATE generated SET x = 0, expires_at = NULL WHERE id <> 2;
CALL wait_until_settled('generated');
UPDATE generated SET phrase = 'C' WHERE id = 1;
SELECT match_origin('generated');

-- Ids that repeat or are null come back as often as the plain query has them.
CREATE TABLE loose (id bigint, region geometry, keywords text[], expires_at timestamptz);
SELECT fast_create_index('loose');
SELECT match_origin('loose');
SELECT fast_drop_index('loose'), fast_create_index('loose', id => 'id');
INSERT INTO loose SELECT unnest('{1,1,NULL,0,NULL,-9223372036854775808}'::bigint[]), square(0, 0, 1), '{a}';
INSERT INTO loose VALUES (NULL, square(0, 0, 1), '{c}'), (NULL, square(5, 5, 1), '{a}');
SELECT match_origin('loose');
CALL wait_until_settled('loose');
SELECT match_origin('loose'), fast_check('loose');

-- Values stored out of line
CALL create_indexed('large', 0);
ALTER TABLE large ALTER region SET STORAGE EXTERNAL, ALTER keywords SET STORAGE EXTERNAL;
INSERT INTO large SELECT i, ST_Buffer(ST_Point(i - 1, 0, 4326), 2.5, 500), array_fill('a'::text, '{2000}')
FROM generate_series(1, 4) i;
SELECT pg_relation_size(reltoastrelid) > 100000, match_origin('large') FROM pg_class WHERE oid = 'large'::regclass;
UPDATE large SET id = 5 WHERE id = 1;
UPDATE large SET keywords = keywords || '{c}' WHERE id = 2;
BEGIN;
DELETE FROM large;
SELECT fast_reindex('large'), match_origin('large');
ROLLBACK;
VACUUM large;
SELECT match_origin('large'), fast_check('large');

-- Names that need quoting
CREATE TABLE "t; --'" ("select" int PRIMARY KEY, "new.""r" geometry, "K w" text[], "old" timestamptz);
SELECT match_origin('"t; --''"');
SELECT fast_create_index('"t; --''"', 'new."r', 'K w', 'old');
INSERT INTO "t; --'" VALUES (1, square(0, 0, 1), '{a}', NULL), (2, square(0, 0, 1), '{a}', now());
ALTER TABLE "t; --'" ALTER "select" TYPE bigint;
CREATE VIEW plain_odd (id, region, keywords, expires_at) AS TABLE "t; --'";
SELECT match_as('"t; --''"', 'plain_odd');
SET fast_index.default_table = '"Odd ""schema"."t; --''"';
ALTER TABLE "t; --'" DISABLE TRIGGER ALL;
SELECT id FROM fast_match(ST_Point(0, 0, 4326), '{a}');

-- Nothing is looked up through search_path.
CREATE FUNCTION st_intersects(geometry, geometry) RETURNS bool LANGUAGE sql RETURN false;
CREATE FUNCTION never(text[], text[]) RETURNS bool LANGUAGE sql RETURN false;
CREATE OPERATOR <@ (FUNCTION = never, LEFTARG = text[], RIGHTARG = text[]);
CREATE FUNCTION fast_index_trigger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''called''; END';
CREATE FUNCTION fast_index_row_added(oid, tid, geometry, text[], timestamptz, bool, bigint) RETURNS bool
LANGUAGE sql RETURN true;
CREATE DOMAIN bool AS int;
CREATE DOMAIN int8 AS text;
SET search_path = "Odd ""schema", pg_catalog;
SELECT id FROM public.fast_match('SRID=4326;POINT(0 0)', '{a}');
SELECT public.fast_drop_index('"t; --''"'), public.fast_create_index('"t; --''"', 'new."r', 'K w', 'old');
UPDATE "t; --'" SET "select" = 3 WHERE "select" = 1;
RESET search_path;
SELECT "Odd ""schema".match_as('"Odd ""schema"."t; --''"', '"Odd ""schema".plain_odd');

SET client_min_messages = warning;
DROP SCHEMA "Odd ""schema" CASCADE;
