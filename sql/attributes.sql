-- Keys of each class and type, with nulls and edge values, against the plain query.
\pset format unaligned
SET client_min_messages = warning;
CREATE SCHEMA attributes;
SET search_path = attributes, public;
CREATE EXTENSION citext SCHEMA attributes;
CREATE TYPE mood AS ENUM ('sad', 'fine');
ALTER TYPE mood ADD VALUE 'flat' BEFORE 'fine';
CREATE DOMAIN price AS numeric(30, 2);
CREATE DOMAIN label AS text;
CREATE TYPE floatrange AS RANGE (subtype = float8);
SET timezone = 'Europe/Berlin';
SET enable_seqscan = off;
SET jit = off;

-- A key of one type is compared with values of each type of its family.
CREATE TABLE types (type text, family text, ordered bool, range text, samples text[]);
INSERT INTO types VALUES
	('int2', 'number', true, NULL, '{-32768,-1,0,1,2,32767}'),
	('int4', 'number', true, 'int4range', '{-2147483648,-1,0,1,2,16777216,16777217,2147483646}'),
	('int8', 'number', true, 'int8range', '{-9223372036854775808,-1,0,2,16777217,9007199254740992,9007199254740993,9223372036854775806}'),
	('float4', 'number', true, NULL, '{-Infinity,-1,-0,0,1e-40,0.1,1.5,2,16777216,Infinity,NaN}'),
	('float8', 'number', true, 'floatrange', '{-Infinity,-0,0,5e-324,0.1,1.5,2,9007199254740992,9223372036854775808,1e308,Infinity,NaN}'),
	('numeric', 'number', true, 'numrange', '{-Infinity,-1.00,0,0.1,0.10000000000000000000001,1.5,1.50,2,9007199254740993,9223372036854775807.5,1e300,Infinity,NaN}'),
	('price', 'number', true, NULL, '{-1,0.1,1.5,2,9007199254740993.01,NaN}'),
	('numeric', 'vast', true, 'numrange', '{-1e400,-1e-400,0,1e-400,2e-400,1e400,2e400,Infinity,NaN}'),
	('date', 'calendar', true, 'daterange', '{-infinity,0100-01-01 BC,2100-03-28,2100-03-29,2100-10-31,294277-01-02,5874897-12-30,infinity}'),
	('timestamp', 'calendar', true, 'tsrange', '{-infinity,2100-03-28,2100-03-28 01:59:59.999999,2100-03-28 02:30,2100-03-28 03:00,2100-03-28 03:15,2100-10-31 02:30,294276-12-30,infinity}'),
	('timestamptz', 'calendar', true, 'tstzrange', '{-infinity,2100-03-28,2100-03-28 01:00Z,2100-03-28 01:30Z,2100-10-31 00:30Z,2100-10-31 01:30Z,2100-10-31 01:30:00.000001Z,infinity}'),
	('time', 'time', true, NULL, '{00:00,00:00:00.000001,12:00,23:59:59.999999,24:00}'),
	('interval', 'interval', true, NULL, '{-1 day,0,1 day,24 hours,24:00:00.000001,1 month,30 days,170000000 years,170000000 years 1 microsecond}'),
	('money', 'money', true, NULL, '{-1,0,0.01,92233720368547758.06,92233720368547758.07}'),
	('text', 'text', false, NULL, ARRAY['', 'a', 'A', 'a ', 'é', E'e\u0301', repeat('long', 3000), repeat('long', 3000) || '!']),
	('varchar(9)', 'text', false, NULL, '{"",a,A,"a ",b}'),
	('label', 'text', false, NULL, '{"",a,b}'),
	('text COLLATE "C"', 'text', false, NULL, '{"",a,A}'),
	('char(3)', 'char', false, NULL, '{"",a,"a ",A,abc}'),
	('citext', 'citext', false, NULL, '{"",a,A,b,"a "}'),
	('bool', 'bool', false, NULL, '{t,f}'),
	('mood', 'mood', false, NULL, '{sad,flat,fine}'),
	('uuid', 'uuid', false, NULL, ARRAY[repeat('0', 32), repeat('0', 31) || '1', '1' || repeat('0', 31), repeat('f', 32)]),
	('bytea', 'bytea', false, NULL, ARRAY['', '\x00', '\x0000', '\xff']),
	('inet', 'inet', false, NULL, '{192.0.2.1,192.0.2.1/32,192.0.2.1/24,2001:db8::1}'),
	('jsonb', 'jsonb', false, NULL, ARRAY['null', '1', '1.0', '"1"', '{"a": 1, "b": 2}', '{"b": 2, "a": 1.00}']);

