/*
 * triggers.h
 *		The two triggers that are an index's whole definition.
 *
 *	CREATE TRIGGER fast_index_add AFTER INSERT OR UPDATE ON t FOR EACH ROW
 *		WHEN (fast_index_row_added(new.tableoid, new.ctid, new.region, new.keywords, ...))
 *		EXECUTE FUNCTION fast_index_trigger()
 *
 * and fast_index_remove likewise, for the old row of an UPDATE or DELETE. The conditions do the
 * work and return false. PostgreSQL evaluates them as soon as a row is written, whereas a trigger's
 * function waits for the end of the statement, when other triggers may already have matched. They
 * also name the columns in the one way that survives renaming, partitioning and a dump.
 */
#ifndef FAST_TRIGGERS_H
#define FAST_TRIGGERS_H

#include "utils/relcache.h"

#include "pg/shared/slot.h"

/* Whether this is fast_index_trigger(). */
extern bool fast_is_trigger_function(Oid function);

/*
 * Fills in the key's triggers and columns from the triggers that are exactly as above; a missing
 * one is InvalidOid. Returns whether both are there and fire for every write.
 */
extern bool fast_read_triggers(Relation rel, FastSlotKey *key);

/* The table must be locked, but not open. `namespace` is the extension's. */
extern void fast_create_triggers(Oid relid, const int32 *columns, Oid namespace);

/* Drops every trigger that names fast_index_trigger(), and returns that function's schema if any
 * did. */
extern Oid fast_drop_triggers(Relation rel);

/* Makes those of them that are merely enabled fire under logical replication too. */
extern void fast_enable_triggers_always(Relation rel);

/* A row of pg_trigger that names fast_index_trigger(). */
typedef struct FastTriggerRow
{
	Oid oid;
	Oid relid;
	bool inherited; /* from a partitioned table */
	bool always;
} FastTriggerRow;

/* All of them in this database, those of one relation together. It locks no table. */
extern List *fast_list_triggers(void);

#endif
