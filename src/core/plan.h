// Works out what a subscription puts into the index: a row, and an entry for each pair of a box
// and a conjunction.
#pragma once

#include <cstddef>
#include <memory_resource>

#include "core/rows.h"
#include "core/subscription.h"

namespace fast {

// A region of several boxes also gets entries for its bounding box. They carry this word, which
// only a post that asks for bounding boxes has.
inline Word bounds_marker(const Dictionary& dictionary) {
  return dictionary.word("bounds", Word::Kind::kMarker);
}

class Plan {
 public:
  // Interns the subscription's keywords, and holds them until the plan is destroyed.
  Plan(const Subscription& subscription, Dictionary& dictionary, std::pmr::memory_resource* memory);
  // Only looks them up.
  Plan(const Subscription& subscription, const Dictionary& dictionary);

  // False if a keyword was not found, and then there is nothing else to the plan.
  bool complete() const { return complete_; }

  // Whether the region is empty, so that there are no entries and should be no row.
  bool is_nowhere() const { return subscription_.region->boxes.empty(); }

  Row row() const;
  Detail detail() const;

  template <typename Visit>
  void for_each_entry(RowId row, Visit visit) const {
    Entry entry{{}, subscription_.id, subscription_.expires_at, row, false, {}};
    for (const KeywordSet& keywords : conjunctions_.sets) {
      entry.rest = keywords;
      for (const FloatBox& box : boxes_) {
        entry.box = box;
        visit(entry);
      }
      if (marker_ == 0) continue;
      for (const FloatBox& box : boxes_) entry.box = entry.box.joined_with(box);
      // The marker must survive in a full set.
      if (keywords.size() == KeywordSet::kCapacity) entry.rest = keywords.without(keywords.front());
      entry.rest.add(marker_);
      visit(entry);
    }
  }

 private:
  // Keywords that are released together.
  class Held {
   public:
    Held(Dictionary* dictionary, std::pmr::memory_resource* memory)
        : dictionary_(dictionary), ids_(memory) {}
    ~Held() {
      for (const KeywordId id : ids_) dictionary_->release(id);
    }
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;

    bool possible() const { return dictionary_ != nullptr; }
    void reserve(std::size_t count) { ids_.reserve(count); }
    KeywordId intern(const Word& word) { return ids_.emplace_back(dictionary_->intern(word)); }

   private:
    Dictionary* dictionary_;
    std::pmr::vector<KeywordId> ids_;
  };

  Plan(const Subscription& subscription, const Dictionary& dictionary, Dictionary* writable,
       std::pmr::memory_resource* memory);

  KeywordId id_of(const Word& word);
  void plan_boxes();
  void plan_keywords();
  void plan_expression();

  const Subscription& subscription_;
  const Dictionary& dictionary_;
  std::pmr::memory_resource* memory_;
  Held held_;
  std::pmr::vector<FloatBox> boxes_{memory_};
  std::pmr::vector<Step> program_{memory_};
  Conjunctions conjunctions_{std::pmr::vector<KeywordSet>(memory_), true};
  KeywordId marker_ = 0;
  bool complete_ = true;
};

}  // namespace fast
