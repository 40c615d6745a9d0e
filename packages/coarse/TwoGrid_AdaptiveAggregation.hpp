#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid_AggregateKernels.hpp"
#include "TwoGrid_Gmres.hpp"
#include "TwoGrid_Grid.hpp"
#include "TwoGrid_HostAssembly.hpp"
#include "TwoGrid_Layout.hpp"
#include "TwoGrid_Prolongation.hpp"

// A prolongator for operators whose near-null vectors are not smooth, as in lattice QCD (Brannick
// et al., Phys. Rev. Lett. 100, 2008): relax random vectors, cut them into blocks of the grid, and
// make the pieces in each block orthonormal.
namespace TwoGrid::detail {

struct AggregationRequest {
  Grid grid, blocks;  // points, and blocks, in each direction
  int unknownsPerNode = 1;
  int groups = 1;  // a node's unknowns fall into so many equal runs, which are kept apart
  int testVectors = 0;
  int relaxationSteps = 0;

  std::int64_t aggregates() const { return pointCount(blocks) * groups; }
};

// Random vectors after some steps of restarted GMRES on A x = 0, which leave what A damps least.
template <class Space>
typename Space::Vectors relaxedVectors(Operator<Space>& A, int count, int steps) {
  constexpr int restart = 32;
  constexpr std::uint64_t seed = 0xADA971;
  Space& space = A.space();
  const System<Space> system{A};
  Gmres<Space> gmres(system, {{restart}});
  auto X = space.zeros("test vectors", count);
  const auto Ax = space.zeros("Ax");
  const auto correction = space.zeros("correction");
  for (int j = 0; j < count; ++j) {
    const auto x = column(X, j);
    space.setRandom(x, substream(seed, j));
    Monitor monitor({0, steps}, A.uses());
    while (monitor.mayIterate()) {
      A.apply(x, Ax);
      const double residual = space.norm(Ax);
      // Going on to solve the system would leave nothing but rounding errors.
      const double target = std::sqrt(epsilon) * residual;
      if (residual == 0) break;
      const CycleReport report = gmres.run(Ax, residual, target, correction, monitor);
      if (report.failure || report.estimate <= target) break;
      space.scale(x, 1 / space.addAndMeasure(x, x, -1, correction), x);
    }
  }
  return X;
}

// Adds one row of a Scalar entry to a Tpetra row; interleaved, a + ib is the block [a -b; b a].
template <class Scalar, class MV>
void addEntry(RowEntries<MV>& entries, std::int64_t row, std::int64_t column, const Scalar& value) {
  if constexpr (Layout<Scalar, MV>::entriesPerRow == 1) {
    entries.add(column, value);
  } else {
    entries.addInterleaved(row, column, {value.real(), value.imag()});
  }
}

// The block-diagonal T that makes T^H gram T the identity. Each block of `gram` lies on one rank.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> blockOrthonormaliser(const CrsMatrixOf<MV>& gram, int size) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const HostRows<MV> rows(gram);
  const std::int64_t first = gram.getRowMap()->getMinGlobalIndex();
  const auto end = first + static_cast<std::int64_t>(localSize(*gram.getRowMap()));
  std::vector<Matrix<Scalar>> roots;
  const auto addRoot = [&](std::int64_t start) {
    Matrix<Scalar> G(size, size);
    for (int i = 0; i < size; ++i) {
      rows.forEach(start + std::int64_t{parts} * i, [&](std::int64_t column, const auto& value) {
        const auto j = static_cast<int>(column - start);
        G(i, j / parts) += Scalar(value) * (j % parts == 0 ? Scalar(1) : fromParts<Scalar>(0, -1));
      });
    }
    auto [values, vectors] = hermitianEigenpairs(G);
    for (int j = 0; j < size; ++j) {
      const double length = std::sqrt(std::max(values[j], 100 * epsilon * values.back()));
      for (int i = 0; i < size && length > 0; ++i) vectors(i, j) /= length;
    }
    roots.push_back(vectors);
  };
  collectively(*gram.getComm(), [&] {
    for (std::int64_t start = first; start < end; start += std::int64_t{parts} * size)
      addRoot(start);
  });
  return assemble<MV>(gram.getRowMap(), gram.getRowMap(),
                      [&](std::int64_t row, RowEntries<MV>& entries) {
                        const Matrix<Scalar>& root = roots[(row - first) / parts / size];
                        const auto i = static_cast<int>(row / parts % size);
                        for (int j = 0; j < size; ++j) {
                          addEntry(entries, row, row / parts - i + j, root(i, j));
                        }
                      });
}

// P is the cut vectors times the block orthonormaliser, so blocks may straddle ranks.
template <class Scalar, class MV>
Prolongation<MV> adaptiveAggregation(Layout<Scalar, MV>& layout,
                                     Operator<typename Layout<Scalar, MV>::Space>& A,
                                     const AggregationRequest& request) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const int count = request.testVectors;
  const auto X = relaxedVectors(A, count, request.relaxationSteps);
  const auto coarseMap = evenMap<MapOf<MV>>(request.aggregates() * count * parts,
                                            layout.map()->getComm(), count * parts);
  const auto pieces = assembleUnknowns<Scalar, MV>(
      layout.map(), coarseMap,
      CutVectors<Scalar>{shapeOf(request.grid, request.unknownsPerNode),
                         shapeOf(request.blocks, request.groups), X.data(),
                         static_cast<Index>(X.stride(1)), count});
  return Prolongation<MV>(
      {blockOrthonormaliser<Scalar, MV>(*adjointTimes<MV>(*pieces, *pieces), count), pieces});
}

}  // namespace TwoGrid::detail
