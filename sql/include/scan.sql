-- Helpers for the tests of plan nodes. They last for the session.

-- A query's rows, in order, as one text.
CREATE FUNCTION pg_temp.rows_of(query text, enable_scan boolean) RETURNS text
LANGUAGE plpgsql SET fast_index.enable_scan = on AS $$
DECLARE
	result text;
BEGIN
	PERFORM set_config('fast_index.enable_scan', enable_scan::text, true);
	EXECUTE format('SELECT string_agg(q::text, '' '' ORDER BY q::text COLLATE "C") FROM (%s) q', query)
		INTO result;
	RETURN coalesce(result, '');
END $$;

-- A number from EXPLAIN ANALYZE, summed over the plan's FastIndexScans; null if there are none.
CREATE FUNCTION pg_temp.total(plan jsonb, label text) RETURNS numeric LANGUAGE sql
RETURN (SELECT sum((node->>label)::numeric)
	FROM jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" == "FastIndexScan")') node);

-- How a query is answered; an error unless its rows are the same with the setting off.
CREATE FUNCTION pg_temp.compare(query text, OUT answered_by text, OUT result text)
LANGUAGE plpgsql AS $$
DECLARE
	expected text := pg_temp.rows_of(query, false);
	plan jsonb;
BEGIN
	result := pg_temp.rows_of(query, true);
	IF result <> expected THEN
		RAISE '% gave %, not %', query, result, expected;
	END IF;
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	answered_by := CASE WHEN pg_temp.total(plan, 'Table Scans') = 0 THEN 'index'
		WHEN pg_temp.total(plan, 'Table Scans') > 0 THEN 'table' ELSE 'other plan' END;
END $$;

-- compare(), where an index that takes only some of the conditions is told from one that takes all.
CREATE FUNCTION pg_temp.compare_forms(query text, OUT answered_by text, OUT result text)
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	SELECT * INTO answered_by, result FROM pg_temp.compare(query);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	IF answered_by = 'index' AND plan @? 'strict $.** ? (@."Custom Plan Provider" == "FastIndexScan").Filter' THEN
		answered_by := 'filter';
	END IF;
END $$;

-- EXPLAIN ANALYZE, less what depends on the machine, the version or the index's inner shape.
CREATE FUNCTION pg_temp.analyzed(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF) ' || query LOOP
		RETURN NEXT regexp_replace(replace(line, '.00 loops', ' loops'), '(Visited|Tested): \d+', '\1: N');
	END LOOP;
END $$;
