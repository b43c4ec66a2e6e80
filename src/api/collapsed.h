/*
 * A geometry's collapsed parts and the rest, for C callers. core/shape/collapsed.h explains them.
 */
#ifndef FAST_API_COLLAPSED_H
#define FAST_API_COLLAPSED_H

#include "api/fast.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The most bytes that the two parts of a value of this length take together. */
#define FAST_PARTED_LENGTH(length) (2 * (length) + 32)

/* Both are written to the buffer, which has room for that. A part that is missing has no length. */
FastStatus fast_part_collapsed(FastBytes serialized, char* buffer, FastBytes* sound,
                               FastBytes* collapsed);

#ifdef __cplusplus
}
#endif

#endif
