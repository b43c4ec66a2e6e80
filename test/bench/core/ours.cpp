#include "bench/core/ours.h"

#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <vector>

#include "core/audit.h"

namespace fast::bench {

constexpr std::size_t kRowsPerPage = 64;  // About what a table of subscriptions has.
constexpr std::size_t kBaseBytes = std::size_t{256} << 20;
constexpr std::size_t kBytesPerRow = 1024;  // Address space; what is not touched costs nothing.
constexpr std::uint64_t kSeed = 1;

class Mapping {
 public:
  Mapping(std::size_t bytes, bool huge_pages)
      : bytes_(bytes),
        memory_(mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
    if (memory_ == MAP_FAILED) throw std::runtime_error("cannot map memory for the arena");
    if (huge_pages && madvise(memory_, bytes, MADV_HUGEPAGE) != 0) {
      munmap(memory_, bytes_);
      throw std::runtime_error("this kernel has no transparent huge pages");
    }
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(memory_, bytes_); }

  Arena& create_arena() { return *Arena::create(memory_, bytes_); }

 private:
  std::size_t bytes_;
  void* memory_;
};

// A warm arena stays mapped for the next index, which then takes no page faults.
static std::shared_ptr<Mapping> map_arena(std::size_t bytes, const OurOptions& options) {
  static std::shared_ptr<Mapping> kept;
  if (!options.warm) return std::make_shared<Mapping>(bytes, options.huge_pages);
  if (kept == nullptr) kept = std::make_shared<Mapping>(bytes, options.huge_pages);
  return kept;
}

Ours::Ours(const Workload& workload, const OurOptions& options)
    : subscriptions_(workload.subscriptions),
      mapping_(map_arena(kBaseBytes + subscriptions_.size() * kBytesPerRow, options)),
      index_(*Index::create(mapping_->create_arena(), Schema{}, options.index, kSeed)),
      parts_(options.batch) {}

void Ours::insert_rows(std::size_t first, std::size_t end) {
  if (parts_.empty()) return Contender::insert_rows(first, end);
  while (first < end) {
    batch_.clear();
    for (; first < end && batch_.size() < parts_.size(); ++first) {
      batch_.push_back(subscription_of(first, parts_[batch_.size()]));
    }
    if (index_.insert_all(batch_) != batch_.size()) throw std::runtime_error("the arena is full");
  }
}

void Ours::insert_until(std::size_t row, Time expiry) {
  Subscription subscription = subscription_of(row, single_);
  subscription.expires_at = expiry;
  if (!index_.insert(subscription)) throw std::runtime_error("the arena is full");
}

Ids Ours::match(const Box& point, Words words) {
  place_.assign(point);
  const PostField field{words};
  matcher_.match(index_, {.place = &place_, .fields = {&field, 1}});
  if (matcher_.candidates().empty()) return matcher_.ids();
  settled_.assign(matcher_.ids().begin(), matcher_.ids().end());
  for (const Candidate& candidate : matcher_.candidates()) {
    if (holds(candidate, point, words)) settled_.push_back(candidate.id.low);
  }
  return settled_;
}

std::size_t Ours::entries() const {
  const Audit audit(index_);
  if (!audit.fault().empty()) throw std::runtime_error("the index is damaged: " + audit.fault());
  return audit.census().entries;
}

Subscription Ours::subscription_of(std::size_t row, Parts& parts) const {
  parts.region.assign(subscriptions_.box(row));
  parts.field.terms = subscriptions_.words(row);
  return {.key = {static_cast<std::uint32_t>(row / kRowsPerPage),
                  static_cast<std::uint16_t>(row % kRowsPerPage + 1)},
          .id = {static_cast<std::int64_t>(row)},
          .region = &parts.region,
          .fields = {&parts.field, 1}};
}

bool Ours::holds(const Candidate& candidate, const Box& point, Words words) const {
  const auto in_post = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
  return covers(subscriptions_.box(candidate.id.low), point) &&
         (!candidate.rest_in_doubt ||
          std::ranges::all_of(subscriptions_.words(candidate.id.low), in_post));
}

std::unique_ptr<Contender> make_ours(const Workload& workload, const OurOptions& options) {
  return std::make_unique<Ours>(workload, options);
}

}  // namespace fast::bench
