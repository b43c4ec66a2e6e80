// What a row has beyond its entries: an outline, a program, or both.
//
// Many rows copy one outline, as when people choose a county by its name. Equal details are stored
// once, and found by a hash of their bytes. That table stays small beside the rows, so where all
// outlines differ it costs next to nothing.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>

#include "core/program.h"
#include "core/subscription.h"

namespace fast {

struct Detail {
  std::span<const std::byte> outline;
  std::span<const Step> program;
  std::uint8_t filed_under = 0;  // With a program: the field whose alternatives have entries.
  bool crowded = false;          // It has its row's id and count of entries.
  bool shared = false;           // Several rows have it.
};

class Details {
 public:
  Details(Heap& heap, Dictionary& dictionary) : heap_(heap), dictionary_(dictionary) {}

  // Null is the empty detail.
  Detail operator[](Ref ref) const {
    if (ref == 0) return {};
    const Header& header = *heap_.at<Header>(ref);
    const auto* bytes = heap_.at<std::byte>(ref);
    return {{bytes + header.outline_offset(), header.outline_bytes},
            {reinterpret_cast<const Step*>(bytes + header.program_offset()), header.steps},
            static_cast<std::uint8_t>(header.filed_under),
            header.crowded,
            header.listed && uses(ref) > 1};
  }

  // Stores the detail, or finds it stored, for the row of this id among about so many.
  Ref add(const Detail& detail, const Id& id, std::size_t rows);
  void release(Ref ref);

  // For a crowded detail.
  Id id_of(Ref ref) const {
    Id id;
    std::memcpy(static_cast<void*>(&id), &count_of(ref) + 1, sizeof id);
    return id;
  }
  // Likewise. It starts at zero.
  std::uint32_t& crowd_of(Ref ref) const { return count_of(ref); }
  // For a shared one: how many rows have it.
  std::uint32_t uses(Ref ref) const { return count_of(ref); }

  std::size_t block_bytes(Ref ref) const { return Heap::round_up(heap_.at<Header>(ref)->bytes()); }
  std::size_t table_bytes() const { return table_.block_bytes(heap_); }

 private:
  static constexpr int kStepBits = 25;

  // Followed by a count if it is crowded or listed, the id if it is crowded, the outline, padding
  // and the program.
  struct Header {
    std::uint32_t outline_bytes;
    std::uint32_t steps : kStepBits;
    std::uint32_t filed_under : 5;
    bool crowded : 1;
    bool listed : 1;  // In the table.

    std::size_t outline_offset() const {
      return sizeof(Header) + (crowded || listed ? sizeof(std::uint32_t) : 0) +
             (crowded ? sizeof(Id) : 0);
    }
    std::size_t program_offset() const {
      return outline_offset() + (outline_bytes + sizeof(Step) - 1) / sizeof(Step) * sizeof(Step);
    }
    std::size_t bytes() const { return program_offset() + steps * sizeof(Step); }
  };

  std::uint32_t& count_of(Ref ref) const {
    return *reinterpret_cast<std::uint32_t*>(heap_.at<Header>(ref) + 1);
  }
  std::uint32_t hash_of(const Detail& detail) const;
  Ref find(const Detail& detail, std::uint32_t hash) const;
  Ref store(const Detail& detail, bool listed);
  void free(Ref ref);

  Heap& heap_;
  Dictionary& dictionary_;
  HashTable table_{};
};

}  // namespace fast
