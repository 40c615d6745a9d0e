#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/bases/Relocation.hpp"
#include "TwoGrid/direct/ordering/Adjacency.hpp"
#include "TwoGrid/kernels/coupled/EdgeKernels.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"

namespace TwoGrid::detail {

// The arrays of a NodesOfEdges, on the host.
struct EdgeRows {
  int components;
  std::vector<int> nodes{};
  std::vector<double> weights{};

  double sign() const { return components == 1 ? -1 : 1; }
  NodesOfEdges view() const { return {components, sign(), nodes.data(), weights.data()}; }

  // For each of so many nodes, its places in `nodes` among the first edges. The list of node i is
  // at placeOf(i).
  template <class PlaceOf>
  Adjacency uses(int count, Index edges, const PlaceOf& placeOf) const {
    return Adjacency::listing(count, [&](const auto& list) {
      for (int k = 0; k < 2 * edges; ++k) {
        if (nodes[k] >= 0) list(placeOf(nodes[k]), k);
      }
    });
  }
};

// From a mesh's nodes to its edges.
template <class Scalar, class MV>
class NodalInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  NodalInterpolator(const EdgeRows& rows, int nodes, Relocation<Scalar, MV> relocation)
      : relocation_(std::move(relocation)),
        nodes_(toDevice<Device>("edgeNodes", rows.nodes)),
        weights_(toDevice<Device>("edgeWeights", rows.weights)),
        P_{rows.components, rows.sign(), nodes_.data(), weights_.data()} {
    // The user's order of the nodes would read the edges at random.
    std::vector<int> visited;
    std::vector<int> places(nodes, -1);
    const auto visit = [&](int node) {
      if (node < 0 || places[node] >= 0) return;
      places[node] = static_cast<int>(visited.size());
      visited.push_back(node);
    };
    for (const int node : rows.nodes) visit(node);
    for (int node = 0; node < nodes; ++node) visit(node);
    const Adjacency uses = rows.uses(nodes, edges(), [&](int node) { return places[node]; });
    visited_ = toDevice<Device>("visitedNodes", visited);
    starts_ = toDevice<Device>("useStarts", uses.starts);
    uses_ = toDevice<Device>("nodeUses", uses.neighbours);
  }

  typename Layout<Scalar, MV>::Space& coarseSpace() override {
    return relocation_.coarse()->space();
  }

  double localBytes() const override { return bytesOf(nodes_, weights_, visited_, starts_, uses_); }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    for (int j = 0; j < fine.count; ++j)
      parallelFor<Device>(
          edges(), ProlongToEdges<Scalar>{P_, relocation_.fetch(coarse.part(j, 1)), fine[j]});
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    for (int j = 0; j < fine.count; ++j) {
      relocation_.sumInto(coarse.part(j, 1), [&](Scalar* sums) {
        withBlockSize(P_.components, [&](auto C) {
          parallelFor<Device>(rowCount(starts_) - 1,
                              RestrictToNodes<Scalar, C>{P_, visited_.data(), starts_.data(),
                                                         uses_.data(), fine[j], sums});
        });
      });
    }
  }

 private:
  using Device = typename MV::device_type;

  Index edges() const { return rowCount(nodes_) / 2; }

  Relocation<Scalar, MV> relocation_;
  Kokkos::View<int*, Device> nodes_, visited_, starts_, uses_;
  Kokkos::View<double*, Device> weights_;
  NodesOfEdges P_;
};

}  // namespace TwoGrid::detail
