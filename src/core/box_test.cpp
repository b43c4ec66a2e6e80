#include "core/box_test.h"

// Highway includes this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/box_test.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
//
#include <hwy/highway.h>

#include "core/mask_bits-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fast::HWY_NAMESPACE {

BoxHits test_boxes(const float* columns, std::size_t stride, std::size_t count,
                   const FloatProbe& probe) {
  const hn::CappedTag<float, 16> d;
  BoxHits hits{0, 0};
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto xmin = hn::LoadU(d, columns + i);
    const auto ymin = hn::LoadU(d, columns + stride + i);
    const auto xmax = hn::LoadU(d, columns + 2 * stride + i);
    const auto ymax = hn::LoadU(d, columns + 3 * stride + i);

    const FloatBox& outer = probe.outer;
    const auto in_x =
        hn::And(hn::Le(xmin, hn::Set(d, outer.xmax)), hn::Ge(xmax, hn::Set(d, outer.xmin)));
    const auto in_y =
        hn::And(hn::Le(ymin, hn::Set(d, outer.ymax)), hn::Ge(ymax, hn::Set(d, outer.ymin)));
    hits.touched |= bits_of(d, hn::And(in_x, in_y)) << i;

    const FloatBox& inner = probe.inner;
    const auto deep_x =
        hn::And(hn::Lt(xmin, hn::Set(d, inner.xmax)), hn::Gt(xmax, hn::Set(d, inner.xmin)));
    const auto deep_y =
        hn::And(hn::Lt(ymin, hn::Set(d, inner.ymax)), hn::Gt(ymax, hn::Set(d, inner.ymin)));
    hits.certain |= bits_of(d, hn::And(deep_x, deep_y)) << i;
  }
  if (count < 64) hits.touched &= (std::uint64_t{1} << count) - 1;
  hits.certain &= hits.touched;
  return hits;
}

BoxTest box_test() { return &test_boxes; }
const char* box_test_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace fast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fast {

HWY_EXPORT(box_test);
HWY_EXPORT(box_test_name);

BoxTest best_box_test() { return HWY_DYNAMIC_DISPATCH(box_test)(); }
const char* best_box_test_name() { return HWY_DYNAMIC_DISPATCH(box_test_name)(); }

}  // namespace fast
#endif
