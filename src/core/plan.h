// Works out what a subscription puts into the index: a row, and an entry for each pair of a box
// and a conjunction.
//
// Each field is a clause, and all must hold. Clauses with alternatives would multiply, so only the
// most selective of them gets an entry for each. The others add the keywords that they are sure to
// need, and whatever the entries then leave unsaid goes into the row's program.
#pragma once

#include <cstddef>
#include <memory_resource>
#include <optional>

#include "core/store.h"
#include "core/subscription.h"

namespace fast {

class Plan {
 public:
  // Interns the subscription's keywords, and holds them until the plan is destroyed.
  Plan(const Subscription& subscription, Store& store, std::pmr::memory_resource* memory);
  // Only looks them up, and repeats an earlier plan's choice of a field.
  Plan(const Subscription& subscription, const Store& store, std::uint8_t filed_under);

  // False if a keyword was not found, and then there is nothing else to the plan.
  bool complete() const { return complete_; }

  // Its one entry then belongs on the list of unknown rows.
  bool is_unknown() const { return subscription_.unknown || subscription_.placeholder; }

  // As Store::entries_overlap.
  bool entries_overlap() const;

  const Subscription& subscription() const { return subscription_; }
  Row row() const;
  Detail detail() const;

  template <typename Visit>
  void for_each_entry(RowId row, Visit visit) const {
    Entry entry = blank_entry(row);
    for (const KeywordSet& keywords : sets_) {
      entry.rest = keywords;
      for (const FloatBox& box : boxes_) {
        entry.box = box;
        visit(entry);
      }
      if (bounds_marker_ == 0) continue;
      entry.box = bounds();
      entry.rest.add(bounds_marker_);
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
    KeywordId intern(const Word& word) {
      // So that nothing can fail between interning a keyword and holding it.
      if (ids_.size() == ids_.capacity()) ids_.reserve(2 * ids_.size() + 8);
      return ids_.emplace_back(dictionary_->intern(word));
    }

   private:
    Dictionary* dictionary_;
    std::pmr::vector<KeywordId> ids_;
  };

  struct Clause {
    std::pmr::vector<Step> steps;
    Conjunctions conjunctions;
    std::uint8_t field;
    bool is_null;

    bool has_alternatives() const { return conjunctions.sets.size() > 1; }
  };

  Plan(const Subscription& subscription, const Store& store, Dictionary* writable,
       std::optional<std::uint8_t> filed_under, std::pmr::memory_resource* memory);

  KeywordId id_of(const Word& word);
  void read_terms(Clause& clause);
  void read_expression(Clause& clause);
  Clause clause_of(std::size_t field);
  Clause* most_selective(std::span<Clause> clauses) const;
  void plan_boxes(std::size_t conjunctions);
  void file_under(Clause& clause, std::size_t room);
  void add_required(Clause& clause, std::size_t room);
  bool is_crowded() const;
  FloatBox bounds() const;
  Entry blank_entry(RowId row) const;

  const Subscription& subscription_;
  const Store& store_;
  std::pmr::memory_resource* memory_;
  Held held_;
  std::pmr::vector<FloatBox> boxes_{memory_};
  std::pmr::vector<KeywordSet> sets_{memory_};
  std::pmr::vector<Step> program_{memory_};
  std::optional<std::uint8_t> filed_under_;
  KeywordId place_marker_ = 0;
  KeywordId bounds_marker_ = 0;  // If it has entries for its bounding box too.
  Fit fit_ = Fit::kExact;
  bool round_ = false;
  bool complete_ = true;
};

}  // namespace fast
