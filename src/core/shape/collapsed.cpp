#include "core/shape/collapsed.h"

#include <algorithm>
#include <cstdint>
#include <optional>

#include "core/shape/outline.h"
#include "core/shape/serialized.h"

namespace fast::shape {
namespace {

// How many of its edges have a length.
std::size_t count_steps(const Path& path) {
  std::size_t steps = 0;
  for (std::size_t i = 1; i < path.size; ++i) steps += path[i] != path[i - 1];
  return steps;
}

bool is_collapsed(const Path& path) {
  return path.role != Path::Role::kPoint && count_steps(path) < (path.is_ring() ? 3U : 1U);
}

class Collection {
 public:
  // A line, or a point if it has no length.
  void add_trace(const Path& path) {
    const bool line = count_steps(path) > 0;
    const std::size_t size = line ? path.size : 1;
    begin_member(line ? kLineString : kPoint, size);
    append(members_, path.vertices, size * path.stride);
  }

  void add_polygon(std::span<const Path> rings) {
    begin_member(kPolygon, rings.size());
    for (const Path& ring : rings) append_word(members_, ring.size);
    if (rings.size() % 2 != 0) append_word(members_, 0);
    for (const Path& ring : rings) {
      append(members_, ring.vertices, std::size_t{ring.size} * ring.stride);
    }
  }

  std::vector<std::byte> value_like(const Serialized& model) const {
    if (count_ == 0) return {};
    std::vector<std::byte> body;
    append_word(body, kCollection);
    append_word(body, count_);
    append(body, members_.data(), members_.size());
    return model.with_body(body);
  }

 private:
  static void append_word(std::vector<std::byte>& bytes, std::size_t number) {
    const auto word = static_cast<std::uint32_t>(number);
    append(bytes, &word);
  }

  void begin_member(Type type, std::size_t size) {
    append_word(members_, type);
    append_word(members_, size);
    ++count_;
  }

  std::vector<std::byte> members_;
  std::size_t count_ = 0;
};

bool can_be_parted(const Serialized& value, const Shape& shape) {
  const auto is_open = [](const Path& path) {
    return path.is_ring() && path[0] != path[path.size - 1];
  };
  const auto is_triangle = [](std::span<const std::byte> body) {
    return load<std::uint32_t>(body.data()) == kTriangle;
  };
  return value.type() <= kCollection && shape.finite && !shape.curved && !shape.has_empty_member &&
         std::ranges::none_of(shape.paths, is_open) &&
         std::ranges::none_of(value.members(), is_triangle);
}

}  // namespace

Parted part_collapsed(std::span<const std::byte> serialized) {
  const Serialized value(serialized);
  const std::optional<Shape> shape = value.as_shape();
  if (!shape || !can_be_parted(value, *shape)) return {};

  Collection sound;
  Collection collapsed;
  std::vector<Path> rings;  // The sound ones of the polygon in hand.
  const auto end_polygon = [&] {
    if (!rings.empty()) sound.add_polygon(rings);
    rings.clear();
  };
  for (const Path& path : shape->paths) {
    const bool hole = path.role == Path::Role::kHole;
    if (!hole) end_polygon();
    if (is_collapsed(path) || (hole && rings.empty())) {
      collapsed.add_trace(path);
    } else if (path.is_ring()) {
      rings.push_back(path);
    } else {
      sound.add_trace(path);
    }
  }
  end_polygon();
  return {sound.value_like(value), collapsed.value_like(value)};
}

}  // namespace fast::shape
