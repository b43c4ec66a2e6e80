/*
 * legacy.h
 *		Reading an index as 0.1.0 defined it: by two ordinary triggers, and nothing else.
 *
 *	CREATE TRIGGER fast_index_add AFTER INSERT OR UPDATE ON t FOR EACH ROW
 *		WHEN (fast_index_row_added(new.tableoid, new.ctid, new.region, new.keywords, ...))
 *		EXECUTE FUNCTION fast_index_trigger()
 *
 * and fast_index_remove likewise, for the old row of an UPDATE or DELETE. Dumps have them, so this
 * is a stored format. A table has at most one such index, and ddl/legacy.c is all that writes one.
 */
#ifndef FAST_LEGACY_H
#define FAST_LEGACY_H

#include "pg/catalog/index.h"
#include "pg/catalog/triggers.h"

/* In the order of the conditions' arguments, and of fast_create_index()'s. */
typedef enum FastRole
{
	FAST_REGION,
	FAST_KEYWORDS,
	FAST_EXPIRES_AT,
	FAST_RADIUS,
	FAST_ID,
} FastRole;
#define FAST_ROLES (FAST_ID + 1)

/* A column for each role, or zero. */
typedef struct FastRoles
{
	AttrNumber columns[FAST_ROLES];
} FastRoles;

extern const FastTriggerForm fast_legacy_forms[FAST_TRIGGERS];

/* The relation's trigger that has exactly this form, or NULL. If there is one, sets *roles. */
extern const Trigger *fast_find_legacy_trigger(Relation rel, const FastTriggerForm *form,
                                               FastRoles *roles);

/* The index of these columns, or an error that says which of them does not suit its role. */
extern FastIndex *fast_index_of_roles(Relation rel, const FastRoles *roles);

/* The relation's index of this kind, or NULL. One trigger is enough to define it, unfed. */
extern FastIndex *fast_read_legacy_index(Relation rel);

/* The argument of fast_create_index() that names the column. */
extern const char *fast_role_name(FastRole role);

/* Whether the role can be played by a column of this type. */
extern bool fast_type_suits_role(Oid type, FastRole role);

#endif
