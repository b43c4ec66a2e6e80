/*
 * statement.h
 *		The CREATE INDEX statement for a definition.
 */
#ifndef FAST_STATEMENT_H
#define FAST_STATEMENT_H

#include "pg/catalog/index.h"

/* A key with its collation and operator class, for the present search_path. */
extern char *fast_key_definition(Oid relid, const FastIndexKey *key);

/* It is for `table`, which has the same column names as the index's own. The name may be NULL. */
extern char *fast_create_statement(const FastIndex *index, Oid table, const char *name);

/* A relation's name with its schema, quoted. */
extern char *fast_qualified_name(Oid relid);

#endif
