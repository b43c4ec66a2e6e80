#include "core/scout.h"

#include "core/cell.h"
#include "core/keyword_index.h"
#include "core/split.h"

namespace fast {

void Scout::fetch_keywords(std::span<const Subscription> subscriptions) const {
  const Dictionary& dictionary = store_.dictionary;
  std::pmr::vector<Word> words(memory_);
  for (const Subscription& subscription : subscriptions) {
    for (std::size_t number = 0; number < subscription.fields.size(); ++number) {
      const auto fetch = [&](std::string_view text) {
        words.push_back(dictionary.word(dictionary.realm_of_field(number), text));
      };
      const Field& field = subscription.fields[number];
      for (const std::string_view text : field.terms) fetch(text);
      for (const Token& token : field.expression) {
        if (token.kind == Token::Kind::kWord) fetch(token.word);
      }
    }
  }
  dictionary.prefetch_all(words);
}

void Scout::add(const Entry& entry) {
  entries_.push_back(entry);
  for (const KeywordId id : entry.rest) store_.heap.prefetch(store_.dictionary[id].node);
}

void Scout::fetch_paths() {
  for (std::uint32_t i = 0; i < entries_.size(); ++i) {
    KeywordSet& keywords = entries_[i].rest;
    const KeywordId rarest = keyword_index::rarest_with_room(store_, keywords);
    const KeywordId top = rarest != 0 ? rarest : keywords.front();
    enqueue(top != 0 ? store_.dictionary[top].node : store_.wordless, {0, i, 0});
    keywords = keywords.without(top);
  }
  for (std::size_t done = 0; done < visits_.size();) {
    lookups_.clear();
    for (const std::size_t level_end = visits_.size(); done < level_end; ++done) {
      visit(visits_[done]);
    }
    for (const Lookup& lookup : lookups_) {
      const HashTable::Slot* child = HashTable::find_from(lookup.home, lookup.hash);
      if (child != nullptr) enqueue(child->value, lookup.next);
    }
  }
}

void Scout::enqueue(Ref ref, Visit from) {
  if (ref == 0) return;
  store_.heap.prefetch(ref);
  visits_.push_back({ref, from.entry, from.depth});
}

void Scout::visit(Visit visit) {
  const Heap& heap = store_.heap;
  const Entry& entry = entries_[visit.entry];
  switch (kind_of(heap, visit.ref)) {
    case NodeKind::kList:
      heap.at<Block>(visit.ref)->prefetch_for_append();
      break;
    case NodeKind::kFrequent: {
      const FrequentNode& node = *heap.at<FrequentNode>(visit.ref);
      if (visit.depth == entry.rest.size() || node.keeps(entry)) {
        enqueue(node.own, visit);
      } else if (node.children.size() != 0) {
        const std::uint32_t hash = store_.dictionary.scramble(entry.rest.padded()[visit.depth++]);
        lookups_.push_back({node.children.home(heap, hash), hash, visit});
        prefetch(lookups_.back().home);
      }
      break;
    }
    case NodeKind::kSplit: {
      const Split& split = *heap.at<Split>(visit.ref);
      enqueue(split.children[split.side_of(Coordinates(store_.schema, entry).all())], visit);
      break;
    }
    case NodeKind::kCell: {
      const Cell& cell = *heap.at<Cell>(visit.ref);
      if (!cell.lets_descend(entry.box, store_.options.min_cell_side)) {
        enqueue(cell.list, visit);
        break;
      }
      for (Quadrants left = cell.quadrants_of(entry.box); left != 0; left &= left - 1) {
        enqueue(cell.children[std::countr_zero(left)], visit);
      }
      break;
    }
  }
}

}  // namespace fast
