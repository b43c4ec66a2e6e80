// What all the rivals do alike: number the keywords, and scan the lists that a post reaches.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bench/core/contender.h"
#include "bench/core/rivals/item_list.h"
#include "bench/core/rivals/vocabulary.h"
#include "core/box_test.h"
#include "core/memory/prefetch.h"

namespace fast::bench {

class Rival : public Contender {
 public:
  void insert(std::size_t row) final;
  Ids match(const Box& point, Words words) final;

 protected:
  explicit Rival(const Workload& workload) : subscriptions_(workload.subscriptions) {}

  // Terms come highest first. search() calls visit() once for each list that may hold a match, and
  // may rearrange `terms`. A list's items hold the terms that reaching it does not prove.
  virtual void add(const Item& item) = 0;
  virtual void search(const Box& point, std::span<Term> terms) = 0;

  // Lists are fetched now and scanned after the search, so that their cache misses overlap.
  void visit(const ItemList& list) {
    if (list.block() == nullptr) return;
    prefetch(list.block());
    visited_.push_back(list.block());
  }

  Vocabulary& vocabulary() { return vocabulary_; }

 private:
  void flip_post_terms();
  bool post_has(const Term* terms, std::size_t count) const;
  void scan(const ItemList::Block& block, const Box& point, const FloatProbe& probe);

  const Table& subscriptions_;
  const BoxTest box_test_ = best_box_test();
  Vocabulary vocabulary_;
  std::vector<Term> terms_;
  std::vector<Term> search_terms_;
  std::vector<std::uint64_t> in_post_{1};  // A bit a term. The padding, zero, is in every post.
  std::vector<const ItemList::Block*> visited_;
  std::vector<std::int64_t> matches_;
};

}  // namespace fast::bench
