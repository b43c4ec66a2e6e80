// The keywords that a post has and the index knows, in the trie's order.
//
// Besides its terms, a post stands for their prefixes, for the markers that its kind of search
// calls for, and for every keyword of a field that it does not test.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/hint_test.h"
#include "core/memory/buffer.h"
#include "core/store.h"

namespace fast {

class PostKeywords {
 public:
  // Stops early, with only some of them, if the post is interrupted.
  void find(const Store& store, const Post& post);

  std::size_t size() const { return ids_.size(); }
  std::span<const KeywordId> ids() const { return ids_.items(); }

  // The top-level textual node of the keyword at this place.
  Ref node(std::size_t place) const { return nodes_[place]; }

  // Has the hint of each, and that of none.
  const HintSet& hints() const { return hints_; }

  // Whether it has more than one value for some any-of field.
  bool has_alternatives() const { return has_alternatives_; }

  // For programs.
  Facts facts() const { return {ids(), positions_, untested_, id_shift_}; }

  // Zero counts as present.
  bool has(KeywordId id) const {
    const KeywordId found = table_[slot_of(id)];
    if (found == kSeveral) [[unlikely]] {
      return id == 0 || ids_[place_of(ids(), id)] == id;
    }
    return found == id;
  }

 private:
  struct Term {
    Word word;
    std::uint64_t positions;
    const HashTable::Slot* slot;  // The first with its hash, or where to look for that.
    const Keyword* keyword;       // That slot's.
    KeywordId id;
  };

  static constexpr int kTableBits = 12;
  static constexpr KeywordId kSeveral = ~KeywordId{0};
  static std::size_t slot_of(KeywordId id) { return spread(id, kTableBits); }

  void add(const Word& word, std::uint64_t positions = 0);
  void add_field(const Dictionary& dictionary, const Post& post, std::size_t field);
  void add_markers(const Dictionary& dictionary, const Post& post);
  void look_up(const Store& store, const Post& post);
  void add_untested(const Dictionary& dictionary, const Post& post);
  void put_in_order();
  void gather_positions();
  bool meets_alternatives(const Store& store) const;

  Buffer<Term> terms_;
  Buffer<std::uint64_t> found_;  // An id above its node, in no order and perhaps repeated.
  bool has_positions_ = false;
  bool has_alternatives_ = false;
  std::uint64_t untested_ = 0;  // A bit for each such realm.
  unsigned id_shift_ = 0;

  Buffer<KeywordId> ids_;
  Buffer<Ref> nodes_;
  std::vector<std::uint64_t> positions_;  // Empty if the post has none.
  HintSet hints_;
  std::array<KeywordId, 1 << kTableBits> table_{};  // By slot_of(): the id, zero or kSeveral.
};

}  // namespace fast