-- An expression for a random value: a `scalar`, an `array` or a `range`.
CREATE FUNCTION draw(t types, shape text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	one text := format('%L::%s', pick(VARIADIC t.samples || NULL::text), t.type);
	other text := format('%L::%s', pick(VARIADIC t.samples || NULL::text), t.type);
	nothing text := format('NULL::%s', column_type(t, shape));
BEGIN
	RETURN CASE shape
		WHEN 'scalar' THEN one
		WHEN 'array' THEN pick(nothing, replace(nothing, 'NULL', '''{}'''), format('ARRAY[%s]', one),
			format('ARRAY[%s, %s]', one, other), format('ARRAY[[%s], [%s]]', one, other),
			format('ARRAY[%s, %s, %s]', one, other, draw(t, 'scalar')))
		WHEN 'range' THEN CASE WHEN random() < 0.1 THEN pick(nothing, replace(nothing, 'NULL', '''empty'''))
			ELSE format('CASE WHEN %2$s > %3$s THEN %1$s(%3$s, %2$s, %4$L) ELSE %1$s(%2$s, %3$s, %4$L) END',
				t.range, one, other, pick('[]', '[)', '(]', '()')) END END;
END $$;
CREATE FUNCTION column_type(t types, shape text) RETURNS text LANGUAGE sql
RETURN CASE shape WHEN 'scalar' THEN t.type WHEN 'range' THEN t.range
	ELSE regexp_replace(t.type, '( COLLATE.*|$)', '[]\1') END;

-- Conditions on a key %1$s with an argument %2$s; %3$s is a constant of the key's type.
CREATE TABLE forms (shape text, class text, argument text, condition text);
INSERT INTO forms SELECT shape, class, argument, unnest(conditions) FROM (VALUES
	('scalar', '', 'scalar', ARRAY['%1$s < %2$s', '%1$s <= %2$s', '%1$s = %2$s', '%2$s <= %1$s', '%1$s > %2$s',
		'%1$s BETWEEN %3$s AND %2$s', 'coalesce(%1$s, %3$s) <= %2$s']),
	('scalar', 'expiry_ops', 'scalar', ARRAY['%1$s > %2$s', '%2$s <= %1$s']),
	('scalar', 'equal_ops', 'scalar', ARRAY['%1$s = %2$s', '%2$s = coalesce(%1$s, %3$s)']),
	('scalar', 'equal_ops', 'array', ARRAY['%1$s = ANY (%2$s)']),
	('array', '', 'array', ARRAY['%1$s <@ %2$s', '%2$s @> %1$s']),
	('array', 'any_ops', 'array', ARRAY['%1$s && %2$s', '%1$s @> %2$s', '(cardinality(%1$s) = 0 OR %2$s && %1$s)']),
	('array', 'any_ops', 'scalar', ARRAY['%2$s = ANY (%1$s)', '%1$s @> ARRAY[%2$s]']),
	('range', '', 'scalar', ARRAY['%1$s @> %2$s', '%2$s <@ %1$s']),
	('range', '', 'range', ARRAY['%1$s && %2$s', '%1$s @> %2$s'])) f (shape, class, argument, conditions);

-- All that PostgreSQL has operators for, and a fast index a class.
CREATE VIEW cases AS
SELECT key, post, forms.* FROM types key JOIN types post USING (family), forms
WHERE (shape <> 'range' OR key.range IS NOT NULL) AND (class <> 'expiry_ops' OR family = 'calendar')
	AND (shape <> 'scalar' OR class <> '' OR key.ordered) AND (family <> 'money' OR shape || class = 'scalar')
	AND (key.type = post.type OR shape = 'scalar' OR condition ~ 'ANY');

CREATE PROCEDURE insert_drawn(target text, how_many int, kinds types[], shapes text[]) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('INSERT INTO %s SELECT nextval(''ids''), * FROM (VALUES %s) v', target, (
		SELECT string_agg((SELECT format('(%s)', string_agg(draw(kinds[i], shapes[i]), ', ' ORDER BY i))
			FROM generate_subscripts(shapes, 1) i WHERE n > 0), ', ') FROM generate_series(1, how_many) n));
END $$;
CREATE SEQUENCE ids;

-- Makes a table with an id, and columns named `prefix`1 and so on.
CREATE PROCEDURE create_drawn(target text, prefix text, how_many int, kinds types[], shapes text[]) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE %s (id bigint, %s)', target, (
		SELECT string_agg(format('%s%s %s', prefix, i, column_type(kinds[i], shapes[i])), ', ' ORDER BY i)
		FROM generate_subscripts(shapes, 1) i));
	CALL insert_drawn(target, how_many, kinds, shapes);
