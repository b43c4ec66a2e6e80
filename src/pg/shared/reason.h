/*
 * reason.h
 *		Why an index does not answer.
 */
#ifndef FAST_REASON_H
#define FAST_REASON_H

/* Why an answer has to come from the table. */
typedef enum FastReason
{
	FAST_ANSWERED, /* it does not */
	FAST_REASON_DISABLED,
	FAST_REASON_LOCKED,
	FAST_REASON_LOADING,
	FAST_REASON_TOO_LARGE,
	FAST_REASON_NO_SLOT,
	FAST_REASON_EXPIRED,
	FAST_REASON_SRID,
	FAST_REASON_WORDS,
	FAST_REASON_CHILDREN,
	FAST_REASON_RECOVERY,
	FAST_REASON_INVALID,
	FAST_REASON_OLD_SNAPSHOT,
	FAST_REASON_DISTANCE,
	FAST_REASON_GEOGRAPHY,
	FAST_REASON_PROMOTED,
} FastReason;

extern const char *fast_reason_text(FastReason reason);

#endif
