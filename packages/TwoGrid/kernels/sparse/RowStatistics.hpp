#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Norms and sums of a matrix's rows. Rows is a CrsRows whose columns are labelled by global number.
namespace TwoGrid::detail {

template <class Scalar>
struct RowSizes {
  Scalar diagonal;
  double offDiagonal;

  // A Dirichlet row: its off-diagonal entries are zero, or negligible beside a penalty diagonal.
  KOKKOS_FUNCTION bool isDirichlet() const {
    // One smoothing step solves such a row to this accuracy.
    constexpr double penalised = 1e-2;
    return abs1(diagonal) > 0 && offDiagonal <= penalised * magnitude(diagonal);
  }

  // 1 / (the row's 1-norm), with the phase that makes the diagonal positive.
  KOKKOS_FUNCTION Scalar weight(double dirichletFactor) const {
    const double size = magnitude(diagonal);
    const double norm = size + offDiagonal;
    const Scalar phase = size > 0 ? conjugate(diagonal) / size : Scalar(1);
    return norm > 0 ? phase * ((isDirichlet() ? dirichletFactor : 1) / norm) : Scalar{};
  }
};

// The weight of each row; `coupled` is 0 for a Dirichlet row, and 1 otherwise.
template <class Scalar, class Rows>
struct WeighRows {
  static constexpr const char* name = "weighRows";
  enum Max { OffDiagonalShare, Bandwidth, Norm, InverseNorm, Maxima };
  enum Sum {
    Entries,
    Dirichlet,
    Penalised,
    ZeroDiagonal,
    ComplexDiagonal,
    Positive,
    Negative,
    RowSumShare,
    Sums
  };
  using Result = Reduction<Maxima, Sums>;
  Rows A;
  const std::int64_t* numbers;
  Scalar *weights, *coupled;

  KOKKOS_FUNCTION void operator()(Index i, Result& reduction) const {
    Scalar diagonal{};
    Scalar sum{};
    double offDiagonal = 0;
    double largest = 0;
    const std::int64_t row = numbers[i];
    std::int64_t least = row;
    std::int64_t most = row;
    std::int64_t previous = -1;
    int entries = 0;
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      const std::int64_t column = A.column(k);
      sum += A.value(k);
      if (A.size(k) > largest) largest = A.size(k);
      least = smaller(least, column);
      most = larger(most, column);
      entries += column != previous ? 1 : 0;
      previous = column;
      if (column == row) {
        diagonal += A.value(k);
      } else {
        offDiagonal += A.size(k);
      }
    }
    const double size = magnitude(diagonal);
    const double norm = size + offDiagonal;
    const RowSizes<Scalar> sizes{diagonal, offDiagonal};
    const bool isDirichlet = sizes.isDirichlet();
    weights[i] = sizes.weight(1);
    coupled[i] = isDirichlet ? 0 : 1;
    reduction.sum[Dirichlet] += isDirichlet ? 1 : 0;
    reduction.sum[ZeroDiagonal] += size == 0 ? 1 : 0;
    reduction.sum[ComplexDiagonal] += imaginaryPart(diagonal) != 0 ? 1 : 0;
    reduction.updateMax(Bandwidth, static_cast<double>(larger(most - row, row - least)));
    reduction.sum[Entries] += entries;
    reduction.updateMax(Norm, norm);
    reduction.updateMax(InverseNorm, inverseOrZero(norm));
    if (offDiagonal == 0) return;
    reduction.sum[Positive] += realPart(diagonal) > 0 ? 1 : 0;
    reduction.sum[Negative] += realPart(diagonal) < 0 ? 1 : 0;
    reduction.sum[Penalised] += isDirichlet ? 1 : 0;
    reduction.updateMax(OffDiagonalShare, offDiagonal / norm);
    reduction.sum[RowSumShare] += ::fmin(abs1(sum) / largest, 1.0);
  }
};

// Compares A x with A^H x, for a real x. The weights and `coupled` are WeighRows's.
template <class Scalar>
struct CompareImages {
  static constexpr const char* name = "compareImages";
  enum Max { Difference, AdjointDifference, RealDifference, Image, Maxima };
  using Result = Reduction<Maxima, 1>;
  const Scalar *image, *adjointImage, *weights, *coupled;

  KOKKOS_FUNCTION void operator()(Index i, Result& reduction) const {
    const Scalar difference = image[i] - conjugate(adjointImage[i]);
    // Any entry in the column of a zero row is a whole difference.
    const auto weighted = [&](const Scalar& value) {
      return abs1(weights[i]) > 0 ? abs1(value * weights[i]) : static_cast<double>(abs1(value) > 0);
    };
    reduction.updateMax(Difference, weighted(difference));
    reduction.updateMax(AdjointDifference, weighted(image[i] - adjointImage[i]));
    reduction.updateMax(RealDifference, abs1(realPart(difference) * realPart(coupled[i])));
    reduction.updateMax(Image, abs1(image[i]));
  }
};

}  // namespace TwoGrid::detail
