#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "TwoGrid/direct/ordering/Adjacency.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"

namespace TwoGrid::detail {

// An inverse for vectors in the old order, applied to those in a new one.
template <class Space>
class Reordered final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;

  Reordered(std::unique_ptr<Inverse<Space>> M, const Permutation<typename Space::Device>& order,
            double otherBytes = 0)
      : Inverse<Space>(M->space()),
        M_(std::move(M)),
        inNewOrder_(M_->space(), order.inverse()),
        otherBytes_(otherBytes) {}

  bool isLinear() const override { return M_->isLinear(); }

  void describe(LevelTable& levels) const override {
    levels.back().bytes += otherBytes_ + inNewOrder_.localBytes();
    M_->describe(levels);
  }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override {
    inNewOrder_(b, x, [&](const Columns& from, const Columns& to) { M_->applyEach(from, to); });
  }

  std::unique_ptr<Inverse<Space>> M_;
  InOldOrder<Space> inNewOrder_;
  double otherBytes_;
};

// ordered(relaxation): a smoother alone, on a split copy of the matrix that serves the outer
// products too. With coordinates the nodes go along the body's longest axis. As in a reverse
// Cuthill-McKee order, a sweep then moves as one front, and an ILU drops little.
template <class Scalar, class MV>
class OrderedNode final : public Node<Scalar, MV> {
 public:
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::ordered,
            NodeRole::Solver,
            {"Smoother"},
            [](const Recipe& recipe) { return inWords(recipe.parts[0]); },
            [](const Recipe& /*recipe*/, const MatrixProperties& A, const Context& /*context*/) {
              Cost cost = costOfLevel(A, A.entries, A.unknowns, {A.complex ? 32.0 : 18.0, 60, 4});
              cost.iterations = 3 * nominal::cyclesToConverge;
              return cost;
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    // Only a relaxation works in the order of the split copy.
    if (rowOf(nodeModels(), this->part(0).resolved().kind).role != NodeRole::Relaxation)
      return this->part(0).refresh(std::move(system), context);
    const System<Scalar, MV> level = system.permuted(orderOf(system));
    return std::make_unique<Reordered<typename Layout<Scalar, MV>::Space>>(
        this->part(0).refresh(level, context), level.order().inverse(),
        level.split()->localBytes());
  }

 private:
  static typename System<Scalar, MV>::Order orderOf(const System<Scalar, MV>& system) {
    const TimedPhase timing(phases::smoothers);
    const auto& mesh = system.facts().mesh;
    if (!mesh || mesh->frame.dimension() == 0) {
      std::vector<int> order(system.space().localRows());
      std::iota(order.begin(), order.end(), 0);
      return {order, 1};
    }
    const CoordinatesOf<MV> coordinates(*system.given.coordinates, Teuchos::Copy);
    const auto view = onHost(coordinates.getLocalViewDevice(Tpetra::Access::ReadOnly));
    const Coordinates x = coordinatesIn(view);
    const auto nodes = static_cast<int>(rowCount(view));
    // Slices half a spacing thick are as good as a full sort, and keep some of the user's locality.
    const double slices = std::clamp(2 * mesh->frame.extent[0] / mesh->spacing, 1.0, nodes + 1.0);
    const Adjacency sorted =
        Adjacency::listing(static_cast<int>(slices) + 1, [&](const auto& list) {
          for (int node = 0; node < nodes; ++node) {
            const double share = mesh->frame.along(0, x, node) / mesh->frame.extent[0];
            list(static_cast<int>(slices * std::clamp(share, 0.0, 1.0)), node);
          }
        });
    return {toDevice<typename MV::device_type>("nodes", sorted.neighbours), system.unknownsPerNode};
  }
};

}  // namespace TwoGrid::detail
