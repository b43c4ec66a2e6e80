// What the benchmark asks of an index, ours or a rival.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "bench/core/workload.h"

namespace fast::bench {

using Ids = std::span<const std::int64_t>;

// Every contender is given keywords as strings and keeps float boxes. It may read a subscription's
// exact box from the workload, as from a table, to settle a post that lies on a rounded edge.
class Contender {
 public:
  virtual ~Contender() = default;

  // Adds the workload's subscription `row`, which is also its id.
  virtual void insert(std::size_t row) = 0;

  virtual void insert_rows(std::size_t first, std::size_t end) {
    for (; first < end; ++first) insert(first);
  }

  // The subscriptions that a post at `point` matches, each once. Good until the next call.
  virtual Ids match(const Box& point, Words words) = 0;

  // How many list entries there are: one a subscription, and its replicas.
  virtual std::size_t entries() const = 0;
};

inline bool covers(const Box& box, const Box& point) {
  return box.xmin <= point.xmin && point.xmin <= box.xmax && box.ymin <= point.ymin &&
         point.ymin <= box.ymax;
}

}  // namespace fast::bench
