#include <algorithm>
#include <cmath>
#include <random>

#include "TwoGrid/direct/band/BandSolver.hpp"
#include "TwoGrid/direct/frontal/DissectionSolver.hpp"
#include "TwoGrid/direct/frontal/MultifrontalSolver.hpp"
#include "TwoGrid/direct/frontal/TreeOfOrder.hpp"
#include "TwoGrid/system/analysis/GraphGrowth.hpp"
#include "TwoGrid/tpetra/grid/RowsOnGrid.hpp"
#include "support/Awkward.hpp"
#include "support/Factoring.hpp"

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
  const auto dissected = factoredBy<detail::DissectionSolver>(
      A,
      sparsityOf(A, detail::RowsOnGrid<Scalar, MV>(*matrix, layout.space(), given.grid).extent()));
  ASSERT_FALSE(dissected.is_null());
  const detail::BandFactors<Scalar, MV> band(*matrix, {given.grid, given.periodic}, 1e9);

  std::vector<Values> B(columns);
  for (int j = 0; j < columns; ++j) B[j] = A * randomValues(A.n, j, A.complex);
  const auto X = solvedBy(*dissected, B, A.complex);
  const auto byBand = solvedBy(band, B, A.complex);
  for (int j = 0; j < columns; ++j) {
    EXPECT_LT(residualOf(A, X[j], B[j]), 1e-8);
    EXPECT_LT(distance(X[j], byBand[j]), 1e-5 * norm(X[j]));
  }
  EXPECT_LT(worstResidual(*dissected, A), 1e-8);
  EXPECT_LT(worstResidual(band, A), 1e-8);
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
    const detail::Fill counted = detail::dissect(randomExtent(seed), 1, 0).fill();
    const detail::Fill estimated = detail::fillOfDissection(randomExtent(seed));
    EXPECT_NEAR(estimated.flops, counted.flops, 1e-9 * counted.flops) << seed;
    EXPECT_NEAR(estimated.entries, counted.entries, 1e-9 * counted.entries) << seed;
  }
}

