#include "bench/core/measure.h"

#include <malloc.h>

#include <algorithm>
#include <fstream>
#include <stdexcept>
#include <string>

namespace fast::bench {
namespace {

constexpr std::size_t kBatch = 256;  // Rows between looks at the clock.
constexpr double kMatchShare = 0.1;
constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;

// The memory that this process has touched and not given back, whoever allocated it.
double resident_bytes() {
  malloc_trim(0);
  std::ifstream file("/proc/self/smaps_rollup");
  for (std::string word; file >> word;) {
    if (double kilobytes = 0; word == "Anonymous:" && file >> kilobytes) return kilobytes * 1024;
  }
  throw std::runtime_error("cannot read /proc/self/smaps_rollup");
}

void time_inserts(Contender& index, std::size_t rows, double limit, Measurement& result) {
  const Stopwatch watch;
  std::size_t row = 0;
  do {
    const std::size_t end = std::min(row + kBatch, rows);
    index.insert_rows(row, end);
    row = end;
  } while (row < rows && watch.seconds() < limit);
  result.insert_us = std::min(result.insert_us, watch.microseconds_each(row));
  result.inserted = row;
}

// The first pass also digests the answers.
void time_first_pass(Contender& index, const Table& posts, double limit, Measurement& result) {
  const Stopwatch watch;
  Digest digest;
  std::size_t row = 0;
  do {
    for (const std::size_t end = std::min(row + kBatch, posts.size()); row < end; ++row) {
      const Ids ids = index.match(posts.box(row), posts.words(row));
      digest.matches += ids.size();
      digest.hash *= kOdd;
      for (const std::uint64_t id : ids) digest.hash += (id * kOdd) ^ id;
    }
    result.digests.push_back(digest);
  } while (row < posts.size() && watch.seconds() < limit);
  result.match_us = watch.microseconds_each(row);
  result.posts = row;
}

void time_another_pass(Contender& index, const Table& posts, Measurement& result) {
  const Stopwatch watch;
  std::uint64_t matches = 0;
  for (std::size_t row = 0; row < posts.size(); ++row) {
    matches += index.match(posts.box(row), posts.words(row)).size();
  }
  result.match_us = std::min(result.match_us, watch.microseconds_each(posts.size()));
  if (matches != result.digests.back().matches) {
    throw std::runtime_error("an index changed its answers between passes");
  }
}

// Returns null if the time limit struck.
std::unique_ptr<Contender> build(const Factory& make, const Workload& workload,
                                 const Method& method, Measurement& result) {
  const std::size_t rows = workload.subscriptions.size();
  std::unique_ptr<Contender> index;
  std::size_t builds = 0;
  do {
    index.reset();
    const double before = resident_bytes();
    index = make(workload);
    time_inserts(*index, rows, method.time_limit, result);
    result.bytes =
        std::max(result.bytes, (resident_bytes() - before) / static_cast<double>(result.inserted));
  } while (++builds < method.builds && result.inserted == rows);
  result.replication = static_cast<double>(index->entries()) / static_cast<double>(result.inserted);
  if (result.inserted < rows) index.reset();
  return index;
}

}  // namespace

std::vector<Measurement> measure_all(std::span<const Factory> makers, const Workload& workload,
                                     const Method& method) {
  std::vector<Measurement> results(makers.size());
  std::vector<std::unique_ptr<Contender>> indexes(makers.size());
  for (std::size_t i = 0; i < makers.size(); ++i) {
    indexes[i] = build(makers[i], workload, method, results[i]);
  }
  const double limit = method.time_limit * kMatchShare;
  std::vector<double> spent(makers.size());
  for (std::size_t pass = 0; pass < std::max<std::size_t>(method.repetitions, 1); ++pass) {
    for (std::size_t i = 0; i < makers.size(); ++i) {
      if (indexes[i] == nullptr || (pass > 0 && spent[i] >= limit)) continue;
      const Stopwatch watch;
      pass == 0 ? time_first_pass(*indexes[i], workload.posts, limit, results[i])
                : time_another_pass(*indexes[i], workload.posts, results[i]);
      spent[i] += watch.seconds();
    }
  }
  return results;
}

bool agree(const Measurement& one, const Measurement& other) {
  const std::size_t common = std::min(one.digests.size(), other.digests.size());
  return common == 0 || one.digests[common - 1] == other.digests[common - 1];
}

}  // namespace fast::bench
