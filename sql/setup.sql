-- Helpers for the other tests.

-- The plain query, on a table with the default column names.
CREATE FUNCTION oracle(subscriptions regclass, geom geometry, words text[]) RETURNS SETOF bigint
LANGUAGE plpgsql STABLE SET fast_index.enable_scan = off AS $$
BEGIN
	RETURN QUERY EXECUTE format(
		'SELECT id::bigint FROM %s WHERE ST_Intersects(region, $1) AND keywords <@ $2
		 AND (expires_at IS NULL OR expires_at > now())', subscriptions) USING geom, words;
END $$;

-- fast_match's answer in order; an error unless it is the oracle's and came from the index.
CREATE FUNCTION checked_match(subscriptions regclass, geom geometry, words text[]) RETURNS bigint[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
	-- Index by index, since another's count falls when a worker frees a stale or invalid slot.
	scans jsonb := (SELECT jsonb_object_agg((table_name, index_name)::text, table_scans) FROM fast_indexes);
	answer bigint[] := ARRAY(SELECT id FROM fast_match(subscriptions, geom, words) ORDER BY 1);
	expected bigint[] := ARRAY(SELECT oracle(subscriptions, geom, words) ORDER BY 1);
BEGIN
	IF answer <> expected THEN
		RAISE 'fast_match gave %, the oracle %', answer, expected;
	ELSIF EXISTS (SELECT FROM fast_indexes
			WHERE table_scans > coalesce((scans ->> (table_name, index_name)::text)::bigint, 0)) THEN
		RAISE 'the answer came from the table';
	END IF;
	RETURN answer;
END $$;

-- Makes an empty table with the default column names.
CREATE PROCEDURE create_subscriptions(name text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE %s (id bigint PRIMARY KEY, region geometry(Geometry, 4326),
		keywords text[], expires_at timestamptz)', name);
END $$;

-- A square around a point.
CREATE FUNCTION square(x float8, y float8, half float8) RETURNS geometry
LANGUAGE sql IMMUTABLE RETURN ST_MakeEnvelope(x - half, y - half, x + half, y + half, 4326);

-- One of the choices, at random.
CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text LANGUAGE sql VOLATILE
RETURN choices[1 + floor(random() * cardinality(choices))::int];

-- Up to `most` words, a few of them much more common than the rest. Seed it with setseed().
CREATE FUNCTION random_words(most int) RETURNS text[] LANGUAGE sql VOLATILE
RETURN ARRAY(SELECT 'w' || floor(40 ^ random()) FROM generate_series(1, floor(random() * (most + 1))::int));

-- Makes an indexed table whose rows 1 to `n` all match match_origin()'s post.
CREATE PROCEDURE create_indexed(name text, n int) LANGUAGE plpgsql AS $$
BEGIN
	CALL create_subscriptions(name);
	EXECUTE format($q$INSERT INTO %s SELECT generate_series(1, $1), square(0, 0, 1), '{a}'$q$, name) USING n;
	PERFORM fast_create_index(name::regclass);
END $$;

-- Indexes such a table as a dump from 0.1.0 does.
CREATE PROCEDURE create_legacy_index(subscriptions regclass) LANGUAGE plpgsql AS $$
DECLARE
	template text := 'CREATE TRIGGER fast_index_%s AFTER UPDATE OR %s ON %s FOR EACH ROW
		WHEN (fast_index_row_%s(%5$s.tableoid, %5$s.ctid, %5$s.region, %5$s.keywords, %5$s.expires_at,
			NULL::bool, %5$s.id)) EXECUTE FUNCTION fast_index_trigger()';
BEGIN
	EXECUTE format(template, 'add', 'INSERT', subscriptions, 'added', 'new');
	EXECUTE format(template, 'remove', 'DELETE', subscriptions, 'removed', 'old');
END $$;

-- checked_match() for the post {a,b} at 0 0.
CREATE FUNCTION match_origin(subscriptions regclass) RETURNS bigint[] LANGUAGE sql STABLE
RETURN checked_match(subscriptions, ST_Point(0, 0, 4326), '{a,b}');

-- The same answer, and why it came from the table; an error unless it is the oracle's and did.
CREATE FUNCTION match_origin_from_table(subscriptions regclass, OUT answer bigint[], OUT reason text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
	scans bigint := (SELECT table_scans FROM fast_indexes WHERE table_name = subscriptions);
BEGIN
	answer := ARRAY(SELECT id FROM fast_match(subscriptions, ST_Point(0, 0, 4326), '{a,b}') ORDER BY 1);
	ASSERT answer = ARRAY(SELECT oracle(subscriptions, ST_Point(0, 0, 4326), '{a,b}') ORDER BY 1);
	SELECT last_table_scan_reason INTO STRICT reason FROM fast_indexes
	WHERE table_name = subscriptions AND table_scans = scans + 1;
END $$;

-- Cleans until every entry is visible to all, and at most `most` are left. Other processes may delay that.
CREATE PROCEDURE wait_until_settled(subscriptions regclass, most bigint DEFAULT 1e18) LANGUAGE plpgsql AS $$
BEGIN
	FOR attempt IN 1..3000 LOOP
		COMMIT;
		PERFORM fast_clean(subscriptions);
		IF (SELECT unsettled_entries + dead_entries = 0 AND entries <= most FROM fast_indexes
			WHERE table_name = subscriptions) THEN
			RETURN;
		END IF;
		PERFORM pg_sleep(0.01);
	END LOOP;
	RAISE 'the index of % does not settle', subscriptions;
END $$;
