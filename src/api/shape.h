/*
 * The core's tests of two shapes, for C callers. core/shape/operand.h explains them.
 */
#ifndef FAST_API_SHAPE_H
#define FAST_API_SHAPE_H

#include "api/fast.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct FastShape FastShape;

typedef enum FastVerdict { FAST_NO, FAST_MAYBE, FAST_YES } FastVerdict;

/* The kinds of value that PostGIS has separate code for. */
typedef enum FastShapeKind {
  FAST_POINTS,     /* a point or a multipoint */
  FAST_POLYGONS,   /* a polygon or a multipolygon */
  FAST_COLLECTION, /* a geometry collection or a TIN */
  FAST_OTHER_SHAPE,
} FastShapeKind;

typedef struct FastShapeTraits {
  FastBytes tidy; /* Without data, the value is tidy as it is. The rest is about the tidy one. */
  FastShapeKind kind;
  size_t vertices;
  size_t polygons;
  bool plain;     /* Finite points, lines and polygons, none of them collapsed. */
  bool whole;     /* Readable and finite, and has no empty member. */
  bool entangled; /* Curved, not closed, not finite, stored with a stale box, or unknown. */
} FastShapeTraits;

/* NULL if the process has no memory. */
FastShape* fast_shape_create(void);
void fast_shape_destroy(FastShape* shape);

/* The serialized value must last until the next is read. */
FastStatus fast_shape_read(FastShape* shape, FastBytes serialized, FastShapeTraits* traits);

FastStatus fast_shape_has_guessed_inside(const FastShape* shape, bool* guessed);

/* Past the last member, there is no data. The bytes last until the next value is read. */
FastStatus fast_shape_member(FastShape* shape, size_t number, FastBytes* member,
                             FastShapeKind* kind);

/* The bytes last until the next call for this shape. */
FastStatus fast_shape_whole_plane(FastShape* shape, FastBytes* rectangle);

FastStatus fast_shape_meets(FastShape* shape, FastShape* other, const FastSurface* surface,
                            double distance, bool boxes_only, FastVerdict* verdict);
FastStatus fast_shape_encloses(FastShape* shape, FastShape* other, FastVerdict* verdict);

#ifdef __cplusplus
}
#endif

#endif
