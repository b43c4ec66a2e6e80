/*
 * retype.h
 *		ALTER COLUMN ... TYPE for a column that an index uses.
 *
 * PostgreSQL refuses that for a column named in a trigger's condition, whereas it rebuilds an
 * ordinary index. So the triggers are dropped before the command and made again after it.
 */
#ifndef FAST_RETYPE_H
#define FAST_RETYPE_H

#include "nodes/nodes.h"

typedef struct FastRetype FastRetype;

/* NULL unless the utility statement is such a command. */
extern FastRetype *fast_before_retype(Node *statement);
extern void fast_after_retype(FastRetype *retype);

#endif
