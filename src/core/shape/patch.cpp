#include "core/shape/patch.h"

#include <algorithm>
#include <bit>

namespace fast::shape {
namespace {

// With more, the figure's own tree is as quick.
constexpr std::size_t kMaxEdges = 64;

using Side = Figure::Side;

}  // namespace

Verdict Patch::assign(const Figure& figure, Point centre, double radius, const Band& reach,
                      double margin) {
  centre_ = centre;
  radius_ = radius;
  clearance_ = figure.clearance(centre, radius + reach.possible + 2 * margin);
  const bool is_near = clearance_ + radius + margin < reach.sure && !figure.has_holes();
  if (clearance_ <= radius + margin && !is_near) return Verdict::kMaybe;
  const Side side = figure.side_of(centre);
  if (side == Side::kDisputed) return Verdict::kMaybe;
  if (side == Side::kInside || is_near) return Verdict::kYes;
  return clearance_ > radius + reach.possible + margin ? Verdict::kNo : Verdict::kMaybe;
}

Verdicts Patch::meets(const Figure& figure, const Group& group, double margin) {
  // No point of the disc is farther from its nearest edge than the clearance and the radius.
  const double reach =
      *std::max_element(group.possible.begin(), group.possible.begin() + group.size);
  const double sight = std::min(reach, clearance_ + radius_) + 2 * margin;
  if (clearance_ <= margin || !figure.edges_near(centre_, radius_ + sight, kMaxEdges, edges_))
    return {};
  const EdgeHits hits =
      edge_test_(group, {edges_, centre_, radius_, sight, figure.has_rings()}, margin);
  const std::uint64_t all = ~std::uint64_t{0} >> (Group::kMaxSize - group.size);
  if (!figure.has_rings()) return {hits.far & all, hits.near & all};

  // The edges are of one path, so points that it winds around alike are on one side of the figure.
  Verdicts verdicts;
  for (std::uint64_t alike : hits.wound) {
    if ((alike &= all) == 0) continue;
    const int first = std::countr_zero(alike);
    const Side side = figure.side_of({group.x[first], group.y[first]});
    if (side == Side::kInside) verdicts.yes |= alike;
    if (side != Side::kOutside) continue;
    verdicts.no |= alike & hits.far;
    if (!figure.has_holes()) verdicts.yes |= alike & hits.near;
  }
  return verdicts;
}

}  // namespace fast::shape
