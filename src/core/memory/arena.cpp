#include "core/memory/arena.h"

#include <fcntl.h>
#include <sys/mman.h>
#ifdef __linux__
#include <linux/mman.h>
#endif

#include <algorithm>
#include <bit>
#include <cerrno>
#include <memory>
#include <new>
#include <thread>

namespace fast {

namespace {

constexpr std::size_t kAlignment = 4096;
constexpr PageNumber kPagesPerHold = 1024;

constexpr std::uint64_t bit_of(std::uint32_t number) { return std::uint64_t{1} << (number % 64); }

constexpr std::size_t round_up(std::size_t value, std::size_t unit) {
  return (value + unit - 1) / unit * unit;
}

// Allocates part of a file, or frees it. Only Linux has such a file for us.
bool change_file([[maybe_unused]] int file, [[maybe_unused]] std::size_t offset,
                 [[maybe_unused]] std::size_t bytes, [[maybe_unused]] bool allocate) {
#ifdef __linux__
  const int mode = allocate ? 0 : FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
  do {
    if (fallocate(file, mode, static_cast<off_t>(offset), static_cast<off_t>(bytes)) == 0) {
      return true;
    }
  } while (errno == EINTR);
#endif
  return false;
}

// Returns zero or an errno.
int collapse([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_COLLAPSE
  return madvise(start, bytes, MADV_COLLAPSE) == 0 ? 0 : errno;
#else
  return EINVAL;
#endif
}

}  // namespace

void Account::set_limit(std::size_t bytes) {
  limit_ = static_cast<std::uint32_t>(std::min(bytes, Arena::kMaxBytes) / kPageSize);
}

class Arena::Guard {
 public:
  explicit Guard(Arena& arena) : lock_(arena.lock_) {
    while (lock_.test_and_set(std::memory_order_acquire)) std::this_thread::yield();
  }
  ~Guard() { lock_.clear(std::memory_order_release); }
  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;