TEST(Dissection, GivesEachRankARunOfPositions) {
  for (const int ranks : {1, 2, 3, 7, 16}) {
    const auto dissection =
        detail::dissect({{{90, 70, 1}, 1}, {3, 3, 0}, {true, false, false}}, ranks, 0);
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
  const auto factors = factoredBy<detail::DissectionSolver>(
      A, sparsityOf(A, StencilExtent{{{width, height, 1}, 1}, {1, 1, 0}, {}}));
  return !factors.is_null() && worstResidual(*factors, A) < 1e-9;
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

const StencilExtent solidExtent{{{24, 22, 20}, 1}, {1, 1, 1}, {}};
Sparse onCube(double wind, Number shift) {
  return shiftedBy(convectionDiffusion({24, 22, 20}, wind), shift);
}

TEST(Dissection, KeepsHalfOfASymmetricMatrixAndHalfAgainInSinglePrecision) {
  for (const Number shift : {Number(0.1), Number(-0.3, 0.1)}) {
    const auto bytesOf = [&](double wind, bool flexible) {
      const Sparse A = onCube(wind, shift);
      const auto factors =
          factoredBy<detail::DissectionSolver>(A, sparsityOf(A, solidExtent), {0, flexible});
      EXPECT_EQ(factors->isSinglePrecision(), flexible);
      EXPECT_LT(worstResidual(*factors, A), flexible ? 1e-4 : 1e-12);
      return factors->localBytes();
    };
    const double symmetric = bytesOf(0, false);
    EXPECT_LT(symmetric, 0.65 * bytesOf(1e-3, false));
    EXPECT_LT(bytesOf(0, true), 0.65 * symmetric);
  }
}

TEST(Dissection, FallsBackToDoublePrecisionOnlyWhereSingleWouldNotRefine) {
  Sparse A = onCube(0, 0.1);
  const auto isSingle = [&] {
    const auto factors =
        factoredBy<detail::DissectionSolver>(A, sparsityOf(A, solidExtent), {0, true});
    EXPECT_LT(worstResidual(*factors, A), 1e-4);
    return factors->isSinglePrecision();
  };
  for (auto& entry : A.entries) entry.value *= 1e-60;
  EXPECT_TRUE(isSingle());
  A = onCube(0, 0);
  const Values sums = A * Values(A.n, 1);
  for (int i = 0; i < A.n; ++i) A.entries.push_back({i, i, 1e-10 - sums[i]});
  EXPECT_FALSE(isSingle());
}

class Multifrontal : public testing::Test {
 protected:
  void SetUp() override {
    if (!detail::haveOrdering() || world()->getSize() > 1)
      GTEST_SKIP() << "it needs AMD or METIS, and one rank";
  }
};

// With few edges it is a forest, with lone unknowns. Unless it is symmetric, each goes one way.
Sparse onRandomGraph(int seed) {
  std::mt19937 random(seed);
  const int n = 1 + static_cast<int>(random() % 300);
  Sparse A{n, seed % 2 == 1, {}};
  const Values values = randomValues(n * (seed % 7) / 3, seed, A.complex);
  for (int i = 0; i < n; ++i) A.entries.push_back({i, i, 1});
  for (const Number value : values) {
    const auto i = static_cast<int>(random() % n);
    const auto j = static_cast<int>(random() % n);
    A.entries.insert(A.entries.end(), {{i, j, value}, {i, i, 2}, {j, j, 2}});
    if (seed % 3 == 0) A.entries.push_back({j, i, value});
  }
  return A;
}

TEST_F(Multifrontal, SolvesOnRandomGraphsAndLongChains) {
  for (int seed = 0; seed <= 60; ++seed) {
    const Sparse A = seed < 60 ? onRandomGraph(seed) : shuffled(tridiagonal(100000, -1, 3, -1));
    const auto factors = factoredBy<detail::MultifrontalSolver>(A, sparsityOf(A));
    ASSERT_FALSE(factors.is_null()) << seed;
    EXPECT_LT(worstResidual(*factors, A), 1e-12) << seed;
  }
}

TEST_F(Multifrontal, IsTheChoiceForAPlaneMesh) {
  const Sparse A = shuffled(convectionDiffusion({80, 80}, 1));
  const Answer answer =
      solve("TwoGrid", {A, {randomValues(A.n, 1)}}, ParameterList().set("Preconditioner", "LU"));
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(answer.levels.at(0).directSolver, "multifrontal");
}

TEST_F(Multifrontal, FactorsASaddlePointWithoutDelayingAPivot) {
  const Sparse A = shuffled(taylorHood(12).A);
  const auto factors = factoredBy<detail::MultifrontalSolver>(A, sparsityOf(A));
  ASSERT_FALSE(factors.is_null());
  EXPECT_LT(worstResidual(*factors, A), 1e-11);
}

TEST_F(Multifrontal, GivesUpSinglePrecisionWhenManyPivotsCancel) {
  const auto isSingle = [](double mass) {
    // Beside a cube lie pairs of unknowns that only the mass ties down.
    Sparse A = convectionDiffusion({28, 28, 28}, 0);
    for (int i = A.n; i < A.n + 40; ++i)
      A.entries.insert(A.entries.end(), {{i, i, 1 + mass}, {i, i ^ 1, -1}});
    A.n += 40;
    const auto factors = factoredBy<detail::MultifrontalSolver>(A, sparsityOf(A), {0, true, true});
    EXPECT_LT(worstResidual(*factors, A), 1e-4);
    return factors->isSinglePrecision();
  };
  EXPECT_TRUE(isSingle(1e-2));
  EXPECT_FALSE(isSingle(3e-7));
}

detail::Adjacency graphOf(const Sparse& A) {
  return detail::Adjacency::ofEdges(A.n, [&](const auto& join) {
    for (const auto& entry : A.entries)
      join(static_cast<int>(entry.row), static_cast<int>(entry.column));
  });
}

TEST(Quotient, KeepsTheCornersOfQuadraticElementsAndLosesLittleByThat) {
  if (!detail::haveMetis()) GTEST_SKIP() << "it needs METIS";
  constexpr int cells = 9;
  const detail::Adjacency graph = graphOf(quadraticElements({cells, cells, cells}, 0).A);
  const detail::Quotient quotient(graph, std::vector(graph.size(), false));
  EXPECT_LE(quotient.graph().size(), (cells + 1) * (cells + 1) * (cells + 1));
  const auto order = quotient.expanded(detail::byMetis(quotient.graph(), quotient.weights()));
  EXPECT_LT(detail::treeOfOrder(graph, order).fill().flops,
            1.4 * detail::treeOfOrder(graph, detail::byMetis(graph, {})).fill().flops);
}

TEST(Quotient, LetsNoDenseRowAbsorbItsNeighbours) {
  Sparse A = convectionDiffusion({40, 40}, 0);
  for (int i = 0; i < A.n; ++i) A.entries.push_back({A.n, i, 1});
  ++A.n;
  const detail::Adjacency graph = graphOf(A);
  EXPECT_GT(detail::Quotient(graph, std::vector(A.n, false)).graph().size(), A.n / 2);
}

TEST(GraphGrowth, TellsAPlaneMeshASolidOneAndANetworkApart) {
  const auto kindOf = [](const Sparse& A) -> std::string {
    const auto growth = detail::growthOf<double, MV>(*shuffled(A).distributed(),
                                                     static_cast<double>(A.entries.size()));
    return growth.expands ? "network" : growth.solid ? "solid" : "plane";
  };
  EXPECT_EQ(kindOf(convectionDiffusion({24, 24, 24}, 0)), "solid");
  EXPECT_EQ(kindOf(convectionDiffusion({100, 100}, 0)), "plane");
  EXPECT_EQ(kindOf(convectionDiffusion({80, 80, 2}, 0)), "plane");
  EXPECT_EQ(kindOf(network(9000, 0).A), "network");
}

}  // namespace
}  // namespace TwoGrid::test
