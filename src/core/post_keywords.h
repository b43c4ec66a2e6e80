// The keywords that a post has and the index knows, in the trie's order.
//
// Besides its terms, a post stands for their prefixes, for the markers that its kind of search
// calls for, and for every keyword of a field that it does not test.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <span>
#include <vector>

#include "core/store.h"

namespace fast {

class PostKeywords {
 public:
  // Stops early, with only some of them, if the post is interrupted.
  void find(const Store& store, const Post& post);

  std::size_t size() const { return ids_.size(); }
  std::span<const KeywordId> ids() const { return ids_; }

  // Dictionary::scramble() of the keyword at this place.
  std::uint32_t hash(std::size_t place) const { return hashes_[place]; }

  // For programs.
  Facts facts() const { return {ids_, positions_, untested_, id_shift_}; }

  // A bit for each entry whose hint does not rule it out. Later bits are junk.
  std::uint64_t may_have(std::span<const Hint> hints) const {
    std::uint64_t lacking = 0;
    for (std::size_t i = hints.size(); i-- > 0;) {
      lacking = 2 * lacking + (lacks_[hints[i][0]] | lacks_[hints[i][1]]);
    }
    return ~lacking;
  }

  // Zeros count as present.
  bool has_all(std::span<const KeywordId> keywords) const {
    bool may_have = true;
    for (const KeywordId id : keywords) may_have &= id == 0 || sketch_[sketch_bit(id)];
    return may_have && std::ranges::all_of(keywords, [this](KeywordId id) {
             return id == 0 || ids_[place_of(ids_, id)] == id;
           });
  }

 private:
  struct Term {
    Word word;
    std::uint64_t positions;
    KeywordId id;
  };

  static constexpr int kSketchBits = 14;
  static std::size_t sketch_bit(KeywordId id) { return (id * 0x9E3779B1) >> (32 - kSketchBits); }

  void add(const Dictionary& dictionary, const Word& word, std::uint64_t positions = 0);
  void add_field(const Dictionary& dictionary, const Post& post, std::size_t field);
  void add_markers(const Dictionary& dictionary, const Post& post);
  void look_up(const Store& store, const Post& post);
  void add_untested(const Dictionary& dictionary, const Post& post);
  void gather_positions();

  std::vector<Term> terms_;
  bool has_positions_ = false;
  std::uint64_t untested_ = 0;  // A bit for each such realm.
  unsigned id_shift_ = 0;

  std::vector<KeywordId> ids_;
  std::vector<std::uint32_t> hashes_;
  std::vector<std::uint64_t> positions_;   // Empty if the post has none.
  std::array<std::uint8_t, 256> lacks_{};  // By hint_of(): 1 if none has it, else 0.
  std::bitset<1 << kSketchBits> sketch_;   // Has the sketch_bit() of each.
};

}  // namespace fast
