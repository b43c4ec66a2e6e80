#include "core/circle_test.h"

// Highway includes this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/circle_test.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
//
#include <hwy/highway.h>

#include "core/mask_bits-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fast::HWY_NAMESPACE {

BoxHits test_circles(const float* columns, std::size_t stride, std::size_t count,
                     const Gauge& gauge) {
  const hn::CappedTag<float, 16> d;
  const auto all = [d](float value) HWY_ATTR { return hn::Set(d, value); };
  // From the post to the middle of two edges. Each edge is near it, so this loses few digits.
  const auto to_middle = [&](auto low, auto high, const std::array<float, 2>& post) HWY_ATTR {
    const auto twice = hn::Add(hn::Sub(low, all(post[0])), hn::Sub(high, all(post[0])));
    return hn::MulSub(twice, all(0.5F), all(post[1]));
  };

  BoxHits hits{~std::uint64_t{0}, 0};
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto xmin = hn::LoadU(d, columns + i);
    const auto ymin = hn::LoadU(d, columns + stride + i);
    const auto xmax = hn::LoadU(d, columns + 2 * stride + i);
    const auto ymax = hn::LoadU(d, columns + 3 * stride + i);

    const auto dx = to_middle(xmin, xmax, gauge.x);
    const auto dy = to_middle(ymin, ymax, gauge.y);
    const auto dx2 = hn::Mul(dx, dx);
    const auto north = hn::MulAdd(dy, all(gauge.north[1]), all(gauge.north[0]));
    const auto east =
        hn::MulAdd(dy, hn::MulAdd(dy, all(gauge.east[2]), all(gauge.east[1])), all(gauge.east[0]));
    const auto across = hn::Mul(dx2, hn::NegMulAdd(dx2, all(gauge.wrap), all(1)));
    const auto squared = hn::MulAdd(hn::Mul(dy, dy), north, hn::Mul(across, east));

    const auto height = hn::Sub(ymax, ymin);
    const auto r = hn::Mul(height, all(0.5F));
    const auto error = hn::Mul(r, hn::MulAdd(hn::Mul(r, r), all(gauge.bend), all(Gauge::kError)));
    const auto sure = hn::Max(hn::Add(hn::Sub(r, error), all(gauge.sure)), all(0));
    const auto possible = hn::Add(hn::Add(r, error), all(gauge.possible));

    const auto measurable = hn::Le(hn::Max(hn::Sub(xmax, xmin), height), all(gauge.speck));
    hits.certain |= bits_of(d, hn::And(measurable, hn::Lt(squared, hn::Mul(sure, sure)))) << i;
    hits.touched ^= bits_of(d, hn::And(measurable, hn::Gt(squared, hn::Mul(possible, possible))))
                    << i;
  }
  return hits;
}

CircleTest circle_test() { return &test_circles; }

}  // namespace fast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fast {

HWY_EXPORT(circle_test);

CircleTest best_circle_test() { return HWY_DYNAMIC_DISPATCH(circle_test)(); }

}  // namespace fast
#endif
