#pragma once

#include <cmath>
#include <cstdint>

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Sorts a matrix's rows into groups of like scale, and weighs them. Rows is a CrsRows labelled by
// number. Real numbers for each row are kept in vectors of Scalar, so that they can multiply
// vectors.
namespace TwoGrid::detail {

inline constexpr int maxRowGroups = 16;

template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION int asLabel(const Scalar& value) {
  return static_cast<int>(realPart(value));
}

// What decides a row's group, besides its component: its kind, and the size of its diagonal entry.
struct RowClass {
  enum Kind { Ordinary, WeakDiagonal, ZeroDiagonal, Kinds };
  static constexpr int bins = 1088;  // each a factor of 4 wide, over the range of double

  KOKKOS_FUNCTION static int of(double diagonal, double largest) {
    // In like units, no coupling is so much stronger than the diagonal.
    constexpr double weak = 8;
    const int kind =
        diagonal == 0 ? ZeroDiagonal : (weak * diagonal < largest ? WeakDiagonal : Ordinary);
    const double size = diagonal > 0 ? diagonal : largest;
    return kind * bins +
           (size > 0 ? static_cast<int>(smaller((::ilogb(size) + bins) / 2, bins - 1)) : 0);
  }
};

// weights = 1 / (the row's largest entry), or 0 for an empty row. It finds each row's class, and
// marks those that occur in each component.
template <class Scalar, class Rows>
struct ClassifyRows {
  static constexpr const char* name = "classifyRows";
  static constexpr int classes = RowClass::Kinds * RowClass::bins;

  Rows A;
  const std::int64_t* numbers;
  const Scalar* components;  // null if there is one
  Scalar *weights, *rowClasses;
  int* occurs;

  KOKKOS_FUNCTION void operator()(Index i) const {
    Scalar diagonal{};
    double largest = 0;
    const std::int64_t row = numbers[i];
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      if (A.column(k) == row) diagonal += A.value(k);
      largest = A.size(k) > largest ? A.size(k) : largest;
    }
    const int rowClass = (components != nullptr ? asLabel(components[i]) * classes : 0) +
                         RowClass::of(abs1(diagonal), largest);
    weights[i] = inverseOrZero(largest);
    rowClasses[i] = rowClass;
    if (occurs[rowClass] == 0) Kokkos::atomic_exchange(&occurs[rowClass], 1);
  }
};

// y = table[labels]
template <class Scalar>
struct LookUp {
  static constexpr const char* name = "lookUp";
  Scalar* y;
  const double* table;
  const Scalar* labels;  // null if all are 0

  KOKKOS_FUNCTION void operator()(Index i) const {
    y[i] = table[labels != nullptr ? asLabel(labels[i]) : 0];
  }
};

// Raises each row's bin to that of its entry of y. A bin is a power of two, and bin 0 holds zero.
template <class Scalar>
struct BinBySize {
  static constexpr const char* name = "binBySize";
  static constexpr int bins = 2100;
  static constexpr int ofOne = 1076;

  const Scalar* y;
  Scalar* rowBins;
  int* counts;  // of the rows in each bin; may be null

  static double sizeOf(int bin) { return std::ldexp(1.0, bin - ofOne); }

  KOKKOS_FUNCTION void operator()(Index i) const {
    const double size = abs1(y[i]);
    const int own = size > 0 && size < 1e308 ? ::ilogb(size) + ofOne : 0;
    const auto bin = static_cast<int>(larger(own, asLabel(rowBins[i])));
    rowBins[i] = bin;
    if (counts != nullptr) Kokkos::atomic_add(&counts[bin], 1);
  }
};

// For each pair of groups (f, g), with the columns scaled: the sum of the sizes of the entries in
// rows of f and columns of g, before the rows are equilibrated and after, and the number of rows
// that have any. It writes the weights that equilibrate them.
template <class Scalar, class Entry, class Rows>
struct CoupleGroups {
  static constexpr const char* name = "coupleGroups";
  static constexpr int pairs = maxRowGroups * maxRowGroups;
  enum Sum {
    Sizes,
    WeightedSizes = pairs,
    Touching = 2 * pairs,
    CoupledRows = 3 * pairs,
    Sums = CoupledRows + maxRowGroups
  };
  using Result = Reduction<1, Sums>;

  Rows A;
  const std::int64_t* numbers;
  const Scalar* groups;
  const Entry* columnGroups;
  int count;
  const double* columnScales;
  Scalar* weights;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    double sizes[maxRowGroups];
    for (int g = 0; g < count; ++g) sizes[g] = 0;
    double largest = 0;
    bool coupled = false;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      const int g = asLabel(columnGroups[A.entries[k]]);
      const double size = A.size(k) * columnScales[g];
      sizes[g] += size;
      largest = size > largest ? size : largest;
      coupled = coupled || (size > 0 && A.column(k) != numbers[i]);
    }
    const double weight = inverseOrZero(largest);
    weights[i] = weight;
    const int f = asLabel(groups[i]);
    for (int g = 0; g < count; ++g) {
      result.sum[Sizes + f * maxRowGroups + g] += sizes[g];
      result.sum[WeightedSizes + f * maxRowGroups + g] += weight * sizes[g];
      result.sum[Touching + f * maxRowGroups + g] += sizes[g] > 0 ? 1 : 0;
    }
    result.sum[CoupledRows + f] += coupled ? 1 : 0;
  }
};

// The squared norm of weights b in each group.
template <class Scalar>
struct MeasureLoads {
  static constexpr const char* name = "measureLoads";
  using Result = Reduction<1, maxRowGroups>;
  const Scalar *weights, *groups, *b;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    result.sum[asLabel(groups[i])] += absSquared(realPart(weights[i]) * b[i]);
  }
};

// max[0] is the largest weight, and max[1] one over the least that is not zero.
template <class Scalar>
struct BoundWeights {
  static constexpr const char* name = "boundWeights";
  using Result = Reduction<2, 1>;
  const Scalar* weights;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    result.updateMax(0, realPart(weights[i]));
    result.updateMax(1, inverseOrZero(realPart(weights[i])));
  }
};

// blend = 1, brought within [lower w, upper w] for each weight w that is not zero.
template <class Scalar>
struct BlendWeights {
  static constexpr const char* name = "blendWeights";
  const Scalar* weights;
  double lower, upper;
  Scalar *blend, *inverse;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const double w = realPart(weights[i]);
    const double value = w == 0 ? 1 : (lower * w > 1 ? lower * w : (upper * w < 1 ? upper * w : 1));
    blend[i] = value;
    inverse[i] = 1 / value;
  }
};

}  // namespace TwoGrid::detail
