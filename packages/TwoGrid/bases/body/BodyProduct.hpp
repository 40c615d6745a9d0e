#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "TwoGrid/bases/body/PieceGalerkin.hpp"
#include "TwoGrid/system/System.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

// Makes the Galerkin product of PieceGalerkin.hpp a distributed matrix. All is collective.
namespace TwoGrid::detail {

// Gives each ghost unknown a place and a piece of its own, as its rank has them. Returns the global
// numbers of all the splines: this rank's, which begin at `first`, and then the ghosts'.
template <class Scalar, class MV>
std::vector<std::int64_t> addGhosts(SplitMatrix<Scalar, MV>& A, const NodeLinks& links,
                                    std::int64_t first, std::vector<CellPlace>& places,
                                    Pieces& pieces) {
  std::vector<std::int64_t> numbers(pieces.coarse.size());
  std::iota(numbers.begin(), numbers.end(), first);
  if (A.space().comm().getSize() == 1) return numbers;

  std::vector<double> mine(A.space().localRows());
  const auto fetched = [&](const auto& valueOf) {
    for (Index i = 0; i < A.space().localRows(); ++i) {
      const auto node = static_cast<int>(i / links.components);
      const auto component = static_cast<int>(i % links.components);
      mine[i] = places[node].keeps(component) ? static_cast<double>(valueOf(node, component)) : 0;
    }
    return A.realsOfGhosts(mine);
  };
  for (const double bit : fetched([](int /*node*/, int c) { return 1U << c; }))
    places.push_back({{}, static_cast<unsigned>(bit)});
  for (int d = 0; d < directions; ++d) {
    const auto values = fetched([&](int node, int /*c*/) { return places[node].at[d]; });
    for (int g = 0; g < links.ghosts; ++g)
      places[links.nodes + g].at[d] = static_cast<float>(values[g]);
  }
  if (pieces.onEdges) pieces.tangents.resize(places.size());
  for (int d = 0; pieces.onEdges && d < directions; ++d) {
    const auto values =
        fetched([&](int edge, int /*c*/) { return pieces.tangents[edge].along[d]; });
    for (int g = 0; g < links.ghosts; ++g)
      pieces.tangents[links.nodes + g].along[d] = static_cast<float>(values[g]);
  }
  std::vector<std::int64_t> theirs(static_cast<std::size_t>(links.ghosts) * pieces.inCell);
  for (int s = 0; s < pieces.inCell; ++s) {
    const auto values = fetched([&](int node, int /*c*/) {
      return first + pieces.splines[Index{pieces.ofNode[node]} * pieces.inCell + s];
    });
    for (Index g = 0; g < links.ghosts; ++g)
      theirs[g * pieces.inCell + s] = static_cast<std::int64_t>(values[g]);
  }
  std::vector<std::int64_t> distinct = theirs;
  keepDistinct(distinct);
  for (const std::int64_t number : theirs) {
    const auto at = std::lower_bound(distinct.begin(), distinct.end(), number) - distinct.begin();
    pieces.splines.push_back(static_cast<int>(numbers.size() + at));
  }
  numbers.insert(numbers.end(), distinct.begin(), distinct.end());
  return numbers;
}

// Splines may be linearly dependent on the nodes, above all those that cover few. A small shift of
// the diagonal makes the coarse matrix regular without changing what it does to the mesh. Waves
// bear one that is large enough for factors in single precision; the bending of a slender body does
// not. A component that a spline does not reach gets a Dirichlet row.
template <class Scalar>
void makeRegular(CoarseBlocks<Scalar>& coarse, const Pieces& pieces, int components) {
  constexpr double fewNodes = 2;
  for (int k = 0; k < coarse.pattern.size(); ++k) {
    const Adjacency::Run row = coarse.pattern.of(k);
    const Index at = std::lower_bound(row.begin(), row.end(), k) - coarse.pattern.neighbours.data();
    Scalar* const block = &coarse.values[at * components * components];
    const bool isSparse = pieces.coverage[k] < fewNodes;
    double largest = 0;
    for (int e = 0; e < components * components; ++e) largest = std::max(largest, abs1(block[e]));
    if (largest == 0) largest = 1;
    for (Index c = 0; c < components; ++c) {
      double norm = 0;
      for (Index b = coarse.pattern.starts[k]; b < coarse.pattern.starts[k + 1]; ++b) {
        for (int e = 0; e < components; ++e)
          norm += abs1(coarse.values[(b * components + c) * components + e]);
        if (norm > 0 && !isSparse) break;
      }
      Scalar& diagonal = block[c * (components + 1)];
      if (norm == 0) {
        diagonal = largest;
      } else if (isSparse && pieces.degree == 2) {
        diagonal += diagonal * inverseOrZero(abs1(diagonal)) * (1e-4 * norm);
      } else {
        diagonal *= 1 + (isSparse ? 1e-6 : 1e-11);
      }
    }
  }
}

// `numbers` are the global ones of the blocks' splines, and the range has those of its rows.
template <class Scalar, class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> asMatrix(const CoarseBlocks<Scalar>& coarse, int components,
                                             const std::vector<std::int64_t>& numbers,
                                             const Teuchos::RCP<const MapOf<MV>>& range,
                                             const Teuchos::RCP<const MapOf<MV>>& domain) {
  using Device = typename MV::device_type;
  const auto moved = [](const auto& values) {
    using Value = typename std::decay_t<decltype(values)>::value_type;
    return Kokkos::create_mirror_view_and_copy(
        typename Device::memory_space(),
        Kokkos::View<Value*, Kokkos::HostSpace>(const_cast<Value*>(values.data()), values.size()));
  };
  return assembleUnknowns<Scalar, MV>(
      range, domain,
      BlockRows<Scalar>{components, moved(coarse.pattern.starts).data(),
                        moved(coarse.pattern.neighbours).data(), moved(numbers).data(),
                        moved(coarse.values).data()});
}

}  // namespace TwoGrid::detail
