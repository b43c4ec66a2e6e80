// Settles a block's entries against a post that has an extent, or a distance around it.
#pragma once

#include "core/block.h"
#include "core/box_test.h"
#include "core/circle.h"
#include "core/shape/sieve.h"

namespace fast {

class Sifter {
 public:
  // With `ignoring_radii`, a circle stands for its centre.
  void start(shape::Sieve& sieve, bool ignoring_radii);

  // Makes each entry that is touched and not certain untouched or certain, if the sieve can tell.
  BoxHits sift(const Block& block, BoxHits hits);

 private:
  struct Spread;

  Verdict focus(const Spread& spread, bool all_round, double error);
  shape::Verdicts test_together(const Block& block, std::uint64_t entries);
  Verdict test_alone(const Block& block, int index);
  shape::Band reach_of(const Box& box, bool round) const;

  shape::Sieve* sieve_ = nullptr;
  bool ignoring_radii_ = false;
  Circle::Scale scale_;
  shape::Group group_;
};

}  // namespace fast
