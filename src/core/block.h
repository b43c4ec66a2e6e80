// A block of a list: up to 64 entries, in no order. It holds all that a match needs, so that the
// common match follows no pointer out of it:
//
//   header | hints[] hints[] | round bits | numbers | xmin[] ymin[] xmax[] ymax[] | records[]
//
// Numbers and boxes are columns, for the vector tests; a record (row, id, expiry and keywords) is
// read only if it passes them. Hints spare most short posts even the columns.
// Whatever none of a block's entries needs is left out, and ids are only as wide as they must be.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

#include "core/columns.h"
#include "core/float_box.h"
#include "core/hint_test.h"
#include "core/keyword_set.h"
#include "core/memory/heap.h"
#include "core/subscription.h"

namespace fast {

using RowId = std::uint32_t;
inline constexpr RowId kRowIdLimit = RowId{1} << 30;

// The first byte of anything that a textual node or a cell refers to.
enum class NodeKind : std::uint8_t { kList = 1, kFrequent, kCell, kSplit };

inline NodeKind kind_of(const Heap& heap, Ref ref) { return *heap.at<NodeKind>(ref); }

// Asks for all that a walk reads of a node, whatever its kind: at most a block's hints.
inline void prefetch_node(const std::byte* node) { prefetch(node, 2 * kCacheLine + 1); }

// Null is the empty list.
inline bool is_list(const Heap& heap, Ref ref) {
  return ref == 0 || kind_of(heap, ref) == NodeKind::kList;
}

// For a set of bits that is not empty. Unlike std::has_single_bit, it needs no popcount
// instruction.
inline bool is_one(std::uint64_t bits) { return (bits & (bits - 1)) == 0; }

// One box and one conjunction of a subscription, outside its list.
struct Entry {
  FloatBox box;
  Id id;
  Time expires_at;
  Numbers numbers;
  RowId row;
  bool replica;     // One of the extra copies of an entry that spans cells.
  bool several;     // One post may hit other entries of its row too.
  bool round;       // The region is the circle that the box is drawn around.
  KeywordSet rest;  // The keywords that are not on the path to the list.

  // For entries with the same path.
  bool is_copy_of(const Entry& other) const {
    return row == other.row && box == other.box && rest == other.rest;
  }
};

class Block {
 public:
  static constexpr std::size_t kMaxEntries = 64;

  struct RecordFormat {
    std::uint8_t id_bytes = 0;  // Or 4, 8 or 16.
    std::uint8_t time_bytes = 0;
    std::uint8_t keywords = 0;

    std::size_t bytes() const {
      return sizeof(RowId) + id_bytes + time_bytes + keywords * sizeof(KeywordId);
    }
    friend bool operator==(const RecordFormat&, const RecordFormat&) = default;
  };

  // What a block must have room for.
  struct Format {
    Columns::Format numbers;
    RecordFormat record;
    bool placed = false;  // Some box is not kPlaceless.
    bool round = false;

    void widen_for(const Entry& entry);
    std::size_t bytes(std::size_t capacity) const;
    friend bool operator==(const Format&, const Format&) = default;
  };

  // The fields of an entry that are not in columns.
  class Record {
   public:
    Record(const std::byte* bytes, RecordFormat format) : bytes_(bytes), format_(format) {}

    // The record that is so many after this one.
    Record operator[](std::size_t index) const {
      return {bytes_ + index * format_.bytes(), format_};
    }

    const std::byte* address() const { return bytes_; }
    RowId row() const { return load<RowId>(0) % kRowIdLimit; }
    bool replica() const { return (load<RowId>(0) & kReplicaBit) != 0; }
    bool several() const { return (load<RowId>(0) & kSeveralBit) != 0; }
    std::uint32_t short_id() const { return load<std::uint32_t>(4); }  // If it has four bytes.
    Id id() const {
      if (format_.id_bytes == 4) return {short_id(), 0};
      if (format_.id_bytes == 0) return {};
      return {load<std::int64_t>(4), format_.id_bytes == 8 ? 0 : load<std::int64_t>(12)};
    }
    Time expires_at() const {
      return format_.time_bytes != 0 ? load<Time>(sizeof(RowId) + format_.id_bytes) : kNever;
    }

