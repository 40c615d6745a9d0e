#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/body/BodyProduct.hpp"
#include "TwoGrid/bases/edges/NodalInterpolator.hpp"
#include "TwoGrid/bases/edges/NodalProduct.hpp"

// The two auxiliary spaces of edge elements (Hiptmair and Xu, SIAM J. Numer. Anal. 45, 2007): the
// gradients of nodal functions, and nodal vector fields. The Galerkin matrix of either is like a
// Laplacian on the mesh's nodes, which any of our cycles solves.
namespace TwoGrid::detail {

enum class NodalField {
  Potential,
  // For a cycle, which needs a definite matrix. A potential on metal has a curl, and where the mass
  // term is negative that gives it the other sign than the rest.
  DefinitePotential,
  Vector,
};

// All is collective.
template <class Scalar, class MV>
class NodalSpace {
 public:
  // The level may be permuted. The layout of an earlier space of this kind is kept if it fits.
  static Descent<Scalar, MV> of(const System<Scalar, MV>& level, NodalField field,
                                std::shared_ptr<Layout<Scalar, MV>>& layout) {
    const TimedPhase timing(phases::transfers);
    return NodalSpace(level, field).descent(layout);
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  NodalSpace(const System<Scalar, MV>& level, NodalField field)
      : level_(level),
        field_(field),
        mesh_(level.edges()),
        negativeMass_(level.mesh().negativeMass),
        A_(*level.matrix()),
        halo_(A_),
        owned_(static_cast<int>(localSize(*mesh_.nodes))),
        rows_{field != NodalField::Vector ? 1
                                          : static_cast<int>(mesh_.coordinates->getNumVectors())} {
    listEdges();
  }

  // Dirichlet rows are left to the smoother. Nodes are counted here: this rank's own, and then the
  // others of its edges and of the ghost edges.
  void listEdges() {
    const auto coupled = onHost(level_.rows().coupled);
    const auto withGhosts = [&](const auto& valueOf) {
      std::vector<double> values(mesh_.edges.size());
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = abs1(coupled(i, 0)) > 0 ? static_cast<double>(valueOf(mesh_.edges[i])) : 0;
      if (level_.space().comm().getSize() == 1) return values;
      const std::vector<double> ghosts = halo_.fetchReals(level_.space(), values);
      values.insert(values.end(), ghosts.begin(), ghosts.end());
      return values;
    };
    const int components = rows_.components;
    for (int c = 0; c < components; ++c) {
      const auto weights = withGhosts(
          [&](const Edge& edge) { return components == 1 ? edge.weight : edge.tangent(c) / 2; });
      rows_.weights.resize(weights.size() * components);
      for (std::size_t i = 0; i < weights.size(); ++i)
        rows_.weights[i * components + c] = weights[i];
    }
    std::vector<std::int64_t> ends(rows_.weights.size() / components * 2);
    for (int end = 0; end < 2; ++end) {
      const auto nodes = withGhosts([&](const Edge& edge) { return edge.nodes[end] + 1; });
      for (std::size_t i = 0; i < nodes.size(); ++i)
        ends[2 * i + end] = static_cast<std::int64_t>(nodes[i]) - 1;
    }
    numberNodes(ends);
  }

  void numberNodes(const std::vector<std::int64_t>& ends) {
    const std::int64_t first = owned_ > 0 ? mesh_.nodes->getMinGlobalIndex() : 0;
    const auto isOthers = [&](std::int64_t node) {
      return node >= 0 && (node < first || node >= first + owned_);
    };
    std::vector<std::int64_t> others;
    std::copy_if(ends.begin(), ends.end(), std::back_inserter(others), isOthers);
    keepDistinct(others);
    rows_.nodes.reserve(ends.size());
    for (const std::int64_t node : ends) {
      const std::int64_t place =
          isOthers(node)
              ? owned_ + (std::lower_bound(others.begin(), others.end(), node) - others.begin())
              : node - first;
      rows_.nodes.push_back(node < 0 ? -1 : static_cast<int>(place));
    }
    numbers_.resize(owned_);
    std::iota(numbers_.begin(), numbers_.end(), first);
    numbers_.insert(numbers_.end(), others.begin(), others.end());
  }

  int nodeCount() const { return static_cast<int>(numbers_.size()); }

  // The map of all the nodes that are counted here, with so many entries each.
  Teuchos::RCP<const MapOf<MV>> mapHere(int each) const {
    std::vector<typename MV::global_ordinal_type> indices;
    for (const std::int64_t node : numbers_) {
      for (int k = 0; k < each; ++k) indices.push_back(node * each + k);
    }
    return mapOfIndices(indices, *mesh_.nodes);
  }

  Descent<Scalar, MV> descent(std::shared_ptr<Layout<Scalar, MV>>& layout) {
    const int components = rows_.components;
    const auto map = mapInOrderOfRank<MapOf<MV>>(
        static_cast<std::size_t>(owned_) * components * parts, mesh_.nodes->getComm());
    if (!layout || !layout->map()->isSameAs(*map))
      layout = std::make_shared<Layout<Scalar, MV>>(map);
    const bool shares = !onAllRanks(level_.space().comm(), nodeCount() == owned_);
    const auto here =
        shares ? std::make_shared<Layout<Scalar, MV>>(mapHere(components * parts)) : layout;

    auto matrix = galerkinMatrix(here->map(), layout->map());
    if (shares) {
      matrix = Tpetra::exportAndFillCompleteCrsMatrix<CrsMatrixOf<MV>>(
          matrix, ExportOf<MV>(here->map(), layout->map()), layout->map(), layout->map());
    }
    System<Scalar, MV> nodal(layout, matrix);
    nodal.unknownsPerNode = components;
    nodal.given.coordinates = mesh_.coordinates;
    nodal.forGpu = level_.forGpu;
    return {std::make_shared<NodalInterpolator<Scalar, MV>>(inOrderOfLevel(), nodeCount(),
                                                            Relocation<Scalar, MV>(here, layout)),
            std::move(nodal)};
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> galerkinMatrix(const Teuchos::RCP<const MapOf<MV>>& range,
                                                     const Teuchos::RCP<const MapOf<MV>>& domain) {
    const TimedPhase timing(phases::coarseMatrices);
    const HostEntries<MV> entries(A_);
    const auto positions = onHost(columnPositions<MV>(A_, halo_.ghostMap()));
    const CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, int> A{
        entries.starts.data(), entries.columns.data(), entries.values.data(), positions.data()};
    const Adjacency uses =
        rows_.uses(nodeCount(), level_.space().localRows(), [](int node) { return node; });
    NodalProduct<Scalar> product(A, rows_.view(), uses);
    makeRegular(product, sizesOfNodes(A, uses, product));
    return asMatrix<Scalar, MV>(CoarseBlocks<Scalar>{product.pattern, std::move(product.values)},
                                rows_.components, numbers_, range, domain);
  }

  // Summed over the ranks.
  struct NodeSize {
    double edges;
    Complex trace;
    Complex diagonal;  // what A's diagonal adds to the trace, whose rounding errors follow it
  };

  template <class Rows>
  std::vector<NodeSize> sizesOfNodes(const Rows& A, const Adjacency& uses,
                                     NodalProduct<Scalar>& product) const {
    const int components = rows_.components;
    std::vector<Scalar> terms(level_.space().localRows());
    for (int i = 0; i < static_cast<int>(terms.size()); ++i) {
      const double* const weights = &rows_.weights[Index{i} * components];
      terms[i] = A.at(i, i) * std::inner_product(weights, weights + components, weights, 0.0);
    }
    std::vector<NodeSize> sizes(nodeCount());
    for (int node = 0; node < nodeCount(); ++node) {
      sizes[node].edges = uses.degree(node);
      for (const int use : uses.of(node)) sizes[node].diagonal += terms[use / 2];
      for (Index c = 0; c < components; ++c)
        sizes[node].trace += product.diagonalBlock(node, components)[c * (components + 1)];
    }
    if (level_.space().comm().getSize() == 1) return sizes;
    constexpr int reals = sizeof(NodeSize) / sizeof(double);
    CoordinatesOf<MV> here(mapHere(reals), 1, false);
    CoordinatesOf<MV> sums(mapInOrderOfRank<MapOf<MV>>(static_cast<std::size_t>(owned_) * reals,
                                                       mesh_.nodes->getComm()),
                           1);
    const ExportOf<MV> toOwners(here.getMap(), sums.getMap());
    auto* const mine = reinterpret_cast<double*>(sizes.data());
    const std::size_t count = sizes.size() * reals;
    std::copy_n(mine, count, here.getLocalViewHost(Tpetra::Access::OverwriteAll).data());
    sums.doExport(here, toOwners, Tpetra::ADD);
    here.doImport(sums, toOwners, Tpetra::INSERT);
    std::copy_n(here.getLocalViewHost(Tpetra::Access::ReadOnly).data(), count, mine);
    return sizes;
  }

  // Where nothing conducts, A takes gradients to rounding errors. Nodes that are left out get
  // Dirichlet rows.
  bool isLeftOut(const NodeSize& node) const {
    constexpr double rounding = 1e-13;
    if (!(abs1(node.trace) > rounding * abs1(node.diagonal))) return true;
    constexpr double noticeable = 0.01;
    return field_ == NodalField::DefinitePotential && negativeMass_ > 0 &&
           (node.trace / node.diagonal).real() > noticeable;
  }

  // The other nodes are shifted by a little more than rounding: constants have no gradient, and a
  // node on metal may have too few edges to span a vector. Vectors would resonate at the wrong
  // frequencies, so a negative mass term is outweighed.
  void makeRegular(NodalProduct<Scalar>& product, const std::vector<NodeSize>& sizes) {
    const int components = rows_.components;
    constexpr double timesOver = 4;
    const double againstWaves = timesOver * 2 * negativeMass_ / components;
    const Index area = Index{components} * components;
    std::vector<bool> leftOut(sizes.size());
    for (int node = 0; node < nodeCount(); ++node) leftOut[node] = isLeftOut(sizes[node]);
    for (int node = 0; node < nodeCount(); ++node) {
      for (Index k = product.pattern.starts[node]; k < product.pattern.starts[node + 1]; ++k) {
        if (leftOut[node] || leftOut[product.pattern.neighbours[k]])
          std::fill_n(&product.values[k * area], area, Scalar{});
      }
      if (node >= owned_) continue;
      const NodeSize& size = sizes[node];
      Complex shift = 1;
      if (!leftOut[node]) {
        shift = components == 1
                    ? size.trace * (2e-15 * abs1(size.diagonal) / abs1(size.trace))
                    : size.diagonal * (againstWaves + (size.edges < 2 * components ? 1e-3 : 1e-9));
      }
      for (Index c = 0; c < components; ++c) {
        product.diagonalBlock(node, components)[c * (components + 1)] +=
            fromParts<Scalar>(shift.real(), shift.imag());
      }
    }
    for (int& node : rows_.nodes) node = node < 0 || leftOut[node] ? -1 : node;
  }

  EdgeRows inOrderOfLevel() const {
    const auto order = onHost(level_.order().order);
    const int components = rows_.components;
    const Index count = level_.space().localRows();
    EdgeRows ordered{components, std::vector<int>(2 * count),
                     std::vector<double>(components * count)};
    for (Index i = 0; i < count; ++i) {
      const Index old = level_.order().given ? order(i) : i;
      std::copy_n(&rows_.nodes[2 * old], 2, &ordered.nodes[2 * i]);
      std::copy_n(&rows_.weights[old * components], components, &ordered.weights[i * components]);
    }
    return ordered;
  }

  const System<Scalar, MV>& level_;
  NodalField field_;
  const EdgeMesh<MV>& mesh_;
  double negativeMass_;
  const CrsMatrixOf<MV>& A_;
  Halo<Scalar, MV> halo_;
  int owned_;
  EdgeRows rows_;                      // in the matrix's order, and with the ghosts
  std::vector<std::int64_t> numbers_;  // of the nodes that are counted here
};

}  // namespace TwoGrid::detail
