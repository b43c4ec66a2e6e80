/*
 * explain.h
 *		What EXPLAIN shows of the plan nodes.
 */
#ifndef FAST_EXPLAIN_H
#define FAST_EXPLAIN_H

#include "commands/explain.h"
#include "nodes/execnodes.h"

extern void fast_explain_scan(CustomScanState *node, List *ancestors, struct ExplainState *es);

/* Shows a list of a node's expressions, joined by AND, unless it is empty. */
extern void fast_explain_expressions(const char *label, List *expressions, CustomScanState *node,
                                     List *ancestors, struct ExplainState *es);

#endif
