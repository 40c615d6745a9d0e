#pragma once

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/kernels/grid/SplineKernels.hpp"
#include "TwoGrid/kernels/sparse/RowStatistics.hpp"

// Where a mesh's unknowns are, and what its rows look like in space. Rows is a CrsRows whose
// columns are labelled by local position.
namespace TwoGrid::detail {

// Four floats, which a processor loads and converts together.
struct Point {
  static constexpr int field = directions;
  // From 0 to 1 across the bounding box; and then the component, or -1 less it for an unknown that
  // coarse levels leave out.
  float at[directions + 1];

  KOKKOS_FUNCTION int component() const { return static_cast<int>(at[field]); }
  KOKKOS_FUNCTION bool isKept() const { return at[field] >= 0; }
};

struct PlacePoints {
  static constexpr const char* name = "placePoints";
  Coordinates x;
  double origin[directions], inverseExtent[directions];
  int components;
  Point* points;

  KOKKOS_FUNCTION void operator()(Index node) const {
    Point point{};
    for (int d = 0; d < directions; ++d) {
      const double share = (x(node, d) - origin[d]) * inverseExtent[d];
      point.at[d] = static_cast<float>(share < 0 ? 0 : (share > 1 ? 1 : share));
    }
    for (int c = 0; c < components; ++c) {
      point.at[Point::field] = static_cast<float>(c);
      points[node * components + c] = point;
    }
  }
};

// Each unknown's component; or given two axes, a body's rotation from one towards the other.
// Without coordinates a node may straddle ranks, and only its numbers tell the components.
template <class Scalar>
struct FillByNodes {
  static constexpr const char* name = "fillByNodes";
  const std::int64_t* numbers;
  int components;
  Scalar* values;
  Coordinates x;
  int from, to;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const auto component = static_cast<int>(numbers[i] % components);
    if (from == to) {
      values[i] = static_cast<double>(component);
    } else {
      values[i] = component == from ? -x(i / components, to)
                  : component == to ? x(i / components, from)
                                    : 0;
    }
  }
};

template <class Scalar>
struct LeaveOutPoints {
  static constexpr const char* name = "leaveOutPoints";
  const Scalar* kept;
  Point* points;

  KOKKOS_FUNCTION void operator()(Index i) const {
    float& field = points[i].at[Point::field];
    if ((abs1(kept[i]) > 0) != points[i].isKept()) field = -1 - field;
  }
};

// Writes points as four vectors, which can be sent to other ranks, or reads them back.
template <class Scalar>
struct ConvertPoints {
  static constexpr const char* name = "convertPoints";
  Point* points;
  Bundle<Scalar> vectors;
  bool writes;

  KOKKOS_FUNCTION void operator()(Index i) const {
    for (int d = 0; d <= directions; ++d) {
      if (writes) vectors[d][i] = points[i].at[d];
      points[i].at[d] = static_cast<float>(realPart(vectors[d][i]));
    }
  }
};

// Sums over a row's entries a in its own field, each at a distance s from the row's node. The row
// is turned so that its diagonal is positive.
struct RowMoments {
  double nodes;  // none for a Dirichlet row
  double diagonal;
  double sum;                   // of a
  double atNode;                // of a, for other nodes at the same point
  double first[directions];     // of a s
  double second[directions];    // of -a s^2 / 2
  double turned[directions];    // of the same, for the part of a that is out of phase
  double mixed[directions];     // of -a s s' / 2, with s' along the next direction
  double squares;               // of |s|^2
  double farthest[directions];  // the largest |s|
  static constexpr int near = 8;
  double nearest[near];  // the least |s|^2 that are not zero, in order; then zeros

  KOKKOS_FUNCTION void considerNear(double square) {
    for (int k = 0; k < near && square > 0; ++k) {
      if (nearest[k] > 0 && nearest[k] <= square) continue;
      const double displaced = nearest[k];
      nearest[k] = square;
      square = displaced;
    }
  }
};

template <class Scalar, class Rows>
struct MeasureRows {
  static constexpr const char* name = "measureRows";
  Rows A;
  const Point* points;
  double extent[directions];
  const int* sample;
  RowMoments* moments;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const int i = sample[item];
    RowSizes<Scalar> sizes{A.at(i, i), 0};
    RowMoments row{};
    row.diagonal = magnitude(sizes.diagonal);
    const Scalar phase = conjugate(sizes.diagonal) * inverseOrZero(row.diagonal);
    for (Index k = A.begin(i), last = -1; k < A.end(i); ++k) {
      const Point& other = points[A.column(k)];
      if (A.column(k) != i) sizes.offDiagonal += abs1(A.value(k));
      if (other.component() != points[i].component() || abs1(A.value(k)) == 0) continue;
      const double value = realPart(phase * A.value(k));
      const double once = A.column(k) == last ? 0 : 1;
      last = A.column(k);
      row.nodes += once;
      row.sum += value;
      double s[directions];
      for (int d = 0; d < directions; ++d)
        s[d] = (double{other.at[d]} - points[i].at[d]) * extent[d];
      const double square = s[0] * s[0] + s[1] * s[1] + s[2] * s[2];
      row.squares += once * square;
      row.considerNear(once * square);
      if (square == 0 && A.column(k) != i) row.atNode += value;
      for (int d = 0; d < directions; ++d) {
        row.first[d] += value * s[d];
        row.second[d] -= value * s[d] * s[d] / 2;
        row.turned[d] -= imaginaryPart(phase * A.value(k)) * s[d] * s[d] / 2;
        row.mixed[d] -= value * s[d] * s[(d + 1) % directions] / 2;
        if (abs1(s[d]) > row.farthest[d]) row.farthest[d] = abs1(s[d]);
      }
    }
    if (sizes.isDirichlet()) row.nodes = 0;
    moments[item] = row;
  }
};

}  // namespace TwoGrid::detail
