// Measures a block's circles against a post, many an instruction.
#pragma once

#include <cstddef>

#include "core/box_test.h"
#include "core/circle.h"

namespace fast {

// As a BoxTest, with `touched` for those that the gauge does not refute. A bit means something only
// if the post's own box touches that box.
using CircleTest = BoxHits (*)(const float* columns, std::size_t stride, std::size_t count,
                               const Gauge& gauge);

// The version for the widest vectors that this processor has.
CircleTest best_circle_test();

}  // namespace fast
