// The keywords that a post has and the index knows, in the trie's order.
//
// Besides its terms, a post stands for their prefixes, for the markers that its kind of search
// calls for, and for every keyword of a field that it does not test.
#pragma once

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

  // Zeros count as present.
  bool has_all(std::span<const KeywordId> keywords) const;

 private:
  struct Term {
    Word word;
    std::uint64_t positions;
    KeywordId id;
  };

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
  std::vector<std::uint64_t> positions_;  // Empty if the post has none.
  std::bitset<256> sketch_;               // The ids' low bits.
};

}  // namespace fast
