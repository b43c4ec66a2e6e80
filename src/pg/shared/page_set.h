/*
 * page_set.h
 *		A set of heap pages, in a fixed amount of memory.
 *
 * A bit stands for a run of pages: at first for one, and for twice as many each time that a page
 * lies past the last bit. So adding cannot fail, but may add the page's neighbours too. With pages
 * of 8 kB, runs are single pages up to 256 MB, and 16 pages at 4 GB. All zero bytes are an empty set.
 */
#ifndef FAST_PAGE_SET_H
#define FAST_PAGE_SET_H

#include "storage/block.h"

#define FAST_PAGE_SET_WORDS 512

typedef struct FastPageSet
{
	int shift;       /* a run has 2 to this power of pages */
	uint32 runs;     /* how many bits are set */
	BlockNumber end; /* one past the last page that was added since it was empty */
	uint64 words[FAST_PAGE_SET_WORDS];
} FastPageSet;

/* The pages from `first` up to `end`, which may lie past the heap's. */
typedef struct FastRun
{
	BlockNumber first;
	BlockNumber end;
} FastRun;

/* Adds pages, of which there is at least one. */
extern void fast_page_set_add(FastPageSet *set, FastRun pages);

/* Removes a run that the set has. */
extern void fast_page_set_remove(FastPageSet *set, FastRun run);

/* Finds the first of the set's runs that ends after the block, or returns false. */
extern bool fast_page_set_next(const FastPageSet *set, BlockNumber block, FastRun *run);

/* The run that the block is in, or would be. */
extern FastRun fast_page_set_run(const FastPageSet *set, BlockNumber block);

static inline bool
fast_page_set_has(const FastPageSet *set, BlockNumber block)
{
	uint32 bit = block >> set->shift;

	return bit / 64 < FAST_PAGE_SET_WORDS && (set->words[bit / 64] >> (bit % 64) & 1) != 0;
}

/* How many pages it has, give or take a run. */
static inline BlockNumber
fast_page_set_size(const FastPageSet *set)
{
	return (BlockNumber) Min((uint64) set->runs << set->shift, set->end);
}

#endif
