#pragma once

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/tpetra/SampledColumns.hpp"

// Tells a 3-D mesh from a plane one, with no coordinates. In d dimensions the unknowns within r
// steps of one number about r^d. The count is the same on any number of ranks.
namespace TwoGrid::detail {

// Collective. How many unknowns are within each number of steps of a row, until there are `most`.
template <class Scalar, class MV>
std::vector<double> ballSizes(const CrsMatrixOf<MV>& A, std::int64_t start, double most) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  constexpr std::size_t mostSteps = 24;
  std::unordered_set<std::int64_t> seen{start};
  std::vector<double> sizes{1};
  for (std::vector<std::int64_t> front{start};
       !front.empty() && sizes.back() < most && sizes.size() <= mostSteps;) {
    std::vector<int> rows;
    for (const std::int64_t index : front) {
      if (const int row = A.getRowMap()->getLocalElement(index); row >= 0) rows.push_back(row);
    }
    std::unordered_set<std::int64_t> reached;
    // A constraint that joins everything says nothing of the mesh.
    for (const auto& row : columnsOfRows<MV>(A, rows, static_cast<Index>(most))) {
      for (const auto& [column, isZero] : row) {
        const std::int64_t unknown = column - (column - start) % parts * (column < start ? -1 : 1);
        if (!isZero && seen.count(unknown) == 0) reached.insert(unknown);
      }
    }
    front.clear();
    for (const auto unknown :
         gatheredOnAll(*A.getComm(), std::vector(reached.begin(), reached.end()))) {
      if (seen.insert(unknown).second) front.push_back(unknown);
    }
    sizes.push_back(static_cast<double>(seen.size()));
  }
  return sizes;
}

struct GraphGrowth {
  bool solid;    // like a 3-D mesh, and not a plane one
  bool expands;  // faster than any mesh, as a network does
};

// Collective. A ball that meets a boundary grows more slowly, so the fastest of a few tells a
// solid. One that begins at a node with few neighbours seems to grow faster, so all must expand.
template <class Scalar, class MV>
GraphGrowth growthOf(const CrsMatrixOf<MV>& A, double entries) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const auto unknowns = static_cast<double>(A.getGlobalNumRows()) / parts;
  const double rowLength = entries / unknowns;
  const double most = std::min(std::max(1000.0, 30 * rowLength), unknowns / 4);

  const auto dimensionAt = [&](double place) {
    const std::vector<double> sizes = ballSizes<Scalar, MV>(
        A,
        A.getRowMap()->getMinAllGlobalIndex() + static_cast<std::int64_t>(place * unknowns) * parts,
        most);
    const std::size_t outer = sizes.size() - 1;
    const std::size_t inner = outer / 2;
    if (sizes.back() < most || outer == 0) return 0.0;
    const double widening = (static_cast<double>(outer) + 0.5) / (static_cast<double>(inner) + 0.5);
    return std::log(sizes[outer] / sizes[inner]) / std::log(widening);
  };
  const auto [least, greatest] =
      std::minmax({dimensionAt(0.37), dimensionAt(0.61), dimensionAt(0.83)});
  return {greatest > 2.45, least > 4.5};
}

}  // namespace TwoGrid::detail
