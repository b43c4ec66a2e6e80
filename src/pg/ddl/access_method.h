/*
 * access_method.h
 *		The access method "fast".
 */
#ifndef FAST_ACCESS_METHOD_H
#define FAST_ACCESS_METHOD_H

#include "utils/relcache.h"

/* Raises an error if the table, or the definition of this index on it, will not do. */
extern void fast_check_definition(Relation table, Oid index);

/* The option that marks an index of fast_create_index(). LIKE and partitions copy it. */
#define FAST_BY_FUNCTION "by_function"
extern bool fast_made_by_function(Oid index);

#endif
