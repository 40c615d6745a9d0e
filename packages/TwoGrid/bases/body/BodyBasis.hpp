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
#include "TwoGrid/tpetra/Pattern.hpp"

// The splines of a lattice that follows a body. It lies on the body's axes, has only the cells that
// hold nodes, and is finer where the mesh is (Octree.hpp). Its splines are cut at gaps and at jumps
// in the material (Pieces.hpp). They are the nodes of the next level, which is coarsened likewise.
namespace TwoGrid::detail {

namespace options {
// Of the usual cell of the first lattice. On the levels below it is zero, and twice the last.
inline constexpr Option<double> cellWidth{"Cell Width"};
// It coarsens one block of a level, and so however small that is.
inline constexpr Option<bool> partOfLevel{"Part Of Level"};
}  // namespace options

template <class Scalar, class MV>
class BodyBasis final : public Basis<Scalar, MV> {
 public:
  explicit BodyBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  std::unique_ptr<Basis<Scalar, MV>> copy() const override {
    return std::make_unique<BodyBasis>(*this);
  }

  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& /*context*/) override {
    const TimedPhase timing(phases::transfers);
    if (!isFirst()) level_ = std::any_cast<BodyLevel>(system.inherited);
    if (!octree_) {
      const double width = recipe_[options::cellWidth];
      if (isFirst()) {
        level_ = isOnEdges() ? levelOfEdges(system.edges(), system.mesh(), width, system.entries())
                             : levelOfMesh(system, system.mesh(), width, degree());
      } else if (!recipe_[options::partOfLevel] && isCoarsest(system)) {
        return std::nullopt;
      }
      octree_.emplace(level_.nodes, level_.rule);
      order_ = {octree_->order, system.unknownsPerNode};
      if (isFirst()) level_.nodes = std::vector<BodyNode>();
    }
    return system.permuted(order_);
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& context) override {
    const TimedPhase timing(phases::transfers);
    const int components = level.unknownsPerNode;
    SplitMatrix<Scalar, MV>& A = *level.split();
    const auto host = A.patternOnHost();
    const SplitForm<Scalar>& form = host.form;
    const NodeLinks links{static_cast<int>(octree_->order.size()),
                          components,
                          form.blockSize,
                          A.ghosts(),
                          form.starts,
                          form.columns,
                          form.outsideStarts,
                          form.outsideColumns};
    const ScaledMatrix<Scalar, MV> scaled(level, recipe_[options::scaleRows]);
    // A coarse matrix leaves out the entries that happen to be zero.
    const Pattern pattern = isFirst() ? Pattern() : Pattern(*level.matrix(), *level.layout());
    if (!cut_ || context.keep == Keep::Structure || !cutFits(level, pattern)) {
      cut_.reset();
      makeCut(level, links, keepCoupled(level, form, onHost(scaled.weights).data()));
      cut_->ofMatrix = pattern;
    }
    context.checkpoint();

    Cut& made = *cut_;
    const auto matrix = timed(phases::coarseMatrices, [&] {
      const PiecedLevel<Scalar> pieced{A.form(),        scaled.weights.data(), links,
                                       octree_->places, made.pieces,           made.pattern};
      CoarseBlocks<Scalar> blocks = level.forGpu
                                        ? galerkinByPieceWindows<typename MV::device_type>(pieced)
                                        : galerkinByPieces(pieced);
      makeRegular(blocks, made.pieces, components);
      return asMatrix<Scalar, MV>(blocks, components, made.numbers, made.here->map(),
                                  made.here->map());
    });
    if (!made.P)
      placeCoarseLevel(level, entryCount<Scalar, MV>(*matrix) / context.leastEntriesOfARank);

    const auto& map = made.there->map();
    System<Scalar, MV> coarse(made.there, movedTo<MV>(matrix, map, map));
    coarse.unknownsPerNode = components;
    coarse.inherited = made.below;
    return {made.P, std::move(coarse), scaled.weights, scaled.coupled};
  }

  // That of the last descend() from this level, with its rows in the old order.
  Teuchos::RCP<const CrsMatrixOf<MV>> prolongator(const System<Scalar, MV>& level) const {
    const DevicePieces<typename MV::device_type> pieces(cut_->pieces, octree_->places,
                                                        level.unknownsPerNode, true);
    const auto& fine = level.layout()->map();
    const auto& here = cut_->here->map();
    const std::int64_t first = cut_->pieces.coarse.empty() ? 0 : here->getMinGlobalIndex();
    return movedTo<MV>(assembleUnknowns<Scalar, MV>(
                           fine, here,
                           RowsOfPieces<Scalar>{pieces.view(), order_.places.data(),
                                                first / Layout<Scalar, MV>::entriesPerRow}),
                       fine, cut_->there->map());
  }

 private:
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  // The splines, as they were cut for one set of values.
  struct Cut {
    Pieces pieces;
    std::vector<std::int64_t> numbers;  // as addGhosts() gives them
    CoarsePattern pattern;
    SharedLayout here, there{};  // on the ranks that made them, and on those that hold them
    BodyLevel below{};
    std::shared_ptr<BodyInterpolator<Scalar, MV>> P{};
    Pattern ofMatrix{};
  };

