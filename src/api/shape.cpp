#include "api/shape.h"

#include <algorithm>
#include <new>
#include <vector>

#include "api/workspace.h"
#include "core/shape/operand.h"

struct FastShape {
  fast::shape::Operand operand;
  std::vector<std::byte> whole_plane;
};

namespace {

using fast::Verdict;
using fast::api::guarded;
using fast::api::span_of;
using fast::api::surface_of;

static_assert(Verdict{FAST_NO} == Verdict::kNo && Verdict{FAST_MAYBE} == Verdict::kMaybe &&
              Verdict{FAST_YES} == Verdict::kYes);

FastBytes bytes_of(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

FastShapeKind kind_of(std::uint32_t type) {
  switch (type) {
    case fast::shape::kPoint:
    case fast::shape::kMultiPoint:
      return FAST_POINTS;
    case fast::shape::kPolygon:
    case fast::shape::kMultiPolygon:
      return FAST_POLYGONS;
    case fast::shape::kCollection:
    case fast::shape::kTin:
      return FAST_COLLECTION;
    default:
      return FAST_OTHER_SHAPE;
  }
}

}  // namespace

FastShape* fast_shape_create() { return new (std::nothrow) FastShape; }
void fast_shape_destroy(FastShape* shape) { delete shape; }

FastStatus fast_shape_read(FastShape* shape, FastBytes serialized, FastShapeTraits* traits) {
  return guarded([&] {
    using fast::shape::Path;
    fast::shape::Operand& operand = shape->operand;
    operand.assign(span_of(serialized));
    const fast::shape::Shape& read = operand.shape();
    *traits = {.tidy = operand.is_tidy() ? FastBytes{} : bytes_of(operand.tidy()),
               .kind = kind_of(operand.type()),
               .vertices = operand.vertices(),
               .polygons = static_cast<size_t>(
                   std::ranges::count(read.paths, Path::Role::kShell, &Path::role)),
               .plain = read.plain && read.finite,
               .whole = read.finite && !read.has_empty_member && !read.paths.empty(),
               .entangled = read.entangled || !read.finite};
    return FAST_OK;
  });
}

FastStatus fast_shape_has_guessed_inside(const FastShape* shape, bool* guessed) {
  return guarded([&] {
    *guessed = shape->operand.has_guessed_inside();
    return FAST_OK;
  });
}

FastStatus fast_shape_member(FastShape* shape, size_t number, FastBytes* member,
                             FastShapeKind* kind) {
  return guarded([&] {
    const auto& members = shape->operand.members();
    *member = number < members.size() ? bytes_of(members[number]) : FastBytes{};
    *kind = kind_of(fast::shape::Serialized(span_of(*member)).type());
    return FAST_OK;
  });
}

FastStatus fast_shape_whole_plane(FastShape* shape, FastBytes* rectangle) {
  return guarded([&] {
    shape->whole_plane = shape->operand.whole_plane();
    *rectangle = bytes_of(shape->whole_plane);
    return FAST_OK;
  });
}

FastStatus fast_shape_meets(FastShape* shape, FastShape* other, const FastSurface* surface,
                            double distance, bool boxes_only, FastVerdict* verdict) {
  return guarded([&] {
    *verdict = static_cast<FastVerdict>(
        shape->operand.meets(other->operand, surface_of(*surface), distance, boxes_only));
    return FAST_OK;
  });
}

FastStatus fast_shape_encloses(FastShape* shape, FastShape* other, FastVerdict* verdict) {
  return guarded([&] {
    *verdict = static_cast<FastVerdict>(shape->operand.encloses(other->operand));
    return FAST_OK;
  });
}
