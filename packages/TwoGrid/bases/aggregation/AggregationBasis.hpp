#pragma once

#include <any>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/RigidBodyModes.hpp"
#include "TwoGrid/bases/aggregation/Prolongator.hpp"
#include "TwoGrid/tpetra/FewerRanks.hpp"

namespace TwoGrid::detail {

// One level of smoothed aggregation, whose size is foreseen before it is formed. All is collective.
template <class Scalar, class MV>
class AggregatedLevel {
 public:
  struct Transfer {
    Teuchos::RCP<const CrsMatrixOf<MV>> P;
    Teuchos::RCP<const MV> coarseModes;
    std::shared_ptr<Layout<Scalar, MV>> layout =
        std::make_shared<Layout<Scalar, MV>>(P->getDomainMap());

    System<Scalar, MV> coarseLevel(const System<Scalar, MV>& fine) const {
      System<Scalar, MV> coarse(layout, Prolongation<MV>({P}).galerkinProduct(fine.matrix()));
      coarse.given.nearNull = coarseModes;
      coarse.unknownsPerNode = static_cast<int>(coarseModes->getNumVectors());
      return coarse;
    }
  };

  // It leaves it in the system, unless it is there.
  static std::shared_ptr<AggregatedLevel> of(System<Scalar, MV>& system, const Recipe& recipe) {
    using Shared = std::shared_ptr<AggregatedLevel>;
    if (std::any_cast<Shared>(&system.inherited) == nullptr) {
      const TimedPhase timing(phases::transfers);
      system.inherited = std::make_shared<AggregatedLevel>(system, recipe);
    }
    return std::any_cast<Shared>(system.inherited);
  }

  AggregatedLevel(const System<Scalar, MV>& system, const Recipe& recipe)
      : nearNull_(recipe[options::rigidBodyModes]
                      ? rigidBodyModes(*system.layout(), *system.given.coordinates)
                      : system.given.nearNull),
        modes_(nearNull_.is_null() ? system.unknownsPerNode
                                   : static_cast<int>(nearNull_->getNumVectors())),
        rows_(system),
        graph_(rows_.graph()),
        aggregates_(aggregate(graph_)),
        coarseUnknowns_(modes_ * sumOverRanks(system, aggregates_.count)) {}

  double coarseUnknowns() const { return coarseUnknowns_; }

  bool coarsens(const System<Scalar, MV>& system) const {
    constexpr double mostKept = 0.8;
    return coarseUnknowns_ > 0 &&
           coarseUnknowns_ <= mostKept * static_cast<double>(system.space().dimension());
  }

  // The prolongator is smoothed as far as leaves the coarse matrix no more entries than this one.
  // Smoothing along weak couplings is what carries it across a jump in the coefficients.
  Transfer transfer(const System<Scalar, MV>& system, const Context& context) const {
    const TimedPhase timing(phases::transfers);
    Smoothing smoothing = Smoothing::All;
    double entries = 0;
    for (const Smoothing tried : {Smoothing::All, Smoothing::Strong, Smoothing::None}) {
      constexpr double mostWorkForAnEntry = 50;
      smoothing = tried;
      const CoarseSize size = foreseenSize(graph_, aggregates_, tried);
      entries = modes_ * modes_ * sumOverRanks(system, size.pairs);
      const double work = modes_ * system.unknownsPerNode * sumOverRanks(system, size.work);
      if (entries <= system.entries() && work <= mostWorkForAnEntry * system.entries()) break;
    }
    const auto& map = system.layout()->map();
    Prolongator<Scalar, MV> P(rows_, graph_, aggregates_, modesByRows(system), modes_,
                              map->getComm());
    const auto coarse = onFewerRanks(P.coarseMap(), entries / context.leastEntriesOfARank);
    const auto modes = Teuchos::rcp(new MV(coarse, modes_, false));
    modes->doImport(P.coarseModes(), ImportOf<MV>(P.coarseMap(), coarse), Tpetra::INSERT);
    const auto steps =
        onHost(smoothing == Smoothing::None ? system.rows().weights : smoothingSteps(system));
    return {P.formed(smoothing, steps.data(), map, coarse), modes};
  }

 private:
  static double sumOverRanks(const System<Scalar, MV>& system, double mine) {
    return overRanks(system.space().comm(), Reduction<1, 1>{{}, {mine}}).sum[0];
  }

  // Without a near-null space, constants are taken for each unknown of a node.
  std::vector<Scalar> modesByRows(const System<Scalar, MV>& system) const {
    std::vector<Scalar> modes(static_cast<std::size_t>(rows_.count()) * modes_);
    if (nearNull_.is_null()) {
      for (Index i = 0; i < rows_.count(); ++i) modes[i * modes_ + i % modes_] = 1;
      return modes;
    }
    const auto given = onHost(system.layout()->read("modes", *nearNull_));
    for (Index i = 0; i < rows_.count(); ++i) {
      for (int j = 0; j < modes_; ++j) modes[i * modes_ + j] = given(i, j);
    }
    return modes;
  }

  // omega W, with omega = 4 / 3 over the largest eigenvalue of W A, by the power method.
  static auto smoothingSteps(const System<Scalar, MV>& system) {
    constexpr int powerSteps = 6;
    auto& space = system.space();
    const auto& W = system.rows().weights;
    const auto x = space.workVectors("x");
    auto y = space.workVectors("A x");
    space.setRandom(x, 0);
    double largest = space.norm(x);
    for (int step = 0; step < powerSteps; ++step) {
      system.unusedA()->apply(x, y);
      space.addWeighted(x.data(), nullptr, inverseOrZero(largest), W.data(), y.data());
      largest = space.norm(x);
    }
    space.scale(y, 4.0 / 3 * inverseOrZero(largest), W);
    return y;
  }

  Teuchos::RCP<const MV> nearNull_;
  int modes_;
  LevelRows<Scalar, MV> rows_;
  NodeGraph graph_;
  NodeAggregates aggregates_;
  double coarseUnknowns_;
};

template <class Scalar, class MV>
class AggregationBasis final : public Basis<Scalar, MV> {
 public:
  explicit AggregationBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  std::unique_ptr<Basis<Scalar, MV>> copy() const override {
    return std::make_unique<AggregationBasis>(*this);
  }

  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& context) override {
    if (context.keep == Keep::Structure) transfer_.reset();
    if (transfer_) return system;
    System<Scalar, MV> level = system;
    if (!AggregatedLevel<Scalar, MV>::of(level, recipe_)->coarsens(level)) return std::nullopt;
    return level;
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& context) override {
    if (!transfer_)
      transfer_ = AggregatedLevel<Scalar, MV>::of(level, recipe_)->transfer(level, context);
    level.inherited.reset();
    context.checkpoint();
    System<Scalar, MV> coarse = transfer_->coarseLevel(level);
    return {std::make_unique<MatrixInterpolator<Scalar, MV>>(Prolongation<MV>({transfer_->P}),
                                                             coarse.layout(), level.layout()),
            coarse};
  }

 private:
  const Recipe recipe_;
  std::optional<typename AggregatedLevel<Scalar, MV>::Transfer> transfer_;
};

}  // namespace TwoGrid::detail
