#pragma once

#include <any>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/ScaledMatrix.hpp"
#include "TwoGrid/bases/body/BodyInterpolator.hpp"
#include "TwoGrid/bases/body/BodyLevel.hpp"
#include "TwoGrid/bases/body/BodyProduct.hpp"
#include "TwoGrid/bases/lattice/LatticePlan.hpp"
#include "TwoGrid/tpetra/FewerRanks.hpp"

// The splines of a lattice that follows a body. It lies on the body's axes, has only the cells that
// hold nodes, and is finer where the mesh is (Octree.hpp). Its splines are cut at gaps and at jumps
// in the material (Pieces.hpp). They are the nodes of the next level, which is coarsened likewise.
namespace TwoGrid::detail {

namespace options {
// Of the usual cell of the first lattice. On the levels below it is zero, and twice the last.
inline constexpr Option<double> cellWidth{"Cell Width"};
}  // namespace options

template <class Scalar, class MV>
class BodyBasis final : public Basis<Scalar, MV> {
 public:
  explicit BodyBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& /*context*/) override {
    const TimedPhase timing(phases::transfers);
    if (isFirst()) {
      level_ = levelOfMesh(system, system.mesh(), recipe_[options::cellWidth], degree());
    } else {
      level_ = std::any_cast<BodyLevel>(system.inherited);
      const auto unknowns = static_cast<double>(system.space().dimension());
      Sparsity sparsity{unknowns, system.entries(), isComplex<Scalar>, unknowns};
      sparsity.solid = level_.rule.dimension == directions;
      sparsity.forGpu = wantsSmallCoarsest(system.forGpu, !level_.rule.mayWiden);
      if (isCheapToFactor(sparsity, level_.entriesOfMesh)) return std::nullopt;
    }
    octree_.emplace(level_.nodes, level_.rule);
    return system.permuted({octree_->order, system.unknownsPerNode});
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& context) override {
    const TimedPhase timing(phases::transfers);
    const int components = level.unknownsPerNode;
    SplitMatrix<Scalar, MV>& A = *level.split();
    const auto host = A.patternOnHost();
    const SplitForm<Scalar>& form = host.form;
    const NodeLinks links{static_cast<int>(level_.nodes.size()),
                          components,
                          form.blockSize,
                          A.ghosts(),
                          form.starts,
                          form.columns,
                          form.outsideStarts,
                          form.outsideColumns};
    const ScaledMatrix<Scalar, MV> scaled(level, recipe_[options::scaleRows]);
    const auto weights = onHost(scaled.weights);
    Pieces pieces = cut(level, links, keepCoupled(level, form, weights.data()));
    context.checkpoint();

    constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
    const auto here = std::make_shared<Layout<Scalar, MV>>(Teuchos::rcp(new const MapOf<MV>(
        Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
        pieces.coarse.size() * components * parts, 0, level.layout()->map()->getComm())));
    const std::int64_t first =
        pieces.coarse.empty() ? 0 : here->map()->getMinGlobalIndex() / (components * parts);
    std::vector<CellPlace>& places = octree_->places;
    Teuchos::RCP<const CrsMatrixOf<MV>> matrix;
    timed(phases::coarseMatrices, [&] {
      const std::vector<std::int64_t> numbers = addGhosts(A, links, first, places, pieces);
      const PiecedLevel<Scalar> pieced{A.form(), scaled.weights.data(),           links, places,
                                       pieces,   static_cast<int>(numbers.size())};
      CoarseBlocks<Scalar> blocks = level.forGpu
                                        ? galerkinByPieceWindows<typename MV::device_type>(pieced)
                                        : galerkinByPieces(pieced);
      makeRegular(blocks, pieces, components);
      matrix = asMatrix<Scalar, MV>(blocks, components, numbers, here->map());
    });

    const auto map =
        onFewerRanks(here->map(), entryCount<Scalar, MV>(*matrix) / context.leastEntriesOfARank);
    const auto there = map == here->map() ? here : std::make_shared<Layout<Scalar, MV>>(map);
    System<Scalar, MV> coarse(there, movedTo<MV>(matrix, map, map));
    coarse.unknownsPerNode = components;
    coarse.inherited = levelBelow(
        level_,
        there == here ? pieces.coarse : movedNodes(pieces.coarse, components, *here, *there),
        degree());
    auto P = std::make_unique<BodyInterpolator<Scalar, MV>>(pieces, places, components, here, there,
                                                            level.forGpu);
    level_ = {};
    octree_.reset();
    return {std::move(P), std::move(coarse), scaled.weights, scaled.coupled};
  }

 private:
  bool isFirst() const { return recipe_[options::cellWidth] > 0; }
  int degree() const { return isFirst() ? recipe_[options::degree] : 1; }

  // The smoother solves Dirichlet rows, which would act as boundary conditions of the wrong scale.
  // Returns the nodes' stiffnesses, in the new order.
  std::vector<double> keepCoupled(const System<Scalar, MV>& level, const SplitForm<Scalar>& form,
                                  const Scalar* weights) {
    const auto coupled = onHost(level.split()->coupled());
    std::vector<double> stiffness(level_.nodes.size());
    for (Index node = 0, i = 0; node < static_cast<Index>(stiffness.size()); ++node) {
      double largest = 0;
      for (int c = 0; c < level.unknownsPerNode; ++c, ++i) {
        if (abs1(coupled(i, 0)) == 0) continue;
        octree_->places[node].kept |= 1U << c;
        const double weight = weights != nullptr ? abs1(weights[i]) : 1;
        for (int k = 0; k < form.blockSize; ++k)
          largest = std::max(largest, weight * abs1(form.diagonal[i * form.blockSize + k]));
      }
      // A coarse diagonal would show how much of the body a spline covers, and not the material.
      stiffness[node] = isFirst() ? std::log(std::max(largest, std::numeric_limits<double>::min()))
                                  : level_.nodes[octree_->order[node]].stiffness;
    }
    return stiffness;
  }

  // Cuts as much as leaves a level worth having. A material that changes from node to node leaves
  // too many splines, and so do nodes that are shared out among the ranks at random.
  Pieces cut(const System<Scalar, MV>& level, const NodeLinks& links,
             const std::vector<double>& stiffness) const {
    constexpr double leastJump = 10;
    const bool solid = level_.rule.dimension == directions;
    for (const double leastCut : {std::log(leastJump), Pieces::atGaps}) {
      Pieces pieces(links, *octree_, stiffness, leastCut, degree(), solid);
      const auto counts = overRanks(
          level.space().comm(),
          Reduction<1, 2>{{}, {static_cast<double>(pieces.coarse.size()), 1.0 * links.nodes}});
      const double leastShrinking = isFirst() && leastCut != Pieces::atGaps ? 3 : 1.5;
      if (counts.sum[0] * leastShrinking <= counts.sum[1]) return pieces;
    }
    return {links, *octree_, stiffness, Pieces::uncut, degree(), solid};
  }

  const Recipe recipe_;
  // From arrange() until descend().
  BodyLevel level_;
  std::optional<Octree> octree_;
};

}  // namespace TwoGrid::detail
