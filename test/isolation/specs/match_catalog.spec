# A match follows changes to its table's parts and rights as the plain query does, also in a
# transaction that holds its lock already. Row 1 is the table's own, and row 11 comes later.

setup
{
	CREATE TABLE single (id int PRIMARY KEY, region geometry DEFAULT 'POINT(0 0)', keywords text[] DEFAULT ARRAY['a']);
	CREATE TABLE parted (LIKE single INCLUDING ALL) PARTITION BY RANGE (id);
	CREATE TABLE first PARTITION OF parted FOR VALUES FROM (0) TO (10);
	CREATE TABLE later (LIKE single INCLUDING ALL);
	INSERT INTO single VALUES (1);
	INSERT INTO parted VALUES (1);
	INSERT INTO later VALUES (11);
	SELECT FROM fast_create_index('single') a, fast_create_index('parted') b;
	CREATE FUNCTION unplanned(t regclass) RETURNS regclass LANGUAGE plpgsql VOLATILE AS 'BEGIN RETURN t; END';
	CREATE ROLE regress_matcher;
	GRANT SELECT ON single, parted TO regress_matcher;
}
teardown { DROP TABLE IF EXISTS later, single, parted; DROP FUNCTION unplanned; DROP ROLE regress_matcher; }

session reader
setup { SET ROLE regress_matcher; }
step hold { BEGIN; }
step single { SELECT id FROM fast_match('single', 'POINT(0 0)', ARRAY['a']) ORDER BY 1; }
step parted { SELECT id FROM fast_match('parted', 'POINT(0 0)', ARRAY['a']) ORDER BY 1; }
step unplanned { SELECT id FROM fast_match(unplanned('parted'), 'POINT(0 0)', ARRAY['a']) ORDER BY 1; }
step prune { SELECT id FROM parted WHERE id = 1; }
step release { COMMIT; }
teardown { RESET ROLE; }

session owner
step begin { BEGIN; }
step attach { ALTER TABLE parted ATTACH PARTITION later DEFAULT; }
step inherit { ALTER TABLE later INHERIT single; }
step revoke { REVOKE SELECT ON single FROM regress_matcher; }
step refill { TRUNCATE later; INSERT INTO later VALUES (12); }
step commit { COMMIT; }
step scans { SELECT table_scans FROM fast_indexes WHERE table_name = 'parted'::regclass; }

permutation hold parted attach parted release scans
permutation hold single inherit single release
permutation hold single revoke single release

# It waits for a partition or a child before it takes its snapshot.
permutation attach begin refill parted commit scans
permutation inherit begin refill single commit

# Where the planner cannot know the table, an error takes the place of a short answer.
permutation attach begin refill unplanned commit unplanned
permutation attach hold prune begin refill unplanned commit release
