// After the Header, and a geography's projection, come the paths. Each is a PathHeader, the range
// of Y in each run of kRun edges, and the vertices. A test reads only the runs level with the post.
#include "core/shape/sketch.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "core/shape/boxes.h"
#include "core/shape/spheroid.h"
#include "core/shape/vector3.h"

namespace fast::shape {
namespace {

constexpr std::size_t kRun = 16;
// Half a cell's diagonal, and some room for the rounding of arithmetic.
constexpr double kRoundingMargin = 0.72;
// Between these numbers of vertices a compact shape gets one byte a coordinate. Below them two
// bytes cost little; above them a byte would blur the detail.
constexpr std::size_t kMinCoarseVertices = 48;
constexpr std::size_t kMaxCoarseVertices = 256;
// A geography's sketch and its radius stay nearer to the touching point than this.
constexpr double kHorizon = 0.1;

struct Header {
  OutlineKind kind = OutlineKind::kSketch;
  bool coarse;
  bool projected;
  std::uint8_t padding = 0;
  std::uint32_t paths;
  Point origin;
  float scale;  // Cells in a unit of the plane.
  // In cells.
  float margin;
  float sure = 0;
  float possible = 0;
};

void set_radius(Header& header, const Band& radius) {
  header.sure = static_cast<float>(radius.sure * header.scale * (1 - 1e-6));
  header.possible = static_cast<float>(radius.possible * header.scale * (1 + 1e-6));
}

// What angles may measure in the projection, between a post and any cell of the grid.
Band stretched(const Band& angles, const Header& header, Point post) {
  const double side = (header.coarse ? UINT8_MAX : UINT16_MAX) / header.scale;
  const double x = std::max({-header.origin.x, header.origin.x + side, std::abs(post.x)});
  const double y = std::max({-header.origin.y, header.origin.y + side, std::abs(post.y)});
  return {angles.sure, (angles.possible + sphere::kEdgeTolerance) * (1 + x * x + y * y)};
}

struct PathHeader {
  std::uint32_t size : 29;
  std::uint32_t role : 3;
};

template <typename Coordinate>
using Pair = std::array<Coordinate, 2>;

std::size_t count_runs(std::size_t vertices) { return (vertices - 1 + kRun - 1) / kRun; }

// Rounds a path to the grid, without repeats but with at least one edge.
template <typename Coordinate>
void round_path(const Header& header, std::span<const Point> path,
                std::vector<Pair<Coordinate>>& cells) {
  const auto round = [&](double offset) {
    return static_cast<Coordinate>(std::lrint(offset * header.scale));
  };
  cells.clear();
  for (const Point p : path) {
    const Pair<Coordinate> cell{round(p.x - header.origin.x), round(p.y - header.origin.y)};
    if (cells.empty() || cells.back() != cell) cells.push_back(cell);
  }
  if (cells.size() == 1) cells.push_back(cells.front());
}

template <typename Coordinate>
void write_paths(const Header& header, const Drawing& drawing, std::vector<std::byte>& outline) {
  std::vector<Pair<Coordinate>> cells;
  cells.reserve(drawing.vertices.size() + 1);
  std::span<const Point> rest = drawing.vertices;
  for (const Path& path : drawing.paths) {
    round_path<Coordinate>(header, rest.first(path.size), cells);
    rest = rest.subspan(path.size);

    const PathHeader path_header{static_cast<std::uint32_t>(cells.size()),
                                 static_cast<std::uint32_t>(path.role)};
    append(outline, &path_header);
    for (std::size_t first = 0; first + 1 < cells.size(); first += kRun) {
      const auto run = std::span(cells).subspan(first, std::min(kRun + 1, cells.size() - first));
      const auto [low, high] = std::ranges::minmax(run, {}, [](const auto& c) { return c[1]; });
      const Pair<Coordinate> range{low[1], high[1]};
      append(outline, &range);
    }
    append(outline, cells.data(), cells.size());
  }
}

// How a path lies to a post.
struct Bearing {
  int winding = 0;
  double squared_distance = kInfinity;  // Right if within the Scanner's window, else beyond it.
};

// Goes through the paths of a sketch for one post.
template <typename Coordinate>
class Scanner {
 public:
  Scanner(const std::byte* paths, Point post, double window)
      : next_(paths),
        post_(post),
        window_(window),
        low_(to_level(std::ceil(post.y - window))),
        high_(to_level(std::floor(post.y + window))) {}

