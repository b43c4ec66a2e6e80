#include "core/memory/heap.h"

namespace fast {

namespace {

// Above 256 bytes, the largest sizes that fit a page a whole number of times.
constexpr std::array<std::uint16_t, 38> kBlockSizes = {
    16,   32,   48,   64,   80,   96,   112,  128,  144,  160,  176,  192, 208,
    224,  240,  256,  288,  320,  368,  416,  480,  544,  624,  704,  816, 896,
    1024, 1168, 1360, 1632, 1808, 2048, 2336, 2720, 3264, 4096, 5456, 8192};
constexpr std::size_t kLargestBlock = kBlockSizes.back();

constexpr auto kSizeOfUnits = [] {
  std::array<std::uint8_t, kLargestBlock / kRefUnit + 1> table{};
  std::uint8_t size = 0;
  for (std::size_t units = 0; units < table.size(); ++units) {
    if (units * kRefUnit > kBlockSizes[size]) ++size;
    table[units] = size;
  }
  return table;
}();

std::size_t size_for(std::size_t bytes) { return kSizeOfUnits[(bytes + kRefUnit - 1) / kRefUnit]; }

std::uint32_t pages_for(std::size_t bytes) {
  return static_cast<std::uint32_t>((bytes + kPageSize - 1) / kPageSize);
}

bool is_full(const Arena::Page& page, std::size_t size) {
  return (page.used + std::size_t{1}) * kBlockSizes[size] > kPageSize;
}

}  // namespace

std::size_t Heap::round_up(std::size_t bytes) {
  static_assert(kBlockSizes.size() == kSizes);
  return bytes > kLargestBlock ? pages_for(bytes) * kPageSize : kBlockSizes[size_for(bytes)];
}

Ref Heap::allocate(std::size_t bytes) {
  if (countdown_ != 0 && --countdown_ == 0) throw ArenaFull();
  if (bytes > kLargestBlock) {
    const PageNumber first = take_pages(pages_for(bytes));
    block_bytes_ += round_up(bytes);
    // Were all to start at a page, their heads would compete for a few sets of each cache.
    const std::size_t spare_lines = (round_up(bytes) - bytes) / kCacheLine;
    return first * kRefsPerPage +
           static_cast<Ref>(first % (spare_lines + 1) * kCacheLine / kRefUnit);
  }

  const std::size_t size = size_for(bytes);
  if (with_room_[size] == 0) link(size, take_pages(1));
  const PageNumber number = with_room_[size];
  Arena::Page& page = arena_.page(number);
  Ref ref = page.first_free;
  if (ref != 0) {
    page.first_free = *at<Ref>(ref);
  } else {
    ref = number * kRefsPerPage + page.carved++ * static_cast<Ref>(kBlockSizes[size] / kRefUnit);
  }
  ++page.used;
  if (is_full(page, size)) unlink(size, number);
  block_bytes_ += kBlockSizes[size];
  return ref;
}

void Heap::free(Ref ref, std::size_t bytes) {
  const PageNumber number = ref / kRefsPerPage;
  block_bytes_ -= round_up(bytes);
  if (bytes > kLargestBlock) {
    give_back(number, pages_for(bytes));
    return;
  }

  const std::size_t size = size_for(bytes);
  Arena::Page& page = arena_.page(number);
  if (is_full(page, size)) link(size, number);
  *at<Ref>(ref) = page.first_free;
  page.first_free = ref;
  if (--page.used == 0) {
    unlink(size, number);
    give_back(number, 1);
  }
}

bool Heap::is_stranded(Ref ref, std::size_t bytes) const {
  if (bytes > kLargestBlock) return false;
  const PageNumber number = ref / kRefsPerPage;
  const std::size_t size = size_for(bytes);
  const Arena::Page& page = arena_.page(number);
  return page.used * std::size_t{kBlockSizes[size]} < kPageSize / 4 * 3 && !is_full(page, size) &&
         with_room_[size] != number;
}

PageNumber Heap::take_pages(std::uint32_t count) {
  const PageNumber first = arena_.take(count, owner_);
  if (first == 0) throw ArenaFull();
  pages_ += count;
  return first;
}

void Heap::give_back(PageNumber first, std::uint32_t count) {
  arena_.give_back(first, count);
  pages_ -= count;
}

void Heap::link(std::size_t size, PageNumber number) {
  Arena::Page& page = arena_.page(number);
  page.previous = 0;
  page.next = with_room_[size];
  if (page.next != 0) arena_.page(page.next).previous = number;
  with_room_[size] = number;
}

void Heap::unlink(std::size_t size, PageNumber number) {
  const Arena::Page& page = arena_.page(number);
  (page.previous != 0 ? arena_.page(page.previous).next : with_room_[size]) = page.next;
  if (page.next != 0) arena_.page(page.next).previous = page.previous;
}

}  // namespace fast
