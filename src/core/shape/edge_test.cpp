#include "core/shape/edge_test.h"

// Highway includes this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/shape/edge_test.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
//
#include <hwy/highway.h>

#include <limits>

#include "core/mask_bits-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fast::HWY_NAMESPACE {

shape::EdgeHits test_edges(const shape::Group& group, const shape::Surroundings& around,
                           double margin) {
  using shape::squared;
  const hn::CappedTag<double, 8> d;
  const auto all = [d](double value) HWY_ATTR { return hn::Set(d, value); };
  const auto square = [](auto v) HWY_ATTR { return hn::Mul(v, v); };
  const shape::Point centre = around.centre;

  shape::Group::Column nearest;  // Squared.
  shape::Group::Column winding;  // NaN where rounding might decide it.
  for (std::size_t i = 0; i < group.size; i += hn::Lanes(d)) {
    hn::StoreU(all(kInfinity), d, &nearest[i]);
    hn::StoreU(all(0), d, &winding[i]);
  }
  for (const shape::Edge& edge : around.edges) {
    const double dx = edge.b.x - edge.a.x;
    const double dy = edge.b.y - edge.a.y;
    const double inverse = 1 / (edge.squared_length() + 1e-300);
    for (std::size_t i = 0; i < group.size; i += hn::Lanes(d)) {
      const auto x = hn::Sub(hn::LoadU(d, &group.x[i]), all(edge.a.x));
      const auto y = hn::Sub(hn::LoadU(d, &group.y[i]), all(edge.a.y));
      const auto along = hn::Mul(hn::MulAdd(x, all(dx), hn::Mul(y, all(dy))), all(inverse));
      const auto t = hn::Min(hn::Max(along, all(0)), all(1));
      const auto gap =
          hn::Add(square(hn::NegMulAdd(t, all(dx), x)), square(hn::NegMulAdd(t, all(dy), y)));
      hn::StoreU(hn::Min(gap, hn::LoadU(d, &nearest[i])), d, &nearest[i]);
    }
    if (!around.are_of_ring) continue;

    // The way from the centre to a point crosses the edge if each parts the other's ends. A vertex
    // is put on the same side of the way for both of its edges.
    const double from = edge.side(centre);
    const double shaky = squared(margin) * edge.squared_length();
    for (std::size_t i = 0; i < group.size; i += hn::Lanes(d)) {
      const auto x = hn::Sub(hn::LoadU(d, &group.x[i]), all(centre.x));
      const auto y = hn::Sub(hn::LoadU(d, &group.y[i]), all(centre.y));
      const auto is_right = [&](shape::Point p) HWY_ATTR {
        const auto right = hn::Lt(hn::Mul(x, all(p.y - centre.y)), hn::Mul(y, all(p.x - centre.x)));
        return hn::IfThenElseZero(right, all(1));
      };
      const auto turn = hn::Sub(is_right(edge.a), is_right(edge.b));
      const auto to = hn::MulAdd(y, all(dx), hn::NegMulAdd(x, all(dy), all(from)));
      const auto change = hn::IfThenElseZero(hn::Lt(hn::Mul(to, all(from)), all(0)), turn);
      const auto unsure = hn::And(hn::Le(hn::Min(square(to), all(squared(from))), all(shaky)),
                                  hn::Gt(square(turn), all(0)));
      const auto added =
          hn::IfThenElse(unsure, all(std::numeric_limits<double>::quiet_NaN()), change);
      hn::StoreU(hn::Add(added, hn::LoadU(d, &winding[i])), d, &winding[i]);
    }
  }

  shape::EdgeHits hits;
  for (std::size_t i = 0; i < group.size; i += hn::Lanes(d)) {
    const auto out = hn::Add(square(hn::Sub(hn::LoadU(d, &group.x[i]), all(centre.x))),
                             square(hn::Sub(hn::LoadU(d, &group.y[i]), all(centre.y))));
    const auto served = hn::Le(out, all(squared(around.radius)));
    const auto bits = [&](auto mask) HWY_ATTR { return bits_of(d, hn::And(served, mask)) << i; };
    const auto gap = hn::LoadU(d, &nearest[i]);
    const auto seen = hn::Min(gap, all(squared(around.sight)));  // No edge is nearer.
    const auto sure = hn::Max(hn::Sub(hn::LoadU(d, &group.sure[i]), all(margin)), all(0));
    hits.near |= bits(hn::Lt(gap, square(sure)));
    hits.far |= bits(hn::Gt(seen, square(hn::Add(hn::LoadU(d, &group.possible[i]), all(margin)))));
    if (!around.are_of_ring) continue;
    const auto clear = hn::Gt(seen, all(squared(margin)));
    for (int change = -1; change <= 1; ++change) {
      hits.wound[change + 1] |=
          bits(hn::And(clear, hn::Eq(hn::LoadU(d, &winding[i]), all(change))));
    }
  }
  return hits;
}

shape::EdgeTest edge_test() { return &test_edges; }

}  // namespace fast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fast {

HWY_EXPORT(edge_test);

shape::EdgeTest shape::best_edge_test() { return HWY_DYNAMIC_DISPATCH(edge_test)(); }

}  // namespace fast
#endif
