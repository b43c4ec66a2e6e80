// This project's index as a contender.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <vector>

#include "bench/core/contender.h"
#include "core/matcher.h"

namespace fast::bench {

struct OurOptions {
  Options index;
  bool huge_pages = false;  // Ask for transparent huge pages, which malloc does not.
  bool warm = false;        // Build again in the same memory, as a running server or a JVM does.
  std::size_t batch = 0;    // Insert this many together, as loading does.

  // Leaves the adaptive keyword index alone, with no pyramids.
  void forbid_descent() {
    index.descent_threshold = std::numeric_limits<decltype(index.descent_threshold)>::max();
  }
};

class Mapping;

class Ours final : public Contender {
 public:
  Ours(const Workload& workload, const OurOptions& options);

  void insert(std::size_t row) override { insert_until(row, kNever); }
  void insert_rows(std::size_t first, std::size_t end) override;
  Ids match(const Box& point, Words words) override;
  std::size_t entries() const override;

  void insert_until(std::size_t row, Time expiry);
  Index& index() { return index_; }

 private:
  // What a subscription points to.
  struct Parts {
    Region region;
    Field field;
  };

  Subscription subscription_of(std::size_t row, Parts& parts) const;
  bool holds(const Candidate& candidate, const Box& point, Words words) const;

  const Table& subscriptions_;
  std::shared_ptr<Mapping> mapping_;
  Index& index_;
  Matcher matcher_;
  Parts single_;
  std::vector<Parts> parts_;  // Of the batch.
  std::vector<Subscription> batch_;
  Place place_;
  std::vector<std::int64_t> settled_;
};

std::unique_ptr<Contender> make_ours(const Workload& workload, const OurOptions& options);

}  // namespace fast::bench
