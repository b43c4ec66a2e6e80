#include "core/shape/serialized.h"

#include <algorithm>
#include <array>

#include "core/float_box.h"
#include "core/shape/boxes.h"

namespace fast::shape {
namespace {

constexpr std::size_t kHeaderSize = 4;  // Three bytes of SRID, then the flags.
constexpr std::size_t kWord = sizeof(std::uint32_t);

enum Flag : unsigned {
  kHasZ = 0x01,
  kHasM = 0x02,
  kHasBox = 0x04,
  kGeodetic = 0x08,
  kExtended = 0x10,  // In version 2.
  kReserved = 0x20,  // In version 2.
  kVersion2 = 0x40,
  kLaterVersion = 0x80,
};

// Whether the path has this many vertices, not counting immediate repeats.
bool has_distinct_vertices(const Path& path, std::size_t wanted) {
  std::size_t found = 1;
  for (std::size_t i = 1; i < path.size && found < wanted; ++i) found += path[i] != path[i - 1];
  return found >= wanted;
}

// Flattens a body. Members follow their collection, so a count of those to come replaces recursion.
class Flattener {
 public:
  using Members = std::vector<std::span<const std::byte>>;

  Flattener(std::span<const std::byte> body, std::uint8_t stride) : rest_(body), stride_(stride) {}

  // The box that PostGIS makes for what run() has read, unless that is curved.
  const Box& bounds() const { return bounds_; }

  std::optional<Shape> run(Members* members = nullptr) {
    for (; pending_ > 0; --pending_) {
      const std::size_t paths = shape_.paths.size();
      const std::byte* head = take(2 * kWord);
      if (!head || !read_member(load<std::uint32_t>(head), load<std::uint32_t>(head + kWord))) {
        return std::nullopt;
      }
      if (members && shape_.paths.size() > paths) members->emplace_back(head, rest_.data());
    }
    return std::move(shape_);
  }

 private:
  // Consumes bytes, or returns null if there are too few.
  const std::byte* take(std::uint64_t size) {
    if (size > rest_.size()) return nullptr;
    const std::byte* start = rest_.data();
    rest_ = rest_.subspan(size);
    return start;
  }

  // `count` is of vertices, rings or members, by type.
  bool read_member(std::uint32_t type, std::uint32_t count) {
    if (type < kPoint || type > kTin) return false;
    if (count == 0 || type > kCollection) shape_.plain = false;
    if (count == 0) shape_.has_empty_member = true;
    if (type >= kCircularString && type <= kMultiSurface) shape_.entangled = shape_.curved = true;
    switch (type) {
      case kPoint:
        return read_path(count, Path::Role::kPoint);
      case kLineString:
      case kCircularString:
        return read_path(count, Path::Role::kLine, type == kCircularString);
      case kTriangle:
        return read_path(count, Path::Role::kShell);
      case kPolygon:
        return read_rings(count);
      default:
        pending_ += count;
        return true;
    }
  }

  // The rings' sizes come first, padded to an even number.
  bool read_rings(std::uint64_t count) {
    const std::byte* sizes = take((count + count % 2) * kWord);
    if (!sizes) return false;
    for (std::size_t i = 0; i < count; ++i) {
      const auto size = load<std::uint32_t>(sizes + i * kWord);
      if (size == 0) {
        shape_.plain = false;
        shape_.entangled = shape_.has_empty_member = true;
      }
      if (!read_path(size, i == 0 ? Path::Role::kShell : Path::Role::kHole)) return false;
    }
    return true;
  }

  bool read_path(std::uint32_t size, Path::Role role, bool arcs = false) {
    const Path path{take(std::uint64_t{size} * stride_), size, stride_, role, arcs};
    if (!path.vertices) return false;
    if (size == 0) return true;
    if (path.is_ring() && path[0] != path[size - 1]) {
      shape_.plain = false;
      shape_.entangled = true;
    }
    if (role != Path::Role::kPoint && !has_distinct_vertices(path, path.is_ring() ? 4 : 2)) {
      shape_.plain = false;
    }
    for (std::size_t i = 0; i < size; ++i) {
      shape_.finite &= is_finite(path[i]);
      // PostGIS leaves holes out of a polygon's box.
      if (role != Path::Role::kHole) bounds_ = joined(bounds_, box_of(path[i]));
    }
    shape_.paths.push_back(path);
    return true;
  }

