-- The planner tries posts that the query may never get to, so none of them may raise an error.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA sampled_posts;
SET search_path = sampled_posts, public;
CREATE TABLE s AS SELECT i AS id, ST_Point(i, 1)::geography AS region FROM generate_series(1, 100) i;
CREATE INDEX ON s USING fast (region) INCLUDE (id);
-- All but the first have an SRID that is no longer defined.
INSERT INTO spatial_ref_sys
SELECT 900001, auth_name, auth_srid, srtext, proj4text FROM spatial_ref_sys WHERE srid = 4326;
CREATE TABLE p AS SELECT true AS wanted, 'POINT(7 1)'::geography AS place;
INSERT INTO p SELECT false, 'SRID=900001;POINT(5 5)' FROM generate_series(1, 50);
DELETE FROM spatial_ref_sys WHERE srid = 900001;
-- PostGIS remembers an SRID for the session.
\connect
SET search_path = sampled_posts, public;
SELECT id FROM p JOIN s ON ST_DWithin(region, place, 10) WHERE wanted;
DROP TABLE s, p;
DROP SCHEMA sampled_posts;
