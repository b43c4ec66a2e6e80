#include "core/cell.h"

#include <algorithm>

namespace fast {

namespace {

constexpr std::int16_t kTopHalfExponent = 128;

}  // namespace

Cell Cell::around(const FloatBox& box) {
  Cell cell{NodeKind::kCell, 0, kTopHalfExponent, 0, 0, 0, {}};
  if (!is_one(cell.quadrants_of(box))) return cell;

  // Half of what lets_descend() allows, so that a cell fits in its parent's quadrant.
  const double magnitude = std::max({-box.xmin, -box.ymin, box.xmax, box.ymax});
  int exponent = std::ilogb(std::max({box.side(), magnitude * kFinest / 2, kTiniest}));
  for (;; ++exponent) {
    const double side = std::ldexp(1.0, exponent);
    const double column = std::floor(box.xmin / side);
    const double row = std::floor(box.ymin / side);
    if (column != std::floor(box.xmax / side) || row != std::floor(box.ymax / side)) continue;
    cell.half_exponent = static_cast<std::int16_t>(exponent - 1);
    cell.x = static_cast<float>((column + 0.5) * side);
    cell.y = static_cast<float>((row + 0.5) * side);
    return cell;
  }
}

FloatBox Cell::square() const {
  const auto last_before = [](double edge) {
    return edge > kFloatMax ? kFloatMax : float_below(static_cast<float>(edge));
  };
  return {round_up(x - half()), round_up(y - half()), last_before(x + half()),
          last_before(y + half())};
}

}  // namespace fast
