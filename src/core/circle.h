// Circles in the lists. A circle's box says all about it: the centre is the box's, and the radius
// is half its height. So a circle takes no more room than a box, and is settled where it lies.
//
// On the spheroid the squared chord to the centre is, near the post, a polynomial in the
// differences of longitude and latitude. A Gauge holds its coefficients for one post. What floats
// and the polynomial leave uncertain is a band of about a metre along the edge, which stays in
// doubt.
#pragma once

#include <array>
#include <optional>

#include "core/float_box.h"
#include "core/shape/boxes.h"
#include "core/shape/outline.h"
#include "core/shape/postgis.h"
#include "core/shape/serialized.h"

namespace fast {

struct Circle {
  FloatBox box;
  bool is_sharp;  // So few posts fall in the band that its outline is not worth keeping.

  // Nothing unless the region is a circle that a gauge can measure: not one that is huge, lies near
  // a pole or across the date line, or is too small for floats.
  static std::optional<Circle> of(const Region& region);

  // Reads circles back from their boxes, in a geometry's units or as angles on the sphere.
  class Scale {
   public:
    Scale() = default;
    explicit Scale(const Surface& surface);

    shape::Band radius(double height) const {
      return {height * radius_.sure, height * radius_.possible};
    }
    // How far the centre and the radius together may be off, for any box within this one.
    double error(const Box& box) const {
      return 0x1p-22 * shape::magnitude(box) * unit_ + tolerance_;
    }
    // The most that a unit of x or y measures.
    double unit() const { return unit_; }

   private:
    shape::Band radius_{0.5 - 5e-6, 0.5 + 5e-6};  // For a height of 1.
    double unit_ = 1;
    double tolerance_ = 0;
  };
};

// Measures from a post to the centres of boxes that it touches. With dx and dy from the post, the
// squared distance is
//
//   dy² (north[0] + north[1] dy)  +  dx² (1 - wrap dx²) (east[0] + east[1] dy + east[2] dy²)
//
// A box of half height r is certain below r - e + sure, and is refuted above r + e + possible,
// where e = r (kError + bend r²).
struct Gauge {
  static constexpr float kError = 1e-5F;

  // For circles, from the post's spot.
  static Gauge at(const Place& place, const Surface& surface);
  // For points within a distance of a point, on the spheroid or on the sphere.
  static Gauge around(shape::Point centre, double distance, const Surface& surface);

  bool usable = false;
  bool is_circle = false;  // The post is the circle, and boxes up to `speck` are taken for points.
  float speck = kFloatInfinity;
  std::array<float, 2> x{};  // The nearest float, and the remainder.
  std::array<float, 2> y{};
  std::array<float, 2> north{1, 0};
  std::array<float, 3> east{1, 0, 0};
  float wrap = 0;
  float bend = 0;
  float sure = 0;
  float possible = 0;
};

}  // namespace fast
