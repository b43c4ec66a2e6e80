/*
 * legacy.h
 *		Writing an index as 0.1.0 defined it; see catalog/legacy.h.
 */
#ifndef FAST_DDL_LEGACY_H
#define FAST_DDL_LEGACY_H

#include "pg/catalog/legacy.h"

/* Runs a utility statement as the caller. */
extern void fast_run_command(const char *command);

/* The table must be locked, but not open. `namespace` is the extension's. */
extern void fast_create_legacy_index(Oid relid, const FastRoles *roles, Oid namespace);

/* Drops the table's ordinary triggers that name fast_index_trigger(), and returns that function's
 * schema if any did. */
extern Oid fast_drop_legacy_index(Relation rel);

/*
 * PostgreSQL refuses ALTER COLUMN ... TYPE for a column named in a trigger's condition. So the
 * triggers are dropped before the command and made again after it. The first of these returns NULL
 * unless the utility statement is such a command.
 */
typedef struct FastRetype FastRetype;
extern FastRetype *fast_before_retype(Node *statement);
extern void fast_after_retype(FastRetype *retype);

#endif