END $$;

CREATE FUNCTION condition_of(c cases, key text, argument text, null_passes bool) RETURNS text LANGUAGE sql
RETURN format(CASE WHEN null_passes THEN '(%1$s IS NULL OR ' || c.condition || ')' ELSE c.condition END,
	key, argument, format('%L::%s', (c.key).samples[2], (c.key).type));

-- Raises an error unless a condition on table `s` gives the plain query's rows for each of `posts`.
-- Returns their number, or null if the index was not asked.
CREATE FUNCTION compare(condition text, posts text, wanted text DEFAULT 's.id') RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT ARRAY(SELECT (p.id, hit)::text FROM %s p,
		unnest(ARRAY(SELECT %s FROM s WHERE %s)) hit ORDER BY 1)', posts, wanted, condition);
	scans bigint := (SELECT index_scans FROM fast_indexes WHERE table_name = 's'::text::regclass);
	expected text[];
	answer text[];
BEGIN
	SET LOCAL fast_index.enable_scan = off;
	EXECUTE query INTO expected;
	SET LOCAL fast_index.enable_scan = on;
	EXECUTE query INTO answer;
	IF answer <> expected THEN
		RAISE '% gives % (post, row) and lacks %', condition,
			ARRAY(SELECT unnest(answer) EXCEPT ALL SELECT unnest(expected) LIMIT 3),
			ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(answer) LIMIT 3)
			USING DETAIL = (SELECT string_agg(format_type(atttypid, NULL), ', ') FROM pg_attribute
				WHERE attnum > 1 AND attrelid IN (to_regclass('s'), to_regclass(posts)));
	END IF;
	RETURN cardinality(answer) FROM fast_indexes
	WHERE table_name = 's'::text::regclass AND index_scans > scans AND table_scans = 0;
END $$;

-- Each case alone.
SELECT FROM setseed(0.14);
CREATE TABLE outcomes (found bigint);
DO $$
DECLARE
	index record;
	side record;
	c cases;
BEGIN
	FOR index IN SELECT key, shape, class FROM cases GROUP BY 1, 2, 3 ORDER BY 1, 2, 3 LOOP
		CALL create_drawn('s', 'k', 50, ARRAY[index.key], ARRAY[index.shape]);
		EXECUTE format('CREATE INDEX ON s USING fast (k1 %s) INCLUDE (id)', index.class);
		FOR side IN SELECT post, argument, array_agg(cases ORDER BY condition) AS cases FROM cases
			WHERE (key, shape, class) = (index.key, index.shape, index.class) GROUP BY 1, 2 ORDER BY 1, 2
		LOOP
			CALL create_drawn('pg_temp.posts', 'x', 25, ARRAY[side.post], ARRAY[side.argument]);
			FOREACH c IN ARRAY side.cases LOOP
				INSERT INTO outcomes VALUES (
					compare(condition_of(c, 'k1', 'x1', random() < 0.5),
						CASE c.class WHEN 'expiry_ops' THEN '(SELECT * FROM posts WHERE x1 > ''2100-01-01'')' ELSE 'posts' END));
			END LOOP;
			DROP TABLE posts;
		END LOOP;
		DROP TABLE s;
		COMMIT;
	END LOOP;
