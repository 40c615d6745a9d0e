#pragma once

#include <cmath>
#include <cstdint>

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/kernels/sparse/RowStatistics.hpp"

// Kernels for judging the error in x. Rows is a CrsRows labelled by number.
namespace TwoGrid::detail {

// A sum of products, as if in twice the working precision (Dot2 of Ogita, Rump and Oishi, SIAM J.
// Sci. Comput. 26, 2005).
struct CompensatedSum {
  double sum = 0;
  double lost = 0;
  double sizeOfLost = 0;

  KOKKOS_FORCEINLINE_FUNCTION void addProduct(double a, double b) {
    // A plain product might be fused with the addition below, and its rounding error is wanted.
    const double product = ::fma(a, b, 0.0);
    const double before = sum;
    sum += product;
    const double added = sum - before;
    const double ofSum = (before - (sum - added)) + (product - added);
    const double ofProduct = ::fma(a, b, -product);
    lost += ofSum + ofProduct;
    sizeOfLost += abs1(ofSum) + abs1(ofProduct);
  }

  // Never less in size than its own rounding error.
  KOKKOS_FORCEINLINE_FUNCTION double value() const {
    return abs1(sum + lost) < epsilon * sizeOfLost ? epsilon * sizeOfLost : sum + lost;
  }
};

// r = b - A x by such sums, in the matrix's own scalar. x has a value for each local column.
template <class Entry, class Offset>
struct AccurateResidual {
  static constexpr const char* name = "accurateResidual";
  const Offset* starts;
  const int* columns;
  const Entry *values, *x, *b;
  Entry* r;

  KOKKOS_FUNCTION void operator()(Index i) const {
    CompensatedSum real{realPart(b[i])};
    CompensatedSum imaginary{imaginaryPart(b[i])};
    for (Offset k = starts[i]; k < starts[i + 1]; ++k) {
      const Entry a = values[k];
      const Entry y = x[columns[k]];
      real.addProduct(-realPart(a), realPart(y));
      if constexpr (isComplex<Entry>) {
        real.addProduct(a.imag(), y.imag());
        imaginary.addProduct(-a.real(), y.imag());
        imaginary.addProduct(-a.imag(), y.real());
      }
    }
    r[i] = fromParts<Entry>(real.value(), imaginary.value());
  }
};

// The probe's right-hand side: 1 plus noise, over the row's weight and with its diagonal's phase.
// It is zero in a Dirichlet row, where no error can hide.
template <class Scalar, class Rows>
struct LoadProbe {
  static constexpr const char* name = "loadProbe";
  Rows A;
  const std::int64_t* numbers;
  const Scalar* weights;
  Scalar* b;

  KOKKOS_FUNCTION void operator()(Index i) const {
    constexpr std::uint64_t seed = 0x9208E;
    const std::int64_t row = numbers[i];
    RowSizes<Scalar> sizes{};
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      if (A.column(k) == row) {
        sizes.diagonal += A.value(k);
      } else {
        sizes.offDiagonal += A.size(k);
      }
    }
    const double size = magnitude(sizes.diagonal);
    const Scalar phase = size > 0 ? sizes.diagonal / size : Scalar(1);
    const double load = 2 * randomUniform(seed, row) * inverseOrZero(realPart(weights[i]));
    b[i] = phase * (sizes.offDiagonal <= epsilon * size ? 0 : load);
  }
};

// The largest size of factor weights x in each field, and the sum of its squares.
template <class Scalar, int Fields = maxRowGroups>
struct MeasureFields {
  static constexpr const char* name = "measureFields";
  using Result = Reduction<Fields, Fields>;
  const Scalar* x;
  const Scalar* weights;  // null for none
  const Scalar* fields;   // unused if there is one
  double factor;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    const int field = Fields > 1 ? asLabel(fields[i]) : 0;
    const double size = factor * (abs1(x[i]) * (weights != nullptr ? realPart(weights[i]) : 1));
    result.updateMax(field, size);
    result.sum[field] += size * size;
  }
};

// sum[0] is the sum of x's real parts.
template <class Scalar>
struct SumRealParts {
  static constexpr const char* name = "sumRealParts";
  using Result = Reduction<1, 1>;
  const Scalar* x;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    result.sum[0] += realPart(x[i]);
  }
};

// sizes = |x| + least[its field]
template <class Scalar>
struct BoundBelow {
  static constexpr const char* name = "boundBelow";
  const Scalar *x, *fields;
  const double* least;
  Scalar* sizes;

  KOKKOS_FUNCTION void operator()(Index i) const {
    sizes[i] = abs1(x[i]) + least[fields != nullptr ? asLabel(fields[i]) : 0];
  }
};

// weights = 1 / (|A| sizes), where `sizes` has a real number for each local column.
template <class Scalar, class Entry, class Rows>
struct WeighByTerms {
  static constexpr const char* name = "weighByTerms";
  Rows A;
  const Entry* sizes;
  Scalar* weights;

  KOKKOS_FUNCTION void operator()(Index i) const {
    double sum = 0;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k)
      sum += A.size(k) * realPart(sizes[A.entries[k]]);
    weights[i] = inverseOrZero(sum);
  }
};

}  // namespace TwoGrid::detail