  std::span<const std::byte> rest_;
  std::uint8_t stride_;
  std::uint64_t pending_ = 1;
  Shape shape_;
  Box bounds_ = kNowhere;
};

// Whether the body starts with these words.
template <std::size_t N>
bool starts_with(std::span<const std::byte> body, const std::array<std::uint32_t, N>& words) {
  return std::memcmp(body.data(), words.data(), sizeof words) == 0;
}

}  // namespace

Serialized::Serialized(std::span<const std::byte> bytes) : bytes_(bytes) {
  if (bytes.size() < kHeaderSize) return;
  const auto flags = std::to_integer<unsigned>(bytes[kHeaderSize - 1]);
  const bool version2 = flags & kVersion2;
  if ((flags & kLaterVersion) || (version2 && (flags & kReserved))) return;

  const std::size_t dimensions = 2 + ((flags & kHasZ) != 0) + ((flags & kHasM) != 0);
  geodetic_ = flags & kGeodetic;
  stride_ = static_cast<std::uint8_t>(dimensions * sizeof(double));

  const std::size_t box_at = kHeaderSize + (version2 && (flags & kExtended) ? 2 * kWord : 0);
  const std::size_t box_size = flags & kHasBox ? (geodetic_ ? 3 : dimensions) * 2 * kWord : 0;
  if (bytes.size() < box_at + box_size) return;
  if (box_size > 0 && !geodetic_) box_ = bytes.data() + box_at;
  body_ = bytes.subspan(box_at + box_size);
}

std::optional<Box> Serialized::stored_box() const {
  if (!box_) return std::nullopt;
  const auto [xmin, xmax, ymin, ymax] = load<std::array<float, 4>>(box_);
  return Box{xmin, ymin, xmax, ymax};
}

std::optional<Point> Serialized::as_point() const {
  constexpr std::array<std::uint32_t, 2> kHead{kPoint, 1};
  if (body_.size() < sizeof kHead + sizeof(Point) || !starts_with(body_, kHead)) {
    return std::nullopt;
  }
  return load<Point>(body_.data() + sizeof kHead);
}

std::optional<Box> Serialized::as_rectangle() const {
  constexpr std::uint32_t kVertices = 5;
  constexpr std::array<std::uint32_t, 3> kHead{kPolygon, 1, kVertices};
  constexpr std::size_t kRingAt = sizeof kHead + kWord;
  if (body_.size() < kRingAt + std::size_t{kVertices} * stride_ || !starts_with(body_, kHead)) {
    return std::nullopt;
  }
  const Path ring{body_.data() + kRingAt, kVertices, stride_, Path::Role::kShell};
  const Point a = ring[0];
  const Point c = ring[2];
  const Point above{a.x, c.y};
  const Point beside{c.x, a.y};
  const bool square =
      (ring[1] == above && ring[3] == beside) || (ring[1] == beside && ring[3] == above);
  if (!square || ring[4] != a) return std::nullopt;
  const Box box = joined(box_of(a), box_of(c));
  return is_finite(a) && is_finite(c) && !is_stale(box) ? std::optional(box) : std::nullopt;
}

std::optional<Shape> Serialized::as_shape() const {
  Flattener flattener(body_, stride_);
  std::optional<Shape> shape = flattener.run();
  if (shape && !shape->paths.empty() && is_stale(flattener.bounds())) {
    shape->plain = false;
    shape->entangled = true;
  }
  return shape;
}

std::vector<std::span<const std::byte>> Serialized::members() const {
  Flattener::Members members;
  Flattener(body_, stride_).run(&members);
  return members;
}

std::vector<std::byte> Serialized::with_body(std::span<const std::byte> body) const {
  std::vector<std::byte> value(kHeaderSize + body.size());
  std::ranges::copy(bytes_.first(kHeaderSize), value.begin());
  value[kHeaderSize - 1] &= std::byte{kHasZ | kHasM | kGeodetic | kVersion2};
  std::ranges::copy(body, value.begin() + kHeaderSize);
  return value;
}

bool Serialized::is_stale(const Box& true_box) const {
  const std::optional<Box> stored = stored_box();
  if (!stored) return false;
  const FloatBox rounded = FloatBox::around(true_box);
  return stored->xmin != rounded.xmin || stored->ymin != rounded.ymin ||
         stored->xmax != rounded.xmax || stored->ymax != rounded.ymax;
}

}  // namespace fast::shape
