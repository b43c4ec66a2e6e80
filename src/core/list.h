// The lists of subscriptions that hang on textual nodes and cells.
//
// A list is a chain of blocks of up to 64 entries, in no order. A block holds all that a match
// needs, so that the common match follows no pointer out of it:
//
//   header | xmin[] | ymin[] | xmax[] | ymax[] | (id, row, expiry if any has one, keywords)[]
//
// The boxes are columns, for the vector test; the rest is read only for boxes that pass it.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "core/float_box.h"
#include "core/keyword_set.h"
#include "core/memory/heap.h"
#include "core/subscription.h"

namespace fast {

using RowId = std::uint32_t;

// The first byte of anything that a textual node or a cell refers to.
enum class NodeKind : std::uint8_t { kList = 1, kFrequent, kCell };

inline NodeKind kind_of(const Heap& heap, Ref ref) { return *heap.at<NodeKind>(ref); }

// One box and one conjunction of a subscription, outside its list.
struct Entry {
  FloatBox box;
  std::int64_t id;
  Time expires_at;
  RowId row;
  bool replica;     // One of the extra copies of an entry that spans cells.
  KeywordSet rest;  // The keywords that are not on the path to the list.
};

class Block {
 public:
  static constexpr std::size_t kMaxEntries = 64;
  static constexpr RowId kReplicaBit = RowId{1} << 31;

  // The fields of an entry that follow the boxes.
  class Record {
   public:
    Record(const std::byte* bytes, std::uint8_t width, bool timed)
        : bytes_(bytes), width_(width), timed_(timed) {}

    const std::byte* address() const { return bytes_; }
    std::int64_t id() const { return load<std::int64_t>(0); }
    RowId row() const { return load<RowId>(kRowOffset) & ~kReplicaBit; }
    bool replica() const { return (load<RowId>(kRowOffset) & kReplicaBit) != 0; }
    Time expires_at() const { return timed_ ? load<Time>(kFixedBytes) : kNever; }

    // May end in zeros.
    std::span<const KeywordId> rest() const {
      const std::byte* first = bytes_ + kFixedBytes + (timed_ ? sizeof(Time) : 0);
      return {reinterpret_cast<const KeywordId*>(first), width_};
    }

   private:
    template <typename T>
    T load(std::size_t offset) const {
      T value;
      std::memcpy(&value, bytes_ + offset, sizeof value);
      return value;
    }

    const std::byte* bytes_;
    std::uint8_t width_;
    bool timed_;
  };

  // What a block must have room for.
  struct Format {
    std::uint8_t width = 0;  // Keywords an entry.
    bool timed = false;

    Format widened_for(const Entry& entry) const {
      return {std::max(width, static_cast<std::uint8_t>(entry.rest.size())),
              timed || entry.expires_at != kNever};
    }
    std::size_t record_bytes() const {
      return kFixedBytes + (timed ? sizeof(Time) : 0) + width * sizeof(KeywordId);
    }
    friend bool operator==(const Format&, const Format&) = default;
  };

  // Allocates an empty block for at least `entries`.
  static Ref create(Heap& heap, std::size_t entries, Format format, Ref next);

  std::size_t size() const { return size_; }
  std::size_t capacity() const { return capacity_; }
  std::size_t bytes() const { return bytes_for(capacity_, format()); }
  Format format() const { return {static_cast<std::uint8_t>(width_), timed_}; }
  Ref& next() { return next_; }
  Ref next() const { return next_; }

  // The four columns, capacity() apart.
  const float* columns() const { return reinterpret_cast<const float*>(this + 1); }

  Record record(std::size_t index) const {
    const auto* first = reinterpret_cast<const std::byte*>(columns() + 4 * capacity());
    return {first + index * format().record_bytes(), format().width, timed_};
  }

  Entry entry(std::size_t index) const;
  void push_back(const Entry& entry) { put(size_++, entry); }
  void prefetch_for_append() const;
  void push_all(const Block& other);
  void erase(std::size_t index);  // The last entry takes its place.

 private:
  static constexpr std::size_t kRowOffset = sizeof(std::int64_t);
  static constexpr std::size_t kFixedBytes = kRowOffset + sizeof(RowId);

  static std::size_t bytes_for(std::size_t entries, Format format) {
    return sizeof(Block) + entries * (sizeof(FloatBox) + format.record_bytes());
  }

  float* column(std::size_t number) {
    return reinterpret_cast<float*>(this + 1) + number * capacity();
  }
  std::byte* record_bytes(std::size_t index) {
    return reinterpret_cast<std::byte*>(column(4)) + index * format().record_bytes();
  }
  void put(std::size_t index, const Entry& entry);

  NodeKind kind_;
  std::uint8_t size_;
  std::uint8_t capacity_;
  std::uint8_t width_ : 7;
  bool timed_ : 1;
  Ref next_;
};

// Operations on a whole list. Null is the empty list. Those that allocate throw ArenaFull and then
// change nothing.
namespace list {

// The number of entries; but counting stops once it is past `limit`.
inline std::size_t size_up_to(const Heap& heap, Ref head, std::size_t limit) {
  std::size_t size = 0;
  for (; head != 0 && size <= limit; head = heap.at<Block>(head)->next()) {
    size += heap.at<Block>(head)->size();
  }
  return size;
}

inline bool longer_than(const Heap& heap, Ref head, std::size_t limit) {
  return size_up_to(heap, head, limit) > limit;
}

void append(Heap& heap, Ref& head, const Entry& entry);
Ref build(Heap& heap, std::span<const Entry> entries);
void read(const Heap& heap, Ref head, std::vector<Entry>& into);
void destroy(Heap& heap, Ref head);

// After entries were erased from the block at `link`: frees it if it is empty, or moves it to a
// smaller one if that can be had.
void trim(Heap& heap, Ref& link);

// Erases the entries for which erase(entry) is true. That may change other lists, but not this one.
template <typename Erase>
void erase_if(Heap& heap, Ref& head, Erase erase) {
  for (Ref* link = &head; *link != 0;) {
    Block& block = *heap.at<Block>(*link);
    for (std::size_t i = block.size(); i-- > 0;) {
      if (erase(block.entry(i))) block.erase(i);
    }
    if (block.size() == 0) {
      trim(heap, *link);
    } else {
      link = &block.next();
    }
  }
}

}  // namespace list

}  // namespace fast
