-- A load enters the rows of a page together. Those that cannot go along must not upset the others.
\set SHOW_CONTEXT never
\pset tuples_only on
\pset format unaligned
CREATE TABLE t (id int PRIMARY KEY, region geometry, keywords text[], expires_at timestamptz)
WITH (autovacuum_enabled = off);
ALTER TABLE t ALTER keywords SET STORAGE EXTERNAL;
INSERT INTO t SELECT i,
	CASE i % 50 WHEN 1 THEN NULL WHEN 2 THEN 'SRID=4326;POLYGON EMPTY' WHEN 3 THEN ST_Buffer(square(0, 0, 1), 1)
		ELSE square(0, 0, 1) END,
	CASE i % 50 WHEN 4 THEN '{a,NULL}' WHEN 5 THEN array_fill('a'::text, '{500}') WHEN 6 THEN '{c}' ELSE '{a}' END,
	CASE i % 50 WHEN 7 THEN timestamptz '2000-01-01' END
FROM generate_series(1, 500) i;

-- Of each 50, five cannot match the post, and the one that has expired gets no entry.
SELECT fast_create_index('t');
SELECT cardinality(match_origin('t')), entries, fast_check('t') FROM fast_indexes WHERE table_name = 't'::regclass;
SELECT fast_drop_index('t');

-- A faulty row among sound ones is refused while it is there, and passed over once it is deleted.
CREATE PROCEDURE load_beside(region geometry) LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO t SELECT i, CASE i WHEN 520 THEN region ELSE square(0, 0, 1) END, '{a}'
	FROM generate_series(501, 540) i;
	BEGIN
		PERFORM fast_create_index('t');
	EXCEPTION WHEN invalid_parameter_value THEN
		RAISE NOTICE '%', SQLERRM;
	END;
	DELETE FROM t WHERE id = 520;
	PERFORM fast_create_index('t');
	RAISE NOTICE '% matches', cardinality(match_origin('t'));
	PERFORM fast_check('t');
	ROLLBACK;
END $$;
CALL load_beside(ST_Point('NaN', 0, 4326));
CALL load_beside(ST_Point(0, 0, 3857));

DROP PROCEDURE load_beside;
DROP TABLE t;