  Path::Role role() const { return static_cast<Path::Role>(load<PathHeader>(next_).role); }

  // Measures a path and moves on to the next.
  Bearing scan() {
    const std::size_t size = load<PathHeader>(next_).size;
    const std::size_t runs = count_runs(size);
    const std::byte* ranges = next_ + sizeof(PathHeader);
    const std::byte* cells = ranges + runs * sizeof(Pair<Coordinate>);
    next_ = cells + size * sizeof(Pair<Coordinate>);

    Bearing bearing;
    for (std::size_t run = 0; run < runs; ++run) {
      const auto [bottom, top] = at(ranges, run);
      if (!is_level(bottom, top)) continue;
      for (std::size_t i = run * kRun; i < std::min((run + 1) * kRun, size - 1); ++i) {
        const Pair<Coordinate> a = at(cells, i);
        const Pair<Coordinate> b = at(cells, i + 1);
        if (is_level(std::min(a[1], b[1]), std::max(a[1], b[1]))) measure_edge(a, b, bearing);
      }
    }
    return bearing;
  }

 private:
  static int to_level(double y) { return static_cast<int>(std::clamp(y, -1.0, 65536.0)); }

  static Pair<Coordinate> at(const std::byte* pairs, std::size_t i) {
    return load<Pair<Coordinate>>(pairs + i * sizeof(Pair<Coordinate>));
  }

  // Whether a range of Y meets the window.
  bool is_level(int bottom, int top) const { return ((high_ - bottom) | (top - low_)) >= 0; }

  void measure_edge(Pair<Coordinate> a, Pair<Coordinate> b, Bearing& bearing) const {
    const double dx = b[0] - a[0];
    const double dy = b[1] - a[1];
    const double px = post_.x - a[0];
    const double py = post_.y - a[1];
    const double side = dx * py - px * dy;
    const int rise = (a[1] <= post_.y) - (b[1] <= post_.y);
    bearing.winding += rise * side > 0 ? rise : 0;

    if (px < std::min(dx, 0.0) - window_ || px > std::max(dx, 0.0) + window_) return;
    const double along = (px * dx + py * dy) / std::max(dx * dx + dy * dy, 1.0);
    const double t = std::clamp(along, 0.0, 1.0);
    const double ex = px - t * dx;
    const double ey = py - t * dy;
    bearing.squared_distance = std::min(bearing.squared_distance, ex * ex + ey * ey);
  }

  const std::byte* next_;
  Point post_;
  double window_;
  int low_;
  int high_;
};

// Sums up the bearings of all paths. PostGIS has several rules for what is inside, which part ways
// on invalid polygons, so the post is inside or outside only where all of them agree.
class Tally {
 public:
  explicit Tally(double margin) : margin_(margin) {}

  void add(Path::Role role, const Bearing& bearing) {
    const double distance = std::sqrt(bearing.squared_distance);
    const bool wound = bearing.winding != 0;
    nearest_ = std::min(nearest_, distance);
    if (role == Path::Role::kHole) {
      if (wound || distance <= margin_) part_gap_ = std::max(part_gap_, distance);
      disputed_ |= std::abs(bearing.winding) > 1 || (wound && !in_part_);
      if (wound) in_part_ = false;
      return;
    }
    finish_part();
    in_part_ = role == Path::Role::kShell && wound;
    disputed_ |= in_part_ && std::abs(bearing.winding) > 1;
    part_gap_ = in_part_ && distance > margin_ ? 0 : distance;
  }

  Verdict verdict(const Header& header, double reach) {
    finish_part();
    if (disputed_ || parts_around_ > 1) return Verdict::kMaybe;
    if (parts_around_ == 1 && nearest_ > margin_) return Verdict::kYes;
    if (reach == 0 && gap_ + margin_ < header.sure) return Verdict::kYes;
    const bool far = nearest_ > header.possible + reach + margin_;
    return parts_around_ == 0 && far ? Verdict::kNo : Verdict::kMaybe;
  }

 private:
  void finish_part() {
    parts_around_ += in_part_;
    gap_ = std::min(gap_, part_gap_);
  }

