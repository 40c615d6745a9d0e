#include <algorithm>
#include <cmath>
#include <random>

#include "Support.hpp"
#include "TwoGrid/direct/band/BandSolver.hpp"
#include "TwoGrid/direct/dissection/DissectionSolver.hpp"
#include "TwoGrid/linalg/grid/RowsOnGrid.hpp"

namespace TwoGrid::test {
namespace {

using detail::StencilExtent;

StencilExtent randomExtent(int seed) {
  std::mt19937 random(seed);
  const auto upTo = [&](int most) { return 1 + static_cast<int>(random() % most); };
  const int used = 1 + seed % detail::directions;
  StencilExtent extent{{{1, 1, 1}, upTo(used == 3 ? 2 : 3)}, {}, {}};
  for (int d = 0; d < used; ++d) {
    extent.grid.size[d] = upTo(std::array{300, 26, 11}[used - 1]);
    extent.radius[d] = upTo(used == 3 ? 3 : 4) - 1;
    extent.periodic[d] = upTo(3) == 1;
  }
  return extent;
}

// Fills the whole stencil. Rows differ in scale, and no diagonal is large, so rows are exchanged.
Sparse randomStencil(const StencilExtent& extent, bool complex) {
  const detail::GridShape& grid = extent.grid;
  Sparse A{static_cast<int>(grid.unknowns()), complex, {}};
  for (int i = 0; i < A.n; ++i) {
    for (int j = 0; j < A.n; ++j) {
      const detail::GridIndex from = grid.indexOf(i);
      const detail::GridIndex to = grid.indexOf(j);
      bool near = true;
      for (int d = 0; d < detail::directions; ++d) {
        const int far = std::abs(from.at[d] - to.at[d]);
        near = near &&
               std::min(far, extent.periodic[d] ? grid.size[d] - far : far) <= extent.radius[d];
      }
      if (near) A.entries.push_back({i, j, 0});
    }
  }
  const Values values = randomValues(static_cast<int>(A.entries.size()), 1, complex);
  for (std::size_t k = 0; k < values.size(); ++k) {
    detail::MatrixEntry& entry = A.entries[k];
    entry.value = (values[k] + (entry.row == entry.column ? 1.0 : 0.0)) *
                  static_cast<double>(1 + entry.row % 7 * 9);
  }
  return A;
}

template <class Scalar>
void expectSolvedAsByABand(const StencilExtent& given, int columns) {
  const Sparse A = randomStencil(given, detail::isComplex<Scalar>);
  const auto matrix = A.distributed();
  detail::Layout<Scalar, MV> layout(matrix->getRowMap());
  const detail::DissectionFactors<Scalar, MV> dissected(
      *matrix, detail::RowsOnGrid<Scalar, MV>(*matrix, layout.space(), given.grid).extent());
  const detail::BandFactors<Scalar, MV> band(*matrix, {given.grid, given.periodic}, 1e9);
  EXPECT_TRUE(dissected.inverts(*matrix));

  std::vector<Values> B(columns);
  for (int j = 0; j < columns; ++j) B[j] = A * randomValues(A.n, j, A.complex);
  const auto solvedBy = [&](const OP& inverse) {
    MV X(matrix->getDomainMap(), columns);
    inverse.apply(*distributed(B, A.complex), X);
    return gathered(X, A.complex);
  };
  const auto X = solvedBy(dissected);
  const auto byBand = solvedBy(band);
  for (int j = 0; j < columns; ++j) {
    EXPECT_LT(residualOf(A, X[j], B[j]), 1e-8);
    EXPECT_LT(distance(X[j], byBand[j]), 1e-5 * norm(X[j]));
  }
}

TEST(Dissection, SolvesRandomStencilsAsABandDoes) {
  for (int seed = 0; seed < 48; ++seed) {
    SCOPED_TRACE(seed);
    const auto expect =
        seed % 2 == 0 ? expectSolvedAsByABand<double> : expectSolvedAsByABand<detail::Complex>;
    expect(randomExtent(seed), std::array{1, 1, 3, 1, detail::maxBlockSize + 1}[seed % 5]);
  }
}

TEST(Dissection, CostsWhatItWasEstimatedTo) {
  for (int seed = 0; seed < 200; ++seed) {
    double flops = 0;
    for (const detail::Front& front : detail::Dissection(randomExtent(seed), 1, 0).fronts)
      flops += 2 * (std::pow(front.size(), 3) - std::pow(front.borderSize(), 3)) / 3;
    EXPECT_NEAR(detail::dissectionCost(randomExtent(seed), false).flops, flops, 1e-9 * flops)
        << seed;
  }
}

TEST(Dissection, GivesEachRankARunOfPositions) {
  for (const int ranks : {1, 2, 3, 7, 16}) {
    const detail::Dissection dissection({{{90, 70, 1}, 1}, {3, 3, 0}, {true, false, false}}, ranks,
                                        0);
    int next = 0;
    for (int rank = 0; rank < ranks; ++rank) {
      const auto [first, count] = dissection.positionsOf(rank);
      ASSERT_EQ(first, next);
      ASSERT_GT(count, 90 * 70 / ranks / 4);
      next += count;
      for (int k = first; k < next; ++k)
        ASSERT_EQ(dissection.fronts[dissection.frontAt[k]].rank, rank);
    }
    EXPECT_EQ(next, 90 * 70);
  }
}

bool isInvertedByDissection(const Sparse& A, int width, int height) {
  const auto matrix = A.distributed();
  return detail::DissectionFactors<double, MV>(*matrix, {{{width, height, 1}, 1}, {1, 1, 0}, {}})
      .inverts(*matrix);
}

TEST(Dissection, GivesWayWhereRowsMustBeExchangedBetweenFronts) {
  // With no diagonal, a box of an odd number of points is singular, though the whole is not.
  Sparse A = convectionDiffusion({40, 41}, 0);
  for (auto& entry : A.entries) entry.value = entry.row == entry.column ? 0 : 1;
  EXPECT_FALSE(isInvertedByDissection(A, 40, 41));
  const Answer answer = solve("GMRES-Proj", {A, {randomValues(A.n, 1)}},
                              ParameterList().set("Preconditioner", "LU").set("Grid", "40x41"));
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.iterations, 1);
}

TEST(Dissection, ServesForSingularMatrices) {
  Sparse A = convectionDiffusion({30, 33}, 0);
  const Values sums = A * Values(A.n, 1);
  for (int i = 0; i < A.n; ++i) A.entries[i].value -= sums[i];
  EXPECT_TRUE(isInvertedByDissection(A, 30, 33));

  // As where a lattice reaches past its mesh.
  A = convectionDiffusion({30, 33}, 0);
  for (auto& entry : A.entries) {
    if (entry.row % 30 < 17 && entry.row < 600) entry.value = 0;
    if (entry.column % 30 < 17 && entry.column < 600) entry.value = 0;
  }
  EXPECT_TRUE(isInvertedByDissection(A, 30, 33));
}

}  // namespace
}  // namespace TwoGrid::test
