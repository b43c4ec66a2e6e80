# DDL while another transaction is matching.
#
# Enabling and disabling a trigger does not wait for readers. One that holds its locks already and
# runs a prepared statement does not even hear of it.

setup
{
	CREATE TABLE busy (id int PRIMARY KEY, region geometry DEFAULT ST_MakeEnvelope(0, 0, 2, 2), keywords text[] DEFAULT ARRAY['b']);
	INSERT INTO busy VALUES (1);
	SELECT FROM fast_create_index('busy');
}
teardown { DROP TABLE IF EXISTS busy; }

session reader
setup
{
	SET fast_index.enable_scan = off;
	SET plan_cache_mode = force_generic_plan;
	PREPARE post AS SELECT ARRAY(SELECT id FROM fast_match('busy', 'POINT(1 1)', ARRAY['b']) ORDER BY 1) AS answer,
		ARRAY(SELECT id::bigint FROM busy WHERE ST_Intersects(region, 'POINT(1 1)') AND keywords <@ ARRAY['b'] ORDER BY 1) AS oracle;
}
step hold { BEGIN; }
step match { EXECUTE post; }
step alone { SELECT id FROM fast_match('busy', 'POINT(1 1)', ARRAY['b']); }
step release { COMMIT; }
step scans { SELECT state, table_scans > 0 AS read_table FROM fast_indexes WHERE table_name = 'busy'::regclass; }
teardown { DEALLOCATE post; }

session owner
step begin { BEGIN; }
step disable { ALTER TABLE busy DISABLE TRIGGER ALL; }
step enable { ALTER TABLE busy ENABLE TRIGGER ALL; }
step load { DO $$BEGIN PERFORM fast_check('busy'); END$$; }
step write { UPDATE busy SET id = id + 1; }
step truncate { TRUNCATE busy; INSERT INTO busy VALUES (9); }
step retype { ALTER TABLE busy ALTER id TYPE bigint USING id + 20; }
step drop { DROP TABLE busy; }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step prepare { PREPARE TRANSACTION 'ddl'; }
step rollback_prepared { ROLLBACK PREPARED 'ddl'; }

permutation hold match disable write match enable match release match scans
permutation hold match begin disable write match enable load match commit match release scans

# The index is loaded under triggers that a rollback disables again.
permutation hold match disable begin enable load rollback write match release scans
permutation hold match disable begin enable load prepare rollback_prepared write match release scans

# DDL that waits for a reader, and a reader that waits for DDL
permutation hold match begin drop match release match rollback scans
permutation begin truncate match rollback scans
permutation begin truncate match commit scans
permutation begin retype match commit scans
permutation begin drop match commit

# fast_match() waits where the plain query does, before the statement takes its snapshot.
permutation begin truncate alone commit scans
permutation begin retype alone commit scans