    // May end in zeros.
    std::span<const KeywordId> rest() const {
      const std::byte* first = bytes_ + sizeof(RowId) + format_.id_bytes + format_.time_bytes;
      return {reinterpret_cast<const KeywordId*>(first), format_.keywords};
    }

   private:
    template <typename T>
    T load(std::size_t offset) const {
      T value;
      std::memcpy(&value, bytes_ + offset, sizeof value);
      return value;
    }

    const std::byte* bytes_;
    RecordFormat format_;
  };

  // Reads the columns as FloatBoxes or as Boxes.
  template <typename AnyBox>
  struct BoxView {
    const float* columns;
    std::size_t stride;

    AnyBox operator[](std::size_t index) const {
      const float* edge = columns + index;
      return {edge[0], edge[stride], edge[2 * stride], edge[3 * stride]};
    }
  };

  // Allocates an empty block for at least `entries`.
  static Ref create(Heap& heap, std::size_t entries, const Format& format, Ref next);

  std::size_t size() const { return size_; }
  std::size_t capacity() const { return capacity_; }
  std::size_t bytes() const { return records_offset() + capacity() * record_format().bytes(); }
  Format format() const;
  bool is_timed() const { return timed_; }  // If not, no entry expires.
  Ref& next() { return next_; }
  Ref next() const { return next_; }

  // A bit for each entry.
  std::uint64_t all() const { return ~std::uint64_t{0} >> (64 - size()); }
  std::uint64_t round() const { return round_ ? read_bits(at(round_offset())) & all() : 0; }

  // There is a column of hints for each of the entries' first two keywords, unless the entries are
  // too few for that to pay.
  std::size_t hint_columns() const { return hint_columns(capacity(), keywords_); }
  const Hint* hints(std::size_t column) const {
    return reinterpret_cast<const Hint*>(this + 1) + column * capacity();
  }
  // A bit for each entry whose hints are in the set.
  std::uint64_t allowed_by(const HintSet& set, HintTest test) const {
    const std::size_t columns = hint_columns();
    return columns == 0 ? all() : all() & test(hints(0), hints(columns - 1), size(), set);
  }
  // Null if the entries have none.
  const Columns* numbers() const {
    return numbered_ ? reinterpret_cast<const Columns*>(at(numbers_offset())) : nullptr;
  }
  // The four columns, capacity() apart; or null if all boxes are kPlaceless.
  const float* boxes() const {
    return placed_ ? reinterpret_cast<const float*>(at(boxes_offset())) : nullptr;
  }
  FloatBox box(std::size_t index) const {
    return placed_ ? box_view<FloatBox>()[index] : kPlaceless;
  }
  // For a loop over them, if there are any.
  template <typename AnyBox>
  BoxView<AnyBox> box_view() const {
    return {reinterpret_cast<const float*>(at(boxes_offset())), capacity()};
  }
  // The first.
  [[gnu::always_inline]] Record records() const { return {at(records_offset()), record_format()}; }

  // Those of the entries whose records pass. That is a coin's toss, so no branch depends on it.
  template <typename Test>
  [[gnu::always_inline]] std::uint64_t select(std::uint64_t entries, Test test) const {
    const Record first = records();
    std::uint64_t passed = 0;
    while (entries != 0) {
      const std::uint64_t bit = entries & -entries;
      passed |= bit & -std::uint64_t{test(first[static_cast<unsigned>(std::countr_zero(entries))])};
      entries ^= bit;
    }
    return passed;
  }
  // Writes the low halves of these entries' ids, and returns the end.
  std::int64_t* copy_ids(std::uint64_t entries, std::int64_t* out) const {
    const Record first = records();
    const auto next = [&] { return first[static_cast<unsigned>(std::countr_zero(entries))]; };
    if (record_format().id_bytes == 4) {
      for (; entries != 0; entries &= entries - 1) *out++ = next().short_id();
    }
    for (; entries != 0; entries &= entries - 1) *out++ = next().id().low;
    return out;
  }