  double margin_;
  double nearest_ = kInfinity;  // To any edge.
  // To a polygon, PostGIS measures from the one ring that shuts the post out. These are the most
  // that it can find, for the current part and for the best part.
  double part_gap_ = kInfinity;
  double gap_ = kInfinity;
  bool in_part_ = false;
  int parts_around_ = 0;
  bool disputed_ = false;
};

// `post` and `reach` are in cells.
template <typename Coordinate>
Verdict test_paths(const Header& header, const std::byte* paths, Point post, double reach) {
  Scanner<Coordinate> scanner(paths, post, header.possible + reach + header.margin);
  Tally tally(header.margin);
  for (std::uint32_t i = 0; i < header.paths; ++i) {
    const Path::Role role = scanner.role();
    tally.add(role, scanner.scan());
  }
  return tally.verdict(header, reach);
}

bool suits_coarse_grid(const Drawing& drawing, const Box& box) {
  const std::size_t size = drawing.vertices.size();
  const bool slender = std::max(width(box), height(box)) > 3 * std::min(width(box), height(box));
  return size >= kMinCoarseVertices && size <= kMaxCoarseVertices && !slender && !drawing.scattered;
}

}  // namespace

Gnomonic::Gnomonic(const Direction& direction)
    : up_(normalized({direction[0], direction[1], direction[2]})),
      east_(normalized(
          cross(std::abs(direction[2]) > 0.9F ? Vector3{1, 0, 0} : Vector3{0, 0, 1}, up_))),
      north_(cross(up_, east_)) {}

double Gnomonic::nearness(const Vector3& v) const { return dot(v, up_); }

Point Gnomonic::project(const Vector3& v) const {
  const double stretch = 1 / nearness(v);
  return {dot(v, east_) * stretch, dot(v, north_) * stretch};
}

void write_sketch(const Drawing& drawing, std::vector<std::byte>& outline) {
  Box box = kNowhere;
  for (const Point p : drawing.vertices) box = joined(box, box_of(p));
  const bool coarse = suits_coarse_grid(drawing, box);
  const double cells = coarse ? UINT8_MAX : UINT16_MAX;
  // A cell stays far above the precision of the coordinates, and the radius within a float's range.
  const double cell = std::max({width(box) / cells, height(box) / cells, 1e-11,
                                1e-11 * (magnitude(box) + drawing.radius.possible)});
  const auto scale = static_cast<float>(1 / cell);

  Header header{
      .coarse = coarse,
      .projected = drawing.projection.has_value(),
      .paths = static_cast<std::uint32_t>(drawing.paths.size()),
      .origin = {box.xmin, box.ymin},
      .scale = scale,
      .margin = static_cast<float>(kRoundingMargin + drawing.tolerance * scale),
  };
  set_radius(header, drawing.radius);
  append(outline, &header);
  if (drawing.projection) append(outline, &*drawing.projection);
  if (coarse) {
    write_paths<std::uint8_t>(header, drawing, outline);
  } else {
    write_paths<std::uint16_t>(header, drawing, outline);
  }
}

Verdict test_sketch(std::span<const std::byte> outline, const Spot& spot, const Band* within) {
  auto header = load<Header>(outline.data());
  const std::byte* paths = outline.data() + sizeof header;
  if (spot.kind != (header.projected ? Spot::Kind::kGeographic : Spot::Kind::kPlanar)) {
    return Verdict::kMaybe;
  }

  Point post{spot.x, spot.y};
  double reach = 0;
  if (header.projected) {
    const Gnomonic projection(load<Gnomonic::Direction>(paths));
    if (projection.nearness(spot.on_sphere) < kHorizon)
      return within ? Verdict::kMaybe : Verdict::kNo;
    post = projection.project(spot.on_sphere);
    paths += sizeof(Gnomonic::Direction);
  } else if (spot.reach != 0) {
    reach = spot.reach * header.scale + kRoundingMargin;
  }
  if (within) set_radius(header, header.projected ? stretched(*within, header, post) : *within);
  post = {(post.x - header.origin.x) * header.scale, (post.y - header.origin.y) * header.scale};
  // Farther out, a double no longer resolves the margin.
  if (!(std::abs(post.x) + std::abs(post.y) + reach + header.possible < 1e12))
    return Verdict::kMaybe;

  return header.coarse ? test_paths<std::uint8_t>(header, paths, post, reach)
                       : test_paths<std::uint16_t>(header, paths, post, reach);
}

}  // namespace fast::shape
