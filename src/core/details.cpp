#include "core/details.h"

#include <algorithm>
#include <string_view>

namespace fast {

namespace {

// A shorter outline, such as a circle's, takes little more than its place in the table would.
constexpr std::size_t kMinSharedBytes = 32;

// The table has at most this many details, and one more for every so many rows.
constexpr std::size_t kFreelyListed = 16384;
constexpr std::size_t kRowsPerListed = 16;

template <typename T>
std::string_view text_of(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

}  // namespace

Ref Details::add(const Detail& detail, const Id& id, std::size_t rows) {
  if (detail.crowded) {
    const Ref ref = store(detail, false);
    std::memcpy(&count_of(ref) + 1, &id, sizeof id);
    return ref;
  }
  if (detail.outline.empty() && detail.program.empty()) return 0;
  if (detail.outline.size() < kMinSharedBytes) return store(detail, false);

  const std::uint32_t hash = hash_of(detail);
  Ref ref = find(detail, hash);
  if (ref == 0) {
    if (table_.size() >= kFreelyListed + rows / kRowsPerListed) return store(detail, false);
    ref = store(detail, true);
    try {
      table_.insert(heap_, hash, ref);
    } catch (...) {
      free(ref);
      throw;
    }
  }
  ++count_of(ref);
  return ref;
}

void Details::release(Ref ref) {
  if (ref == 0) return;
  if (heap_.at<Header>(ref)->listed) {
    if (--count_of(ref) != 0) return;
    HashTable::Slot* slot = table_.find(heap_, hash_of((*this)[ref]));
    while (slot->value != ref) ++slot;
    table_.erase(heap_, slot);
  }
  free(ref);
}

// With the dictionary's seed, since outlines come from strangers too.
std::uint32_t Details::hash_of(const Detail& detail) const {
  return dictionary_.word(0, text_of(detail.outline)).hash ^
         dictionary_.word(1, text_of(detail.program)).hash ^ detail.filed_under;
}

Ref Details::find(const Detail& detail, std::uint32_t hash) const {
  const HashTable::Slot* slot = table_.find(heap_, hash);
  for (; slot != nullptr && slot->hash == hash && slot->value != 0; ++slot) {
    const Detail stored = (*this)[slot->value];
    if (text_of(stored.outline) == text_of(detail.outline) &&
        text_of(stored.program) == text_of(detail.program) &&
        stored.filed_under == detail.filed_under) {
      return slot->value;
    }
  }
  return 0;
}

Ref Details::store(const Detail& detail, bool listed) {
  if (detail.program.size() >> kStepBits != 0) throw ArenaFull();
  const Header header{static_cast<std::uint32_t>(detail.outline.size()),
                      static_cast<std::uint32_t>(detail.program.size()), detail.filed_under,
                      detail.crowded, listed};
  const Ref ref = heap_.allocate(header.bytes());
  auto* bytes = heap_.at<std::byte>(ref);
  *heap_.at<Header>(ref) = header;
  std::ranges::copy(detail.outline, bytes + header.outline_offset());
  std::ranges::copy(detail.program, reinterpret_cast<Step*>(bytes + header.program_offset()));
  if (header.crowded || listed) count_of(ref) = 0;
  for (const Step step : detail.program) {
    if (step.names_keyword()) dictionary_.retain(step.keyword);
  }
  return ref;
}

void Details::free(Ref ref) {
  for (const Step step : (*this)[ref].program) {
    if (step.names_keyword()) dictionary_.release(step.keyword);
  }
  heap_.free(ref, heap_.at<Header>(ref)->bytes());
}

}  // namespace fast
