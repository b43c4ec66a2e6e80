# Building, rebuilding and dropping an index while others write and match without waiting.
#
# The index's predicate stops a build at row 2, in whichever phase the gate has closed.

setup
{
	CREATE TABLE built (id int PRIMARY KEY, keywords text[] DEFAULT ARRAY['a'],
		region geometry DEFAULT ST_MakeEnvelope(-1, -1, 1, 1)) WITH (autovacuum_enabled = off);
	INSERT INTO built VALUES (1), (2), (3), (4);
	CREATE FUNCTION passes(id int) RETURNS bool LANGUAGE plpgsql IMMUTABLE AS $$
	BEGIN
		PERFORM pg_stat_clear_snapshot();
		PERFORM pg_advisory_lock_shared(hashtext(phase)), pg_advisory_unlock_shared(hashtext(phase))
		FROM pg_stat_progress_create_index WHERE pid = pg_backend_pid() AND id = 2;
		RETURN true;
	END $$;
	CREATE FUNCTION answers(OUT answer bigint[], OUT oracle int[], OUT from_index bool)
	LANGUAGE plpgsql STABLE SET fast_index.enable_scan = off AS $$
	DECLARE
		scans bigint := (SELECT sum(index_scans) FROM fast_indexes WHERE table_name = 'built'::regclass);
	BEGIN
		answer := ARRAY(SELECT id FROM fast_match('built', 'POINT(0 0)', ARRAY['a']) ORDER BY 1);
		oracle := ARRAY(SELECT id FROM built WHERE ST_Intersects(region, 'POINT(0 0)') AND keywords <@ ARRAY['a'] ORDER BY 1);
		from_index := (SELECT sum(index_scans) FROM fast_indexes WHERE table_name = 'built'::regclass) > scans;
	END $$;
}
teardown { DROP TABLE built; DROP FUNCTION passes, answers; }

session gate
step at_scan { DO $$BEGIN PERFORM pg_advisory_lock(hashtext('building index: scanning table')); END$$; }
step at_load { DO $$BEGIN PERFORM pg_advisory_lock(hashtext('building index: loading rows')); END$$; }
step at_validation { DO $$BEGIN PERFORM pg_advisory_lock(hashtext('index validation: scanning index')); END$$; }
step open { DO $$BEGIN PERFORM pg_advisory_unlock_all(); END$$; }
step progress { SELECT command, phase, blocks_total FROM pg_stat_progress_create_index WHERE relid = 'built'::regclass; }
step triggers { SELECT count(*) FROM pg_trigger WHERE tgrelid = 'built'::regclass; }
step check { DO $$BEGIN PERFORM fast_check(index_name) FROM fast_indexes WHERE table_name = 'built'::regclass; END$$; }

session builder
step create { CREATE INDEX main ON built USING fast (region, keywords) INCLUDE (id) WHERE passes(id); }
step create_concurrently { CREATE INDEX CONCURRENTLY main ON built USING fast (region, keywords) INCLUDE (id) WHERE passes(id); }
step reindex_concurrently { REINDEX INDEX CONCURRENTLY main; }
step lose_triggers
{
	DO $$
	DECLARE
		name name;
	BEGIN
		FOR name IN SELECT tgname FROM pg_trigger WHERE tgrelid = 'built'::regclass LOOP
			EXECUTE format('DROP TRIGGER %I ON built', name);
		END LOOP;
	END $$;
}
step drop_concurrently { DROP INDEX CONCURRENTLY main; }

session slow
step begin { BEGIN; }
step change { UPDATE built SET keywords = ARRAY['c'] WHERE id = 1; }
step add { INSERT INTO built VALUES (6); }
step create_other { CREATE INDEX other ON built USING fast (region, keywords) INCLUDE (id) WHERE passes(id); }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session quick
step write { DELETE FROM built WHERE id = 3; UPDATE built SET keywords = ARRAY['c'] WHERE id = 4; INSERT INTO built VALUES (5); }

session reader
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$BEGIN END$$; }
step hold { BEGIN; }
step match { SELECT * FROM answers(); }
step release { COMMIT; }

# Autovacuum may have a transaction that is older than the index.
step outlast
{
	DO $$
	DECLARE
		next xid8 := pg_snapshot_xmax(pg_current_snapshot());
	BEGIN
		WHILE pg_snapshot_xmin(pg_current_snapshot()) < next LOOP
			PERFORM pg_sleep(0.01);
		END LOOP;
	END $$;
}

# A writer from before the index makes a HOT chain whose versions have different keys.
permutation begin change create_concurrently write match add commit match check
permutation begin change create_concurrently write add rollback match check

# One that began before the triggers were there is waited for.
permutation at_scan create_concurrently progress write begin change open add commit match check

# Writes while the rows are being loaded
permutation at_validation create_concurrently progress write begin change match open add commit match check

# A snapshot that sees the start of such a chain gets its answer from the table.
permutation snapshot change create match release outlast match check
permutation snapshot change create_concurrently write match release match check

# The old index answers until the new one does.
permutation create at_validation reindex_concurrently progress write match hold match open add match release match check triggers

# A plain build shows its load.
permutation at_load create progress open match

# A drop waits for readers, and takes the triggers last.
permutation create hold match drop_concurrently write match triggers release triggers add

# Triggers that were dropped by hand come back only when no writer is going on without them.
permutation create_other lose_triggers at_scan create_concurrently begin change open match add commit match check

# Builds side by side make one pair of triggers, whichever of them commits.
permutation begin create_other create commit triggers write match check
permutation begin create_other create rollback triggers write match check
