#include "core/shape/figure.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/shape/boxes.h"

namespace fast::shape {
namespace {

constexpr std::uint32_t kRunEdges = 6;
constexpr std::size_t kFanOut = 4;
// The caller cannot be interrupted here, so after this many pairs of edges the rest stay in doubt.
constexpr std::int64_t kMaxEdgePairs = 5'000'000;
// How many vertices are tried, to show that a shape enters a polygon that has holes.
constexpr std::size_t kVerticesTried = 64;

// Edges that cross less clearly than this asks have an end within the margin of the other edge.
Verdict judge_edges(const Edge& e, const Edge& f, const Band& reach, double margin) {
  if (e.parts(f, margin / 2) && f.parts(e, margin / 2)) return Verdict::kYes;
  return judge_distance(std::min({e.squared_distance(f.a), e.squared_distance(f.b),
                                  f.squared_distance(e.a), f.squared_distance(e.b)}),
                        reach, margin);
}

}  // namespace

void Figure::assign(std::span<const Path> paths, std::span<const Point> vertices) {
  vertices_.clear();
  strands_.clear();
  has_holes_ = has_rings_ = false;
  for (const Path& path : paths) {
    const bool hole = path.role == Path::Role::kHole;
    const auto shell = hole ? strands_.back().shell : static_cast<std::uint32_t>(strands_.size());
    strands_.push_back({static_cast<std::uint32_t>(vertices_.size()), std::max(path.size - 1, 1U),
                        shell, path.role, hole});
    strands_[shell].holed = hole;
    has_holes_ |= hole;
    has_rings_ |= path.is_ring();
    vertices_.insert(vertices_.end(), vertices.begin(), vertices.begin() + path.size);
    if (path.size == 1) vertices_.push_back(vertices[0]);
    vertices = vertices.subspan(path.size);
  }
  build_tree();
}

// Edges that follow each other lie near each other, so the tree needs no sorting.
void Figure::build_tree() {
  runs_.clear();
  boxes_.clear();
  for (std::uint32_t s = 0; s < strands_.size(); ++s) {
    const Strand& strand = strands_[s];
    for (std::uint32_t done = 0; done < strand.edges; done += kRunEdges) {
      const Run run{s, strand.first + done, std::min(kRunEdges, strand.edges - done)};
      Box box = kNowhere;
      for (std::uint32_t i = 0; i <= run.edges; ++i) {
        box = joined(box, box_of(vertices_[run.first + i]));
      }
      runs_.push_back(run);
      boxes_.push_back(box);
    }
  }
  levels_.assign({0, boxes_.size()});
  for (std::size_t begin = 0, end = boxes_.size(); end - begin > 1; end = boxes_.size()) {
    for (; begin < end; begin = std::min(begin + kFanOut, end)) {
      const auto children = std::span(boxes_).subspan(begin, std::min(kFanOut, end - begin));
      boxes_.push_back(std::accumulate(children.begin(), children.end(), kNowhere, joined));
    }
    levels_.push_back(boxes_.size());
  }
}

template <typename Wanted, typename Visit>
bool Figure::search(const Wanted& wanted, const Visit& visit) const {
  return !wanted(bounds()) || search(levels_.size() - 2, 0, wanted, visit);
}

template <typename Wanted, typename Visit>
// NOLINTNEXTLINE(misc-no-recursion): the tree has at most 16 levels.
bool Figure::search(std::size_t level, std::size_t node, const Wanted& wanted,
                    const Visit& visit) const {
  if (level == 0) return visit(runs_[node]);
  const Box* below = &boxes_[levels_[level - 1]];
  const std::size_t end = std::min((node + 1) * kFanOut, levels_[level] - levels_[level - 1]);
  for (std::size_t child = node * kFanOut; child < end; ++child) {
    if (wanted(below[child]) && !search(level - 1, child, wanted, visit)) return false;
  }
  return true;
}

// Counts how each ring winds around the point, by the edges that a ray to the east crosses.
Figure::Location Figure::locate(Point p) const {
  Location location;
  if (!has_rings_ || !contains(bounds(), p)) return location;

  std::uint32_t ring = kNone;
  int winding = 0;
  std::uint32_t around = kNone;  // The shell that the point is in, and in none of its holes so far.
  int parts_around = 0;
  bool disputed = false;
  const auto finish_ring = [&] {
    if (winding == 0) return;
    disputed |= std::abs(winding) > 1;
    if (strands_[ring].role == Path::Role::kShell) {
      around = ring;
      ++parts_around;
    } else {
      disputed |= around != strands_[ring].shell;
      around = kNone;
      --parts_around;
      location.hole = ring;
    }
    winding = 0;
  };
  search([p](const Box& box) { return box.ymin <= p.y && p.y < box.ymax && p.x <= box.xmax; },
         [&](const Run& run) {
           if (run.strand != ring) finish_ring();
           ring = run.strand;
           if (strands_[ring].role == Path::Role::kLine) return true;
           for (std::uint32_t i = run.first; i < run.first + run.edges; ++i) {
             const Edge edge{vertices_[i], vertices_[i + 1]};
             const int rise = (edge.a.y <= p.y) - (edge.b.y <= p.y);
             winding += rise * edge.side(p) > 0 ? rise : 0;
           }
           return true;
         });
  finish_ring();
  location.side = disputed ? Side::kDisputed : parts_around > 0 ? Side::kInside : Side::kOutside;
  return location;
}

double Figure::clearance(Point p, double limit) const {
  double nearest = squared(limit);
  search([&](const Box& box) { return squared_distance(box, p) < nearest; },
         [&](const Run& run) {
           for (std::uint32_t i = run.first; i < run.first + run.edges; ++i) {
             nearest = std::min(nearest, Edge{vertices_[i], vertices_[i + 1]}.squared_distance(p));
           }
           return true;
         });
  return std::sqrt(nearest);
}

bool Figure::edges_near(Point p, double distance, std::size_t most,
                        std::vector<Edge>& edges) const {
  const double limit = squared(distance);
  std::uint32_t strand = kNone;
  edges.clear();
  return search([&](const Box& box) { return squared_distance(box, p) <= limit; },
                [&](const Run& run) {
                  for (std::uint32_t i = run.first; i < run.first + run.edges; ++i) {
                    const Edge edge{vertices_[i], vertices_[i + 1]};
                    if (edge.squared_distance(p) > limit) continue;
                    if (has_rings_ && strand != kNone && strand != run.strand) return false;
                    strand = run.strand;
                    edges.push_back(edge);
                  }
                  return edges.size() <= most;
                });
}

Verdict Figure::meets(Point p, const Band& reach, double margin) const {
  const Location location = locate(p);
  if (location.side == Side::kDisputed) return Verdict::kMaybe;
  const bool inside = location.side == Side::kInside;
  if (inside && reach.sure > 2 * margin) return Verdict::kYes;

  const Band sought = inside ? Band{} : reach;
  const double limit = squared(sought.possible + margin);
  Verdict near = Verdict::kNo;
  search([&](const Box& box) { return squared_distance(box, p) <= limit; },
         [&](const Run& run) {
           double nearest = kInfinity;
           for (std::uint32_t i = run.first; i < run.first + run.edges; ++i) {
             nearest = std::min(nearest, Edge{vertices_[i], vertices_[i + 1]}.squared_distance(p));
           }
           // To a polygon, PostGIS measures from the one ring that shuts the point out.
           const Strand& strand = strands_[run.strand];
           const bool measured =
               !strand.holed ||
               run.strand == (location.hole == kNone ? strand.shell : location.hole);
           near = std::max(near, std::min(judge_distance(nearest, sought, margin),
                                          measured ? Verdict::kYes : Verdict::kMaybe));
           return near != Verdict::kYes;
         });
  if (inside) return near == Verdict::kNo ? Verdict::kYes : Verdict::kMaybe;
  return near;
}

// Judges the first vertex of each of the other's paths. Only in a valid polygon is every ring part
// of it, so those of a polygon with holes prove nothing.
Verdict Figure::meets_starts(const Figure& other, const Band& reach, double margin) const {
  Verdict best = Verdict::kNo;
  for (const Strand& strand : other.strands_) {
    const Verdict verdict = meets(other.vertices_[strand.first], reach, margin);
    if (verdict == Verdict::kYes && !strand.holed) return verdict;
    if (verdict != Verdict::kNo) best = Verdict::kMaybe;
  }
  return best;
}

Verdict Figure::meets_edges(const Figure& other, const Band& reach, double margin) const {
  Verdict best = Verdict::kNo;
  std::int64_t budget = kMaxEdgePairs;
  const double limit = reach.possible + margin;
  const Box around = grown(bounds(), limit);
  const auto try_edge = [&](const Edge& edge, bool holed) {
    const Box near = grown(edge.bounds(), limit);
    return search([&](const Box& box) { return touches(box, near); },
                  [&](const Run& run) {
                    const bool proves = !holed && !strands_[run.strand].holed;
                    for (std::uint32_t i = run.first; i < run.first + run.edges; ++i) {
                      const Edge own{vertices_[i], vertices_[i + 1]};
                      if (!touches(own.bounds(), near)) continue;
                      best = std::max(best, std::min(judge_edges(own, edge, reach, margin),
                                                     proves ? Verdict::kYes : Verdict::kMaybe));
                    }
                    budget -= run.edges;
                    return best != Verdict::kYes && budget > 0;
                  });
  };
  other.search([&](const Box& box) { return touches(box, around); },
               [&](const Run& run) {
                 for (std::uint32_t i = run.first; i < run.first + run.edges; ++i) {
                   const Edge edge{other.vertices_[i], other.vertices_[i + 1]};
                   if (!try_edge(edge, other.strands_[run.strand].holed)) return false;
                 }
                 return true;
               });
  return budget > 0 ? best : std::max(best, Verdict::kMaybe);
}

bool Figure::holds_vertex_of(const Figure& other, double margin) const {
  const std::size_t step = other.vertices_.size() / kVerticesTried + 1;
  return std::ranges::any_of(other.strands_, [&](const Strand& strand) {
    for (std::size_t i = step; !strand.holed && i <= strand.edges; i += step) {
      if (meets(other.vertices_[strand.first + i], {}, margin) == Verdict::kYes) return true;
    }
    return false;
  });
}

Verdict Figure::meets(const Figure& other, const Band& reach, double margin) const {
  if (!touches(grown(bounds(), reach.possible + margin), other.bounds())) return Verdict::kNo;
  Verdict best = meets_starts(other, reach, margin);
  if (best != Verdict::kYes) best = std::max(best, meets_edges(other, reach, margin));
  if (best != Verdict::kYes) best = std::max(best, other.meets_starts(*this, reach, margin));
  if (best == Verdict::kMaybe &&
      (holds_vertex_of(other, margin) || other.holds_vertex_of(*this, margin))) {
    return Verdict::kYes;
  }
  return best;
}

Verdict Figure::encloses(const Figure& other, double margin) const {
  const auto is_outside = [&](Point p) { return meets(p, {}, margin) == Verdict::kNo; };
  bool clear = true;
  for (const Strand& strand : other.strands_) {
    const Point start = other.vertices_[strand.first];
    const Verdict verdict = meets(start, {}, margin);
    if (verdict == Verdict::kNo && strand.role != Path::Role::kHole) return verdict;
    clear &= verdict == Verdict::kYes;
  }
  if (clear && meets_edges(other, {}, margin) == Verdict::kNo &&
      other.meets_starts(*this, {}, margin) == Verdict::kNo) {
    return Verdict::kYes;
  }
  for (const Strand& strand : other.strands_) {
    const auto path = std::span(other.vertices_).subspan(strand.first + 1, strand.edges);
    if (strand.role != Path::Role::kHole && std::ranges::any_of(path, is_outside)) {
      return Verdict::kNo;
    }
  }
  return Verdict::kMaybe;
}

}  // namespace fast::shape
