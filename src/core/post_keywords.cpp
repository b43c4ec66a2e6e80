#include "core/post_keywords.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

namespace fast {

namespace {

KeywordId id_of(std::uint64_t found) { return static_cast<KeywordId>(found >> 32); }

// Sorts by falling id, but may leave a zero in place of a repeat. Unless they are many, each is put
// in its place by counting those above it, which compiles to vectors and mispredicts no branch.
void sort_falling(std::span<std::uint64_t> found) {
  constexpr std::size_t kMost = 192;
  constexpr std::size_t kLanes = 4;
  static_assert(Dictionary::kIdBits < 32);  // Signed numbers compare in one instruction.
  const auto key_of = [](std::uint64_t value) { return static_cast<std::int32_t>(id_of(value)); };
  const std::size_t size = found.size();
  if (size > kMost) {
    std::ranges::sort(found, std::greater());
    return;
  }
  std::array<std::uint64_t, kMost + kLanes> values;
  for (std::size_t i = 0; i < size; ++i) values[i] = std::exchange(found[i], 0);
  std::fill_n(&values[size], kLanes, 0);
  for (std::size_t first = 0; first < size; first += kLanes) {
    const std::uint64_t* own = &values[first];
    const std::array<std::int32_t, kLanes> keys{key_of(own[0]), key_of(own[1]), key_of(own[2]),
                                                key_of(own[3])};
    std::array<std::int32_t, kLanes> above{};
    for (const std::uint64_t other : std::span(values).first(size)) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) above[lane] += key_of(other) > keys[lane];
    }
    for (std::size_t lane = 0; lane < kLanes && first + lane < size; ++lane) {
      found[above[lane]] = own[lane];
    }
  }
}

constexpr Keyword kAbsent{};

std::uint64_t with_node(KeywordId id, const Keyword& keyword) {
  return std::uint64_t{id} << 32 | keyword.node;
}

}  // namespace

void PostKeywords::find(const Store& store, const Post& post) {
  const Dictionary& dictionary = store.dictionary;
  for (const KeywordId id : ids_) table_[slot_of(id)] = 0;
  terms_.clear();
  found_.clear();
  ids_.clear();
  has_positions_ = false;
  untested_ = 0;
  id_shift_ = dictionary.id_shift();
  if (dictionary.size() != 0) {
    for (std::size_t field = 0; field < store.schema.fields; ++field) {
      add_field(dictionary, post, field);
    }
    if (dictionary.has_markers()) add_markers(dictionary, post);
  }
  look_up(store, post);
  add_untested(dictionary, post);
  if (post.is_interrupted()) {
    terms_.clear();
    found_.clear();
  }
  put_in_order();
  gather_positions();
  has_alternatives_ = meets_alternatives(store);
}

[[gnu::always_inline]] inline void PostKeywords::add(const Word& word, std::uint64_t positions) {
  // Member by member: a copy of the whole would wait for the narrow stores that made it.
  Term* term = terms_.make_room(1);
  term->word.text = word.text;
  term->word.hash = word.hash;
  term->word.realm = word.realm;
  term->word.is_prefix = word.is_prefix;
  term->positions = positions;
  term->id = 0;
  terms_.end_at(term + 1);
}

// A word stands for its prefixes too, of the lengths that any subscription has.
void PostKeywords::add_field(const Dictionary& dictionary, const Post& post, std::size_t field) {
  const auto [terms, positions, tested] = post.fields[field];
  const Realm realm = dictionary.realm_of_field(field);
  if (!tested) {
    untested_ |= std::uint64_t{1} << realm;
    return;
  }
  has_positions_ |= !positions.empty();
  const std::uint64_t prefix_lengths = dictionary.prefix_lengths(realm);
  for (std::size_t i = 0; i < terms.size() && !post.is_interrupted(); ++i) {
    const std::uint64_t places = positions.empty() ? 0 : positions[i];
    add(dictionary.word(realm, terms[i]), places);
    for (std::uint64_t lengths = prefix_lengths; lengths != 0; lengths &= lengths - 1) {
      const auto length = static_cast<std::size_t>(std::countr_zero(lengths));
      if (length > terms[i].size()) break;
      add(dictionary.word(realm, terms[i].substr(0, length), true), places);
    }
  }
}