  bool isFirst() const { return recipe_[options::cellWidth] > 0; }
  bool isOnEdges() const { return recipe_.kind == bases::edges; }
  int degree() const { return isFirst() ? recipe_[options::degree] : 1; }

  bool isCoarsest(const System<Scalar, MV>& system) const {
    const auto unknowns = static_cast<double>(system.space().dimension());
    Sparsity sparsity{unknowns, system.entries(), isComplex<Scalar>, unknowns};
    sparsity.solid = level_.rule.dimension == directions;
    sparsity.forGpu = wantsSmallCoarsest(system.forGpu, !level_.rule.mayWiden);
    return isCheapToFactor(sparsity, level_.entriesOfMesh);
  }

  // Whether the level has the pattern and the Dirichlet rows that it was made for.
  bool cutFits(const System<Scalar, MV>& level, const Pattern& pattern) const {
    const auto coupled = onHost(level.split()->coupled());
    bool same = true;
    for (Index node = 0, i = 0; node < cut_->pieces.nodes; ++node) {
      for (int c = 0; c < level.unknownsPerNode; ++c, ++i)
        same = same && octree_->places[node].keeps(c) == (abs1(coupled(i, 0)) > 0);
    }
    const auto& comm = level.space().comm();
    return onAllRanks(comm, same) && pattern.isSameAs(cut_->ofMatrix, comm);
  }

  void makeCut(const System<Scalar, MV>& level, const NodeLinks& links,
               const std::vector<double>& stiffness) {
    Pieces pieces = piecesOf(level, links, stiffness);
    if (isOnEdges()) pieces.turnToEdges(*octree_, level_.tangents);
    const int each = level.unknownsPerNode * Layout<Scalar, MV>::entriesPerRow;
    const auto here = std::make_shared<Layout<Scalar, MV>>(
        mapInOrderOfRank<MapOf<MV>>(pieces.coarse.size() * each, level.layout()->map()->getComm()));
    const std::int64_t first = pieces.coarse.empty() ? 0 : here->map()->getMinGlobalIndex() / each;
    std::vector<std::int64_t> numbers =
        addGhosts(*level.split(), links, first, octree_->places, pieces);
    CoarsePattern pattern(pieces, static_cast<int>(numbers.size()));
    cut_.emplace(Cut{std::move(pieces), std::move(numbers), std::move(pattern), here});
  }

  // On no more ranks than this.
  void placeCoarseLevel(const System<Scalar, MV>& level, double ranks) {
    Cut& made = *cut_;
    const int components = level.unknownsPerNode;
    const auto map = onFewerRanks(made.here->map(), ranks);
    const bool stays = map == made.here->map();
    made.there = stays ? made.here : std::make_shared<Layout<Scalar, MV>>(map);
    made.below =
        levelBelow(level_,
                   stays ? made.pieces.coarse
                         : movedNodes(made.pieces.coarse, components, *made.here, *made.there),
                   degree());
    made.P = std::make_shared<BodyInterpolator<Scalar, MV>>(
        made.pieces, octree_->places, components, made.here, made.there, level.forGpu);
    const auto bytesIn = [](const auto&... arrays) {
      return (static_cast<double>(arrays.size() * sizeof(arrays[0])) + ...);
    };
    made.P->bytesOnHost = bytesIn(octree_->order, octree_->cellOf, octree_->places,
                                  made.pieces.ofNode, made.pieces.members.neighbours,
                                  made.pieces.neighbours.neighbours, made.pieces.splines,
                                  made.pattern.windows.neighbours, made.pattern.blocks.neighbours);
  }

  // The smoother solves Dirichlet rows, which would act as boundary conditions of the wrong scale.
  // Returns the nodes' stiffnesses, in the new order.
  std::vector<double> keepCoupled(const System<Scalar, MV>& level, const SplitForm<Scalar>& form,
                                  const Scalar* weights) {
    const auto coupled = onHost(level.split()->coupled());
    std::vector<double> stiffness(octree_->order.size());
    octree_->places.resize(stiffness.size());
    for (Index node = 0, i = 0; node < static_cast<Index>(stiffness.size()); ++node) {
      double largest = 0;
      octree_->places[node].kept = 0;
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
  Pieces piecesOf(const System<Scalar, MV>& level, const NodeLinks& links,
                  const std::vector<double>& stiffness) const {
    constexpr double leastJump = 10;
    const bool solid = level_.rule.dimension == directions;
    for (const double leastCut : {std::log(leastJump), Pieces::atGaps}) {
      // The diagonal of an edge says more of its elements' shapes than of their material.
      if (isOnEdges() && leastCut != Pieces::atGaps) continue;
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
  BodyLevel level_;  // the mesh's own nodes are freed once they are sorted
  std::optional<Octree> octree_;
  typename System<Scalar, MV>::Order order_;
  std::optional<Cut> cut_;
};

}  // namespace TwoGrid::detail
