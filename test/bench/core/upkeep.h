// The experiments that only this project's index can run, since the rivals cannot delete.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bench/core/ours.h"

namespace fast::bench {

struct Cleaning {
  double clean_us;     // Spent on cleaning, for each insert.
  double bytes;        // At the end, for each subscription that has not expired.
  double unreclaimed;  // Expired subscriptions still held at the end, for each that has not.
};

// Inserts a subscription each tick, to live for a random time that averages an eighth of the run,
// and takes one cleaning step every `interval` ticks; zero means never.
Cleaning measure_cleaning(const Workload& workload, const OurOptions& options,
                          std::size_t interval);

// The longest that one step, which readers would have to wait for, kept the processor.
struct Pauses {
  double insert_us = 0;
  double sweep_us = 0;
  double pass_ms = 0;  // Not one step, but all those of the first cleaning pass.
};

// Inserts every subscription, then lets a tenth of them expire and cleans, and then the rest,
// in steps of `budget`.
Pauses measure_pauses(const Workload& workload, const OurOptions& options, std::uint64_t budget);

}  // namespace fast::bench
