#include "core/split.h"

#include <cmath>

namespace fast {

namespace {

// The middle is rounded to a power of two that is so many halvings below the box's side. Dividing
// boxes that are closer than that would spare few posts a test.
constexpr int kFineness = 2;

Number middle_of(float low, float high, double unit) {
  const double middle = (double{low} + high) / 2;
  return {rank_of(round_down(unit == 0 ? middle : std::floor(middle / unit) * unit)), false};
}

}  // namespace

Coordinates::Coordinates(const Schema& schema, const Entry& entry) : count_(count_for(schema)) {
  NumberBuffer buffer;
  std::ranges::copy(entry.numbers.read(buffer), values_.begin());
  if (!schema.has_place) return;
  const FloatBox box = entry.box.clipped_to(kWholePlane);
  const double unit = box.side() == 0 ? 0 : std::ldexp(1.0, std::ilogb(box.side()) - kFineness);
  values_[schema.columns] = middle_of(box.xmin, box.xmax, unit);
  values_[schema.columns + 1] = middle_of(box.ymin, box.ymax, unit);
}

}  // namespace fast
