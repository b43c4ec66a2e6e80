#include "bench/core/upkeep.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "bench/core/measure.h"

namespace fast::bench {
namespace {

constexpr std::uint64_t kSeed = 1;
constexpr std::uint64_t kCleaningBudget = 1024;

}  // namespace

Cleaning measure_cleaning(const Workload& workload, const OurOptions& options,
                          std::size_t interval) {
  const std::size_t ticks = workload.subscriptions.size();
  std::mt19937_64 random(kSeed);
  Ours ours(workload, options);
  double seconds = 0;
  double live = 0;
  double held = 0;
  for (std::size_t tick = 0; tick < ticks; ++tick) {
    const std::size_t expiry = tick + 1 + random() % (ticks / 4 + 1);
    ours.insert_until(tick, static_cast<Time>(expiry));
    ++held;
    if (expiry >= ticks) ++live;
    if (interval == 0 || (tick + 1) % interval != 0) continue;
    const Stopwatch watch;
    held -= static_cast<double>(ours.index().sweep(static_cast<Time>(tick), kCleaningBudget).freed);
    seconds += watch.seconds();
  }
  return {seconds * 1e6 / static_cast<double>(ticks),
          static_cast<double>(ours.index().bytes()) / live, (held - live) / live};
}

Pauses measure_pauses(const Workload& workload, const OurOptions& options, std::uint64_t budget) {
  // The steps of two runs are the same, so the faster of each pair is the step without whatever
  // else the machine did.
  std::vector<float> fastest;
  const std::size_t rows = workload.subscriptions.size();
  std::size_t first_pass_end = 0;
  for (int run = 0; run < 2; ++run) {
    std::size_t step = 0;
    const auto record = [&](const Stopwatch& watch) {
      const auto taken = static_cast<float>(watch.microseconds_each(1));
      if (run == 0) fastest.push_back(taken);
      fastest[step] = std::min(fastest[step], taken);
      ++step;
    };
    Ours ours(workload, options);
    for (std::size_t row = 0; row < rows; ++row) {
      const Stopwatch watch;
      ours.insert_until(row, row % 10 == 0 ? 1 : 2);
      record(watch);
    }
    for (Time now = 1; now <= 2;) {
      const Stopwatch watch;
      const bool finished = ours.index().sweep(now, budget).finished;
      record(watch);
      if (finished && now++ == 1) first_pass_end = step;
    }
  }
  const std::span steps(fastest);
  const auto first_pass = steps.subspan(rows, first_pass_end - rows);
  return {std::ranges::max(steps.first(rows)), std::ranges::max(steps.subspan(rows)),
          std::accumulate(first_pass.begin(), first_pass.end(), 0.0) / 1000};
}

}  // namespace fast::bench