  // Its numbers stay in the block.
  Entry entry(std::size_t index) const;
  bool has_room_for(const Entry& entry) const;
  void push_back(const Entry& entry) { put(size_++, entry); }
  void push_all(const Block& other);
  void erase(std::size_t index);  // The last entry takes its place.

  // Asks for what the vector tests of these entries will read.
  [[gnu::always_inline]] void prefetch_columns(std::uint64_t entries) const {
    const std::size_t first = round_offset();
    const std::size_t end = records_offset();
    if (is_one(entries) && placed_ && !numbered_ && !round_) {
      const std::size_t index = std::countr_zero(entries);
      for (std::size_t number = 0; number < 4; ++number) {
        prefetch(at(first + (number * capacity() + index) * sizeof(float)));
      }
      prefetch(at(end + index * record_format().bytes()));
    } else {
      prefetch(at(first), end - first + 1);
    }
  }
  // The same for their records. Where those lie close, it asks for all between.
  void prefetch_records(std::uint64_t entries) const {
    const Record record = records();
    const std::uint64_t neighbours = entries & (entries >> 1);
    if ((neighbours & (neighbours - 1)) != 0) {
      const std::byte* first = record[std::countr_zero(entries)].address();
      return prefetch(first, record[std::bit_width(entries)].address() - first);
    }
    for (; entries != 0; entries &= entries - 1) {
      prefetch(record[std::countr_zero(entries)].address(), record_format().bytes());
    }
  }
  void prefetch_for_append() const;

 private:
  static constexpr std::size_t kMinHinted = 8;
  static constexpr RowId kSeveralBit = kRowIdLimit;
  static constexpr RowId kReplicaBit = kRowIdLimit << 1;

  const std::byte* at(std::size_t offset) const {
    return reinterpret_cast<const std::byte*>(this) + offset;
  }
  std::byte* at(std::size_t offset) { return reinterpret_cast<std::byte*>(this) + offset; }
  static std::size_t hint_columns(std::size_t capacity, std::size_t keywords) {
    return capacity >= kMinHinted ? std::min<std::size_t>(keywords, 2) : 0;
  }
  static std::size_t hint_bytes(std::size_t capacity, std::size_t keywords) {
    return (hint_columns(capacity, keywords) * capacity + 3) / 4 * 4;
  }
  std::size_t round_offset() const { return sizeof(Block) + hint_bytes(capacity(), keywords_); }
  std::size_t numbers_offset() const { return round_offset() + (round_ ? kMaxEntries / 8 : 0); }
  std::size_t boxes_offset() const {
    return numbers_offset() + (numbered_ ? numbers()->bytes() : 0);
  }
  std::size_t records_offset() const {
    return boxes_offset() + (placed_ ? capacity() * sizeof(FloatBox) : 0);
  }
  RecordFormat record_format() const {
    return {static_cast<std::uint8_t>((2 << id_size_) & ~2), static_cast<std::uint8_t>(timed_ * 8),
            keywords_};
  }
  float* box_column(std::size_t number) {
    return reinterpret_cast<float*>(at(boxes_offset())) + number * capacity();
  }
  std::byte* record_bytes(std::size_t index) {
    return at(records_offset()) + index * record_format().bytes();
  }
  void put(std::size_t index, const Entry& entry);
  void put_hint(std::size_t index, std::span<const KeywordId> keywords);

  NodeKind kind_;
  std::uint8_t size_ : 7;
  bool placed_ : 1;
  std::uint8_t capacity_ : 7;
  bool round_ : 1;
  std::uint8_t keywords_ : 4;
  std::uint8_t id_size_ : 2;  // For 0, 4, 8 and 16 bytes.
  bool timed_ : 1;
  bool numbered_ : 1;
  Ref next_;
};
static_assert(sizeof(Block) == 8);

}  // namespace fast
