// A Patch is the few edges of a Figure that matter in one small disc. Points there are measured
// against those alone. A point's side follows from how the way to it from the centre crosses them.
#pragma once

#include <cstdint>
#include <vector>

#include "core/shape/edge_test.h"
#include "core/shape/figure.h"

namespace fast::shape {

// A bit for each point of a Group.
struct Verdicts {
  std::uint64_t no = 0;
  std::uint64_t yes = 0;
};

class Patch {
 public:
  // Returns what Figure::meets() may say of every point in the disc.
  Verdict assign(const Figure& figure, Point centre, double radius, const Band& reach,
                 double margin);

  // After kMaybe. As Figure::meets(), but it settles only points in the disc, and none if that has
  // too many edges.
  Verdicts meets(const Figure& figure, const Group& group, double margin);

 private:
  EdgeTest edge_test_ = best_edge_test();
  Point centre_{};
  double radius_ = 0;
  double clearance_ = 0;
  std::vector<Edge> edges_;
};

}  // namespace fast::shape
