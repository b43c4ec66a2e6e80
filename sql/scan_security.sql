-- The scan shows a hidden row to no function, and EXPLAIN does not count it.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/sql/include/scan.sql
\set ECHO all
CREATE SCHEMA scan_security;
SET search_path = scan_security, public;
CREATE ROLE regress_scan_reader;
GRANT USAGE ON SCHEMA scan_security TO regress_scan_reader;

CREATE TABLE s (id int, region geometry, keywords text[], secret text);
INSERT INTO s VALUES (1, square(0, 0, 1), '{a}', 'open'), (2, square(0, 0, 1), '{a}', 'hidden'),
	(3, 'SRID=4326;POLYGON((-2 -2, 1 -2, -2 1, -2 -2))', '{a}', 'hidden');
INSERT INTO s SELECT i, square(i, 50, 1), '{z}', 'hidden' FROM generate_series(10, 1000) i;
SELECT fast_create_index('s');
ANALYZE s;
CREATE FUNCTION leak(secret text) RETURNS boolean LANGUAGE plpgsql COST 0.0001 AS $$
BEGIN
	RAISE NOTICE 'saw %', secret;
	RETURN true;
END $$;
CREATE FUNCTION is_open(secret text) RETURNS boolean LANGUAGE plpgsql STABLE COST 100000
AS $$ BEGIN RETURN secret = 'open'; END $$;
CREATE FUNCTION origin() RETURNS geometry LANGUAGE plpgsql STABLE AS 'BEGIN RETURN ST_Point(0, 0, 4326); END';
\set query 'SELECT id FROM s WHERE leak(secret) AND ST_Intersects(region, origin()) AND keywords <@ ''{a}'''

SET ROLE regress_scan_reader;
:query;
RESET ROLE;

-- A costly policy still comes before a cheap function.
GRANT SELECT, UPDATE ON s TO regress_scan_reader;
ALTER TABLE s ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON s USING (is_open(secret));
SET ROLE regress_scan_reader;
:query;
SELECT pg_temp.analyzed(:'query');
RESET ROLE;

-- So does one that the index serves: row 3's box holds the point, but the row does not.
ALTER POLICY visible ON s USING (ST_Covers(region, origin()) AND keywords <@ '{a}' AND id <> 2);
SET ROLE regress_scan_reader;
SELECT pg_temp.analyzed('SELECT id FROM s WHERE leak(secret)');
RESET ROLE;

-- Security-barrier views, read and written
ALTER TABLE s DISABLE ROW LEVEL SECURITY;
REVOKE ALL ON s FROM regress_scan_reader;
CREATE VIEW near WITH (security_barrier) AS
	SELECT * FROM s WHERE ST_Covers(region, origin()) AND keywords <@ '{a}' AND is_open(secret);
CREATE VIEW open WITH (security_barrier) AS SELECT * FROM s WHERE is_open(secret);
GRANT SELECT, UPDATE ON near, open TO regress_scan_reader;
SET ROLE regress_scan_reader;
SELECT id FROM near WHERE leak(secret);
SELECT pg_temp.analyzed('SELECT id FROM near');
SELECT id FROM open WHERE leak(secret) AND ST_Intersects(region, origin()) AND keywords <@ '{a}';
SELECT pg_temp.analyzed($$UPDATE open SET id = id
	WHERE leak(secret) AND ST_Intersects(region, origin()) AND keywords <@ '{a}'$$);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA scan_security CASCADE;
DROP ROLE regress_scan_reader;
