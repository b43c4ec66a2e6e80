#include "core/post_keywords.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace fast {

void PostKeywords::find(const Store& store, const Post& post) {
  const Dictionary& dictionary = store.dictionary;
  for (const KeywordId id : ids_) sketch_[sketch_bit(id)] = false;
  terms_.clear();
  ids_.clear();
  has_positions_ = false;
  untested_ = 0;
  id_shift_ = dictionary.id_shift();
  for (std::size_t field = 0; field < store.schema.fields; ++field) {
    add_field(dictionary, post, field);
  }
  if (dictionary.has_markers()) add_markers(dictionary, post);
  look_up(store, post);
  add_untested(dictionary, post);
  if (post.is_interrupted()) ids_.clear();

  std::ranges::sort(ids_, std::greater());
  ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
  gather_positions();
  hashes_.clear();
  lacks_.fill(1);
  lacks_[hint_of(0)] = 0;
  for (const KeywordId id : ids_) {
    hashes_.push_back(dictionary.scramble(id));
    lacks_[hint_of(id)] = 0;
    sketch_[sketch_bit(id)] = true;
  }
}

inline void PostKeywords::add(const Dictionary& dictionary, const Word& word,
                              std::uint64_t positions) {
  dictionary.prefetch_slot(word);
  terms_.push_back({word, positions, 0});
}

// A word stands for its prefixes too, of the lengths that any subscription has.
void PostKeywords::add_field(const Dictionary& dictionary, const Post& post, std::size_t field) {
  const auto& [terms, positions, tested] = post.fields[field];
  const Realm realm = dictionary.realm_of_field(field);
  if (!tested) {
    untested_ |= std::uint64_t{1} << realm;
    return;
  }
  has_positions_ |= !positions.empty();
  for (std::size_t i = 0; i < terms.size() && !post.is_interrupted(); ++i) {
    const std::uint64_t places = positions.empty() ? 0 : positions[i];
    add(dictionary, dictionary.word(realm, terms[i]), places);
    for (auto lengths = dictionary.prefix_lengths(realm); lengths != 0; lengths &= lengths - 1) {
      const auto length = static_cast<std::size_t>(std::countr_zero(lengths));
      if (length > terms[i].size()) break;
      add(dictionary, dictionary.word(realm, terms[i].substr(0, length), true), places);
    }
  }
}

void PostKeywords::add_markers(const Dictionary& dictionary, const Post& post) {
  const auto add_if = [&](bool wanted, Marker marker) {
    if (wanted) add(dictionary, dictionary.word(marker));
  };
  const bool anywhere = post.place_test == PlaceTest::kAnyPlace;
  const bool by_bounds = post.place_test == PlaceTest::kByBounds;
  add_if(by_bounds, Marker::kBounds);
  add_if(anywhere || post.accepts_null_place, Marker::kNullRegion);
  add_if(anywhere || post.accepts_empty_place, Marker::kEmptyRegion);
  add_if(anywhere || by_bounds || post.place_test == PlaceTest::kIgnoringRadii, Marker::kNoReach);
}

void PostKeywords::look_up(const Store& store, const Post& post) {
  constexpr std::size_t kBatch = 1024;
  const Dictionary& dictionary = store.dictionary;
  for (std::span<Term> left = terms_; !left.empty() && !post.is_interrupted();) {
    const std::span<Term> batch = left.first(std::min(left.size(), kBatch));
    left = left.subspan(batch.size());
    for (const Term& term : batch) dictionary.prefetch_keyword(term.word);
    for (Term& term : batch) {
      term.id = dictionary.find(term.word);
      if (term.id == 0) continue;
      ids_.push_back(term.id);
      prefetch(store.heap.at<std::byte>(dictionary[term.id].node), kCacheLine + 1);
    }
  }
}

void PostKeywords::add_untested(const Dictionary& dictionary, const Post& post) {
  for (std::uint64_t realms = untested_; realms != 0; realms &= realms - 1) {
    const auto realm = static_cast<Realm>(std::countr_zero(realms));
    for (KeywordId id = dictionary.first_from(KeywordId{realm} << id_shift_);
         id != 0 && dictionary.realm_of(id) == realm && !post.is_interrupted();
         id = dictionary.first_from(id + 1)) {
      ids_.push_back(id);
    }
  }
}

// A prefix stands wherever any of its words does.
void PostKeywords::gather_positions() {
  positions_.assign(has_positions_ ? ids_.size() : 0, 0);
  if (positions_.empty()) return;
  for (const Term& term : terms_) {
    if (term.id != 0) positions_[place_of(ids_, term.id)] |= term.positions;
  }
}

}  // namespace fast
