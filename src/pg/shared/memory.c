/*
 * memory.c
 *		Where the arena's memory comes from.
 */
#include "postgres.h"

#include <sys/mman.h>
#include <unistd.h>

#include "miscadmin.h"
#include "storage/fd.h"
#include "storage/ipc.h"
#include "storage/pg_shmem.h"
#include "storage/shmem.h"

#include "pg/shared/memory.h"

/* More than an arena of a given size needs for its records, and to start at an extent. */
#define WITH_RECORDS(bytes) ((bytes) + (bytes) / 256 + 3 * FAST_ARENA_EXTENT_BYTES)

/* How many are moved to huge pages in one go: a tenth of a second's work or so. */
#define EXTENTS_A_ROUND 32

static Size limit; /* fast_index.max_memory */
static Size reserved;
static int file = FAST_NO_FILE;
static char *mapping;
static FastArena *arena;

#if defined(MFD_CLOEXEC) && defined(__linux__) && !defined(EXEC_BACKEND) && SIZEOF_SIZE_T >= 8

/* Only a mapping that starts at a whole extent can have huge pages. */
static char *
map_aligned(Size bytes)
{
	Size padded = bytes + FAST_ARENA_EXTENT_BYTES;
	char *room = mmap(NULL, padded, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	char *start;

	if (room == MAP_FAILED)
		return MAP_FAILED;
	start = room + (TYPEALIGN(FAST_ARENA_EXTENT_BYTES, room) - (uintptr_t) room);
	start = mmap(start, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, file, 0);
	if (start == MAP_FAILED)
		(void) munmap(room, padded);
	return start;
}

/* Returns false if the system allows no such file, or too few addresses. */
static bool
map_file(void)
{
	Size least = Min(WITH_RECORDS(limit), FAST_ARENA_MAX_BYTES);

	if ((file = memfd_create("fast_index", MFD_CLOEXEC)) < 0)
		return false;
	for (reserved = FAST_ARENA_MAX_BYTES; reserved >= least; reserved /= 2)
	{
		if ((mapping = map_aligned(reserved)) == MAP_FAILED)
			continue;

		/* Dumping would fill every hole. Both are advice, which a kernel may not know. */
		(void) madvise(mapping, reserved, MADV_DONTDUMP);
		(void) madvise(mapping, reserved, MADV_HUGEPAGE);
		ReserveExternalFD();
		return true;
	}
	close(file);
	file = FAST_NO_FILE;
	return false;
}

#else

static bool
map_file(void)
{
	return false;
}

#endif

void
fast_request_arena(void)
{
	if (huge_pages != HUGE_PAGES_ON && shared_memory_type == SHMEM_TYPE_MMAP && map_file())
		return;
	reserved = limit;
	RequestAddinShmemSpace(reserved);
}

/* After a crash this runs again, when the postmaster has no child left that uses the arena. */
FastArena *
fast_set_up_arena(void)
{
	bool found;

	if (file == FAST_NO_FILE)
		arena = fast_arena_create(ShmemInitStruct("fast_index arena", reserved, &found), reserved,
		                          FAST_NO_FILE);
	else
		arena = ftruncate(file, 0) == 0 ? fast_arena_create(mapping, reserved, file) : NULL;
	if (arena == NULL)
		ereport(FATAL, (errcode(ERRCODE_OUT_OF_MEMORY),
		                errmsg("could not allocate shared memory for fast_index: %m")));
	fast_arena_set_limit(arena, limit);
	return arena;
}

void
fast_tend_arena(bool retry)
{
	static bool refused = false;

	fast_arena_trim(arena);
	if (huge_pages == HUGE_PAGES_TRY && (retry || !refused))
		refused = !fast_arena_move_to_huge_pages(arena, EXTENTS_A_ROUND);
}

/*
 * Only the postmaster tells the arena. It is the first to read a new value, whereas a backend may
 * come late with an old one, and a parallel worker passes through the default.
 */
void
fast_assign_max_memory(int kilobytes, void *extra)
{
	limit = (Size) kilobytes * 1024;
	if (arena == NULL || IsUnderPostmaster)
		return;
	fast_arena_set_limit(arena, limit);
	if (limit > reserved)
		ereport(LOG,
		        (errcode(ERRCODE_CANT_CHANGE_RUNTIME_PARAM),
		         errmsg("fast indexes cannot use more than %zu kB until the server is restarted",
		                reserved / 1024),
		         errdetail("Their memory was reserved when the server started.")));
}
