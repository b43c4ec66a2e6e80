#include "core/sift.h"

#include <array>
#include <bit>

#include "core/shape/boxes.h"

namespace fast {

namespace {

static_assert(Block::kMaxEntries <= shape::Group::kMaxSize);

// Fewer entries are tested as quickly one by one.
constexpr int kMinGroup = 3;

}  // namespace

// How some boxes lie.
struct Sifter::Spread {
  Box around = kNowhere;
  Box centres = kNowhere;
  double least_height = kInfinity;
  double most_height = 0;

  [[gnu::always_inline]] void add(const Box& box) {
    around = shape::joined(around, box);
    centres = shape::joined(centres, shape::box_of(shape::centre_of(box)));
    least_height = std::min(least_height, shape::height(box));
    most_height = std::max(most_height, shape::height(box));
  }
};

void Sifter::start(shape::Sieve& sieve, bool ignoring_radii) {
  sieve_ = &sieve;
  ignoring_radii_ = ignoring_radii;
  scale_ = Circle::Scale(sieve.surface());
}

inline shape::Band Sifter::reach_of(const Box& box, bool round) const {
  return round && !ignoring_radii_ ? scale_.radius(shape::height(box)) : sieve_->reach();
}

// Circles count as their centres and a reach, which makes the focus far smaller than their boxes.
Verdict Sifter::focus(const Spread& spread, bool all_round, double error) {
  if (!all_round) return sieve_->focus(spread.around, 0, sieve_->reach());
  const shape::Band radii{scale_.radius(spread.least_height).sure,
                          scale_.radius(spread.most_height).possible};
  return sieve_->focus(spread.centres, error, ignoring_radii_ ? sieve_->reach() : radii);
}

shape::Verdicts Sifter::test_together(const Block& block, std::uint64_t entries) {
  const auto boxes = block.box_view<Box>();  // A block without any is never in doubt.
  Spread spread;
  for (std::uint64_t bits = entries; bits != 0; bits &= bits - 1) {
    spread.add(boxes[std::countr_zero(bits)]);
  }
  const double error = scale_.error(spread.around);
  const std::uint64_t round = block.round();
  const Verdict all = focus(spread, (entries & ~round) == 0, error);
  if (all != Verdict::kMaybe)
    return {all == Verdict::kNo ? entries : 0, all == Verdict::kYes ? entries : 0};

  // The group is of the circles, and of the boxes that are no larger than a rounded point.
  const double speck = 2 * error / scale_.unit();
  std::array<std::uint8_t, Block::kMaxEntries> indexes;
  group_.size = 0;
  for (std::uint64_t bits = entries; bits != 0; bits &= bits - 1) {
    const int index = std::countr_zero(bits);
    const Box box = boxes[index];
    const bool is_round = (round >> index & 1) != 0;
    if (!is_round && !(shape::width(box) + shape::height(box) <= speck)) continue;
    indexes[group_.size] = static_cast<std::uint8_t>(index);
    group_.push_back(shape::centre_of(box), reach_of(box, is_round));
  }
  const std::size_t size = group_.size;
  const auto [no, yes] = sieve_->test_circles(group_, error);
  if (entries == block.all() && size == block.size()) return {no, yes};
  shape::Verdicts verdicts;
  for (std::size_t i = 0; i < size; ++i) {
    verdicts.no |= (no >> i & 1) << indexes[i];
    verdicts.yes |= (yes >> i & 1) << indexes[i];
  }
  return verdicts;
}

Verdict Sifter::test_alone(const Block& block, int index) {
  const Box box = block.box_view<Box>()[index];
  if ((block.round() >> index & 1) == 0) return sieve_->test_box(box);
  return sieve_->test_circle(shape::centre_of(box), scale_.error(box), reach_of(box, true));
}

BoxHits Sifter::sift(const Block& block, BoxHits hits) {
  const std::uint64_t open = hits.touched & ~hits.certain;
  auto [no, yes] =
      std::popcount(open) >= kMinGroup ? test_together(block, open) : shape::Verdicts{};
  for (std::uint64_t bits = open & ~no & ~yes; bits != 0; bits &= bits - 1) {
    const int index = std::countr_zero(bits);
    const Verdict verdict = test_alone(block, index);
    no |= std::uint64_t{verdict == Verdict::kNo} << index;
    yes |= std::uint64_t{verdict == Verdict::kYes} << index;
  }
  return {hits.touched & ~no, hits.certain | yes};
}

}  // namespace fast
