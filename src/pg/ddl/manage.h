/*
 * manage.h
 *		What the functions for an index's owner have in common.
 */
#ifndef FAST_MANAGE_H
#define FAST_MANAGE_H

#include "pg/upkeep/load.h"

/* Opens a relation, or raises an error if the caller does not own it. */
extern Relation fast_open_owned(Oid relid, LOCKMODE lockmode);

/* Checks that the caller owns a table or index, and locks and lists the index's part on each heap. */
extern List *fast_owned_parts(Oid relation);

/* Loads a locked heap's index, or raises an error that says why it cannot be. */
extern void fast_require_loaded(FastIndex *index);

/* The same, but only warns if there is no room. */
extern void fast_load_or_warn(FastIndex *index, FastLoading manner);

#endif
