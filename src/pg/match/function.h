/*
 * function.h
 *		fast_match() and fast_match_text(), for the SQL functions and for a plan node.
 */
#ifndef FAST_FUNCTION_H
#define FAST_FUNCTION_H

#include "fmgr.h"
#include "nodes/primnodes.h"

#include "pg/match/request.h"

/* Whether a call is of any form of the two, as the extension declares them. */
extern bool fast_is_match_call(const FuncExpr *call);

/* One place in a statement where either is called. It keeps what need not be looked up again. */
typedef struct FastCall FastCall;

/* `function` is any form of the two. The result lives in the current memory context. */
extern FastCall *fast_begin_call(Oid function);

/*
 * The answer for the function's arguments, none of which is null, under the active snapshot. It is
 * good until the next call. Garbage is left in the current memory context.
 */
extern const FastIds *fast_answer_call(FastCall *call, const NullableDatum *arguments);

#endif