END $$;
SELECT count(*), count(found) AS by_index, avg((found > 0)::int) > 0.95 AS with_rows FROM outcomes;

-- Several keys at once, up to the most, with or without a place, an id and a predicate. The rows
-- come before and after the index, and the query leaves some keys out.
CREATE TABLE served AS SELECT c FROM cases c WHERE class <> 'expiry_ops' ORDER BY c;
TRUNCATE outcomes;
DO $$
DECLARE
	chosen cases[];
	kinds types[];
	shapes text[];
	post_kinds types[];
	post_shapes text[];
	placed bool;
	partial bool;
	tests text[];
BEGIN
	FOR round IN 1..40 LOOP
		SELECT array_agg(c), array_agg((c).key), array_agg((c).shape), array_agg((c).post), array_agg((c).argument)
		INTO chosen, kinds, shapes, post_kinds, post_shapes
		FROM (SELECT c FROM served ORDER BY random() * CASE (c).shape WHEN 'scalar' THEN 4 ELSE 1 END
			LIMIT CASE round WHEN 1 THEN 29 ELSE 2 + round % 4 END) drawn;
		placed := random() < 0.5 OR round = 1;
		partial := random() < 0.3;
		CALL create_drawn('s', 'k', 200, kinds, shapes);
		CALL create_drawn('pg_temp.posts', 'x', 20, post_kinds, post_shapes);
		ALTER TABLE s ADD centre geometry DEFAULT CASE WHEN random() < 0.9 THEN ST_Point(random(), random()) END,
			ADD reach float4 DEFAULT random(), ADD active bool DEFAULT random() < 0.8;
		ALTER TABLE posts ADD place geometry DEFAULT ST_Point(random(), random());
		EXECUTE format('CREATE INDEX ON s USING fast (%s) %s %s',
			concat_ws(', ', CASE WHEN placed THEN 'centre, reach radius_ops' END,
				(SELECT string_agg(format('k%s %s', i, chosen[i].class), ', ') FROM generate_subscripts(chosen, 1) i)),
			pick('', 'INCLUDE (id)'), CASE WHEN partial THEN 'WHERE active' END);
		CALL insert_drawn('s', 100, kinds, shapes);
		INSERT INTO s SELECT s.* FROM s, generate_series(1, 4);
		UPDATE s SET k1 = NULL, active = NOT active WHERE random() < 0.1;
		DELETE FROM s WHERE random() < 0.1;
		COMMIT;
		PERFORM fast_clean('s');
		FOR turn IN 1..6 LOOP
			tests := ARRAY(SELECT condition_of(chosen[i], 'k' || i, 'x' || i, random() < 0.7)
				FROM generate_subscripts(chosen, 1) i ORDER BY random() LIMIT 1 + turn % 4);
			INSERT INTO outcomes SELECT compare(concat_ws(' AND ', array_to_string(tests, ' AND '),
				CASE WHEN placed AND random() < 0.7 THEN '(centre IS NULL OR ST_DWithin(centre, place, reach))' END,
				CASE WHEN partial THEN 'active' END), 'posts', pick('s.id', 's.ctid'));
		END LOOP;
		PERFORM fast_check('s');
		DROP TABLE s, posts;
	END LOOP;
END $$;
SELECT count(*), count(found) AS by_index, avg((found > 0)::int) > 0.9 AS with_rows FROM outcomes;

-- Very long lists
CREATE TABLE s AS SELECT n AS id, ARRAY(SELECT generate_series(n, n + (10 ^ (n % 6))::int)) AS k1
FROM generate_series(1, 12) n;
CREATE INDEX ON s USING fast (k1 any_ops);
SELECT compare('p.id = ANY (k1)', '(SELECT unnest(''{0,10,10004,10005,100011,100012}''::int[]) AS id)');

DROP SCHEMA attributes CASCADE;