 private:
  std::atomic_flag& lock_;
};

Arena* Arena::create(void* memory, std::size_t bytes, int file) {
  static_assert(sizeof(Arena) <= kPageSize);
  if (std::align(kAlignment, 3 * kPageSize, memory, bytes) == nullptr) return nullptr;
  if (file != kNoFile && !change_file(file, 0, kPageSize, true)) return nullptr;
  // The last page stays unused, so that a vector load may run past the end of any block.
  const auto pages = static_cast<PageNumber>(std::min(bytes, kMaxBytes) / kPageSize - 1);
  const std::size_t words = pages / 64 + 1;
  const std::size_t records =
      sizeof(Arena) + words * sizeof(std::uint64_t) + pages * sizeof(Record);

  auto* arena = new (memory) Arena(file);
  arena->begin_ = static_cast<PageNumber>(
      round_up(records, file == kNoFile ? kPageSize : kExtentSize) / kPageSize);
  arena->end_ = pages;
  arena->high_water_ = arena->lowest_free_ = arena->begin_;
  arena->taken_bits_ = reinterpret_cast<std::uint64_t*>(arena + 1);
  arena->records_ = reinterpret_cast<Record*>(arena->taken_bits_ + words);
  if (file == kNoFile) std::fill_n(arena->taken_bits_, words, 0);
  return arena->begin_ < arena->end_ ? arena : nullptr;
}

std::size_t Arena::capacity() const {
  return std::min(std::size_t{end_ - begin_} * kPageSize, total_.limit());
}

bool Arena::is_taken(PageNumber number) const {
  return number >= begin_ && number < high_water_ &&
         (taken_bits_[number / 64] & bit_of(number)) != 0;
}

// First fit, which keeps the touched part of the arena small.
PageNumber Arena::find_run(std::uint32_t count) const {
  std::uint32_t run = 0;
  for (PageNumber number = lowest_free_; number < high_water_; ++number) {
    const std::uint64_t word = taken_bits_[number / 64];
    if (word == ~std::uint64_t{0}) number |= 63;
    run = (word & bit_of(number)) != 0 ? 0 : run + 1;
    if (run == count) return number + 1 - count;
  }
  return count - run <= end_ - high_water_ ? high_water_ - run : 0;
}

bool Arena::allows(std::uint32_t count, PageNumber owner) const {
  const auto refuses = [&](const Account* account) {
    return account != nullptr && !account->allows(count);
  };
  return total_.allows(count) &&
         (owner == 0 || std::ranges::none_of(records_[owner].accounts, refuses));
}

void Arena::count_for(PageNumber owner, std::int32_t pages) {
  const auto change = static_cast<std::uint32_t>(pages);
  total_.used_ += change;
  records_[owner].held += change;
  for (Account* account : records_[owner].accounts) {
    if (account != nullptr) account->used_ += change;
  }
}

bool Arena::allocate(const void* from, std::size_t bytes) {
  if (change_file(file_, static_cast<const std::byte*>(from) - base(), bytes, true)) return true;
  ++refusals_;
  return false;
}

// Has the system provide the pages, the one after them for vector loads, and their records.
bool Arena::prepare(PageNumber first, std::uint32_t count) {
  if (file_ == kNoFile) return true;
  for (PageNumber extent = first / kPagesPerExtent; extent <= (first + count) / kPagesPerExtent;
       ++extent) {
    if ((allocated_extents_[extent / 64] & bit_of(extent)) != 0) continue;
    const PageNumber start = extent * kPagesPerExtent;
    if (!allocate(taken_bits_ + start / 64, kPagesPerExtent / 8) ||
        !allocate(records_ + start, kPagesPerExtent * sizeof(Record)) ||
        !allocate(base() + start * kPageSize, kExtentSize)) {
      return false;
    }
    allocated_extents_[extent / 64] |= bit_of(extent);
  }
  return true;
}

PageNumber Arena::take(std::uint32_t count, PageNumber owner) {
  const Guard guard(*this);
  const PageNumber first = allows(count, owner) ? find_run(count) : 0;
  if (first == 0 || !prepare(first, count)) return 0;
  if (owner == 0) owner = first;
  for (PageNumber number = first; number < first + count; ++number) {
    taken_bits_[number / 64] |= bit_of(number);
    records_[number] = Record{.page = {owner, 0, 0, 0, 0, 0}, .held = 0, .accounts = {}};
  }
  if (count == 1) lowest_free_ = first + 1;
  high_water_ = std::max(high_water_, first + count);
  count_for(owner, static_cast<std::int32_t>(count));
  return first;
}

void Arena::release(PageNumber number) {
  count_for(page(number).owner, -1);
  taken_bits_[number / 64] &= ~bit_of(number);
  page(number).owner = 0;
  lowest_free_ = std::min(lowest_free_, number);
}

void Arena::give_back(PageNumber first, std::uint32_t count) {
  const Guard guard(*this);
  for (PageNumber number = first; number < first + count; ++number) release(number);
}

void Arena::give_back_all(PageNumber owner) {
  // The owner's own page goes last: once it is free, its number may name a new owner.
  for (PageNumber number = begin_;;) {
    const Guard guard(*this);
    const PageNumber stop = std::min(number + kPagesPerHold, high_water_);
    for (; number < stop; ++number) {
      if (page(number).owner == owner && number != owner) release(number);
    }
    if (number == high_water_) break;
  }
  give_back(owner, 1);
}

void Arena::charge(PageNumber owner, Accounts accounts) {
  const Guard guard(*this);
  const std::uint32_t held = records_[owner].held;
  for (std::size_t i = 0; i < accounts.size(); ++i) {
    Account*& former = records_[owner].accounts[i];
    if (former != nullptr) former->used_ -= held;
    if (accounts[i] != nullptr) accounts[i]->used_ += held;
    former = accounts[i];
  }
}

void Arena::trim() {
  if (file_ == kNoFile) return;
  for (PageNumber start = begin_;; start += kPagesPerExtent) {
    const Guard guard(*this);
    // A refused take() may have left extents past the high water, but none after a gap.
    const PageNumber extent = start / kPagesPerExtent;
    const bool allocated = start <= end_ && (allocated_extents_[extent / 64] & bit_of(extent)) != 0;
    if (!allocated && start > high_water_) return;

    bool needed = false;
    for (PageNumber number = start - 1; allocated && !needed && number < start + kPagesPerExtent;
         ++number) {
      needed = is_taken(number);
    }
    if (allocated && !needed && change_file(file_, start * kPageSize, kExtentSize, false)) {
      allocated_extents_[extent / 64] &= ~bit_of(extent);
      huge_extents_[extent / 64] &= ~bit_of(extent);
    }
  }
}

bool Arena::move_to_huge_pages(std::size_t most) {
  for (std::size_t word = 0; word < huge_extents_.size(); ++word) {
    std::uint64_t left = ~huge_extents_[word];
    {
      const Guard guard(*this);
      if (word * 64 * kPagesPerExtent > high_water_) break;
      left &= allocated_extents_[word];
    }
    for (; left != 0; left &= left - 1) {
      if (most-- == 0) return true;
      const int bit = std::countr_zero(left);
      const int error = collapse(base() + (word * 64 + bit) * kExtentSize, kExtentSize);
      if (error == 0) huge_extents_[word] |= bit_of(bit);
      if (error != 0 && error != EAGAIN) return false;  // EAGAIN is a page that was busy.
    }
  }
  return true;
}

}  // namespace fast
