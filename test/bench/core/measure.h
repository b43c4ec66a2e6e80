// Times an index on a workload, and counts its memory.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "bench/core/contender.h"

namespace fast::bench {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double microseconds_each(std::size_t count) const {
    return seconds() * 1e6 / static_cast<double>(count);
  }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
};

struct Method {
  std::size_t repetitions = 5;    // Passes over the posts; the fastest counts.
  std::size_t builds = 1;         // Likewise for inserting.
  double time_limit = kInfinity;  // Seconds for one build; matching gets a tenth of it.
};

// The matches of all posts up to some point: their number, and a hash of which ids went to whom.
struct Digest {
  std::uint64_t matches = 0;
  std::uint64_t hash = 0;

  friend bool operator==(const Digest&, const Digest&) = default;
};

struct Measurement {
  // Fewer subscriptions or posts than the workload has mean that the time limit struck. An index
  // that was not built whole is not asked to match.
  std::size_t inserted = 0;
  std::size_t posts = 0;
  double insert_us = kInfinity;
  double match_us = kInfinity;
  double bytes = 0;             // A subscription: the growth of the process's resident memory.
  double replication = 0;       // List entries a subscription.
  std::vector<Digest> digests;  // After each batch of posts.
};

using Factory = std::function<std::unique_ptr<Contender>(const Workload&)>;

// Builds the indexes one after another. Their passes then take turns, so that all meet the same
// moods of the machine.
std::vector<Measurement> measure_all(std::span<const Factory> makers, const Workload& workload,
                                     const Method& method);

inline Measurement measure(const Factory& make, const Workload& workload, const Method& method) {
  return measure_all({&make, 1}, workload, method).front();
}

// Whether both gave the same answers, as far as both got.
bool agree(const Measurement& one, const Measurement& other);

}  // namespace fast::bench