void PostKeywords::add_markers(const Dictionary& dictionary, const Post& post) {
  const auto add_if = [&](bool wanted, Marker marker) {
    if (wanted) add(dictionary.word(marker));
  };
  const bool anywhere = post.place_test == PlaceTest::kAnyPlace;
  const bool by_bounds = post.place_test == PlaceTest::kByBounds;
  add_if(by_bounds, Marker::kBounds);
  add_if(anywhere || post.accepts_null_place, Marker::kNullRegion);
  add_if(anywhere || post.accepts_empty_place, Marker::kEmptyRegion);
  add_if(anywhere || by_bounds || post.place_test == PlaceTest::kIgnoringRadii, Marker::kNoReach);
}

// In stages, each of which asks for all that the next will read.
void PostKeywords::look_up(const Store& store, const Post& post) {
  constexpr std::size_t kBatch = 1024;
  const Dictionary& dictionary = store.dictionary;
  std::uint64_t* found = found_.make_room(terms_.size());
  for (std::span<Term> left = terms_.items(); !left.empty() && !post.is_interrupted();) {
    const std::span<Term> batch = left.first(std::min(left.size(), kBatch));
    left = left.subspan(batch.size());
    for (Term& term : batch) term.slot = dictionary.home_of(term.word);
    for (const Term& term : batch) prefetch(term.slot);
    for (Term& term : batch) {
      term.slot = HashTable::find_from(term.slot, term.word.hash);
      term.keyword = term.slot != nullptr ? &dictionary[term.slot->value] : &kAbsent;
    }
    for (const Term& term : batch) prefetch(term.keyword, sizeof(Keyword));
    for (const Term& term : batch) prefetch_node(store.heap.at<std::byte>(term.keyword->node));
    for (Term& term : batch) {
      if (term.slot == nullptr) continue;
      const Keyword* keyword = term.keyword;
      term.id = term.slot->value;
      if (!dictionary.spells(term.id, *keyword, term.word)) [[unlikely]] {
        term.id = dictionary.find(term.word);
        if (term.id == 0) continue;
        keyword = &dictionary[term.id];
      }
      *found++ = with_node(term.id, *keyword);
    }
  }
  found_.end_at(found);
}

void PostKeywords::add_untested(const Dictionary& dictionary, const Post& post) {
  for (std::uint64_t realms = untested_; realms != 0; realms &= realms - 1) {
    const auto realm = static_cast<Realm>(std::countr_zero(realms));
    for (KeywordId id = dictionary.first_from(KeywordId{realm} << id_shift_);
         id != 0 && dictionary.realm_of(id) == realm && !post.is_interrupted();
         id = dictionary.first_from(id + 1)) {
      found_.push_back(with_node(id, dictionary[id]));
    }
  }
}

// Fills in all that is kept for each keyword.
void PostKeywords::put_in_order() {
  sort_falling(found_.items());
  nodes_.clear();
  Ref* nodes = nodes_.make_room(found_.size());
  KeywordId* ids = ids_.make_room(found_.size());
  hints_ = {};
  hints_.add(hint_of(0));
  KeywordId last = 0;
  for (const std::uint64_t found : found_) {
    const KeywordId id = id_of(found);
    if (id == last || id == 0) continue;
    *ids++ = last = id;
    *nodes++ = static_cast<Ref>(found);
    hints_.add(hint_of(id));
    const std::size_t slot = slot_of(id);
    table_[slot] = table_[slot] != 0 || slot == slot_of(0) ? kSeveral : id;
  }
  ids_.end_at(ids);
  nodes_.end_at(nodes);
}

// A prefix stands wherever any of its words does.
void PostKeywords::gather_positions() {
  positions_.clear();
  if (!has_positions_) return;
  positions_.resize(ids_.size());
  for (const Term& term : terms_) {
    if (term.id != 0) positions_[place_of(ids(), term.id)] |= term.positions;
  }
}

// The alternatives of an any-of list are one keyword each, and a null stands beside none.
bool PostKeywords::meets_alternatives(const Store& store) const {
  const Dictionary& dictionary = store.dictionary;
  const std::uint64_t realms = dictionary.any_of_realms();
  if (realms == 0) return false;
  std::uint64_t met = untested_ & realms;
  if (met != 0) return true;
  for (const Term& term : terms_) {
    if (term.id == 0 || term.word.text == kNullTerm) continue;
    const std::uint64_t realm = realms & std::uint64_t{1} << term.word.realm;
    if ((met & realm) != 0) return true;
    met |= realm;
  }
  return false;
}

}  // namespace fast
