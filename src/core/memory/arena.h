// A stretch of addresses, handed out in pages to the heaps of several indexes.
//
// The memory may be shared between processes that map it at one address. A spinlock guards which
// pages are taken and by whom; the rest of a page's record belongs to its owner. Nothing is touched
// before it is first handed out, so an arena that is larger than needed costs nothing.
//
// Three things can refuse a page: the arena's limit, the limit of one of the owner's accounts, and
// the system. Limits may change at any time. A lower one takes nothing back.
//
// If the addresses map a file in memory, the arena allocates the file an extent at a time, before
// it touches it. So a system that has no memory refuses a call, where it would answer a page fault
// with SIGBUS. trim() gives empty extents back.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace fast {

// A place in the arena, counted in units of kRefUnit bytes. Zero is null.
using Ref = std::uint32_t;
using PageNumber = std::uint32_t;

inline constexpr std::size_t kRefUnit = 16;
inline constexpr std::size_t kPageSize = 16384;
inline constexpr Ref kRefsPerPage = kPageSize / kRefUnit;

// A count of pages and its limit.
class Account {
 public:
  std::size_t used() const { return used_ * kPageSize; }
  std::size_t limit() const { return limit_ * kPageSize; }
  void set_limit(std::size_t bytes);

 private:
  friend class Arena;

  bool allows(std::uint32_t count) const { return std::uint64_t{used_} + count <= limit_; }

  std::atomic<std::uint32_t> used_ = 0;
  std::atomic<std::uint32_t> limit_ = std::numeric_limits<std::uint32_t>::max();
};

class Arena {
 public:
  // As far as a Ref reaches: 64 GB.
  static constexpr std::size_t kMaxBytes = kRefUnit << 32;
  // The usual size of a huge page.
  static constexpr std::size_t kExtentSize = std::size_t{2} << 20;
  static constexpr int kNoFile = -1;

  // Who pays for an owner's pages. Either may be null. They live wherever the caller likes.
  using Accounts = std::array<Account*, 2>;

  struct Page {
    PageNumber owner;
    PageNumber previous;
    PageNumber next;
    Ref first_free;
    std::uint16_t used;
    std::uint16_t carved;
  };

  // Lays an arena out in `memory`, or returns null if that has no room for a single page. If it
  // maps `file`, it does so from the start, and every process has the file under that descriptor.
  static Arena* create(void* memory, std::size_t bytes, int file = kNoFile);

  // Takes `count` adjacent pages and returns the first, or zero if there are none. The pages belong
  // to `owner`, which is a page number too; zero makes the first page the owner.
  PageNumber take(std::uint32_t count, PageNumber owner);
  void give_back(PageNumber first, std::uint32_t count);
  void give_back_all(PageNumber owner);

  // Moves all that an owner has, and will take, to these accounts, even past their limits.
  void charge(PageNumber owner, Accounts accounts);

  // Gives the system the extents in which no page is taken.
  void trim();

  // Has the system put up to so many more extents of the file on huge pages, which spares a match
  // most of its page walks. Each may take milliseconds. Returns false if the system will not or
  // cannot. Only the process that trims may call it, and the arena must start at a whole extent.
  bool move_to_huge_pages(std::size_t most);

  std::byte* base() { return reinterpret_cast<std::byte*>(this); }
  Page& page(PageNumber number) { return records_[number].page; }

  void set_limit(std::size_t bytes) { total_.set_limit(bytes); }
  std::size_t capacity() const;
  std::size_t used() const { return total_.used(); }

  // How often the system has had no memory.
  std::uint32_t refusals() const { return refusals_; }

 private:
  class Guard;

  static constexpr PageNumber kPagesPerExtent = kExtentSize / kPageSize;
  static constexpr std::size_t kMaxExtents = kMaxBytes / kExtentSize;

  struct Record {
    Page page;
    // These two are used only in an owner's own record.
    std::uint32_t held;
    Accounts accounts;
  };

  explicit Arena(int file) : file_(file) {}
  bool is_taken(PageNumber number) const;
  PageNumber find_run(std::uint32_t count) const;
  bool allows(std::uint32_t count, PageNumber owner) const;
  void count_for(PageNumber owner, std::int32_t pages);
  bool allocate(const void* from, std::size_t bytes);
  bool prepare(PageNumber first, std::uint32_t count);
  void release(PageNumber number);

  std::atomic_flag lock_;
  const int file_;
  Account total_;
  std::atomic<std::uint32_t> refusals_ = 0;
  PageNumber begin_ = 0;        // The pages before it hold these records.
  PageNumber end_ = 0;          // One past the last page.
  PageNumber high_water_ = 0;   // From here on, no page has been taken, nor has a record or a bit.
  PageNumber lowest_free_ = 0;  // No page before it is free.
  std::uint64_t* taken_bits_ = nullptr;
  Record* records_ = nullptr;
  std::array<std::uint64_t, kMaxExtents / 64> allocated_extents_{};
  std::array<std::uint64_t, kMaxExtents / 64> huge_extents_{};
};

}  // namespace fast
