#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/deflation/DeflatedOperator.hpp"
#include "TwoGrid/deflation/ProjectedCycles.hpp"
#include "TwoGrid/relax/RowScaling.hpp"
#include "TwoGrid/solver/Column.hpp"
#include "TwoGrid/solver/MakeKrylovMethod.hpp"
#include "TwoGrid/solver/SpaceManager.hpp"
#include "TwoGrid/solver/UsersPreconditioner.hpp"

namespace TwoGrid::detail {

// Runs one resolved strategy, round whatever tree it has. These are the paper's three phases:
//
//   1. find k eigenvectors of the coarse problem, or learn them by GMRES-DR in the first solve
//   2. if asked, improve them on the fine grid by Arnoldi-E
//   3. alternate projections over them with cycles of the Krylov method
//
// With k = 0, as under a multilevel preconditioner, only the cycles are left.
template <class Scalar, class MV>
class OuterLoop {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Columns = std::vector<Column<Scalar, MV>*>;

  // The task outlives it.
  OuterLoop(const Task<MV>& task, Strategy strategy, SetupCache<Scalar, MV>& cache,
            const Balance<Space>& balance, Result& result)
      : task_(task),
        strategy_(std::move(strategy)),
        result_(result),
        slowModes_(cache.slowModes),
        usersM_(usersPreconditioner(task, *cache.layout())),
        balance_(balance),
        system_{cache.A()},
        iterated_(cache.A(), balance_),
        projecting_(cache.A(), balance_),
        spaceManager_(task, strategy_, cache, system_, balance_, result) {
    asSetup(phases::otherPreconditioning, result_, system_.A,
            [&] { cache.buildPreconditioner(task, strategy_); });
    const Tree<Scalar, MV>* tree = cache.tree();
    for (const std::string& line : tree != nullptr ? tree->notes() : std::vector<std::string>())
      addNote(result_, line);
    if (!strategy_.preconditioner.contains(nodes::shifted) &&
        !(task_.objects.mass.is_null() && task_.objects.shifted.is_null())) {
      addNote(result_,
              "the mass or shifted matrix is unused, since the preconditioner is not the shifted "
              "Laplacian");
    }
    system_.M = usersM_ ? usersM_.get() : cache.M();
    // The methods square their products, which must stay in range.
    const double size = cache.A().fingerprint().rmsSingularValue(system_.space());
    const bool extreme = std::isnormal(size) && std::abs(std::ilogb(size)) > 200 &&
                         task.request.system.equilibrate == Choice::Yes;
    if (system_.M == nullptr && (balance_.weighted() || extreme)) {
      if (const auto weights = cache.scaling(); columnCount(weights) > 0)
        scaling_ = std::make_unique<RowScaling<Space>>(system_.space(), weights);
      system_.M = scaling_.get();
    }
    iterated_.setPreconditioner(system_.M);
    const Choice flexible = strategy_.krylov.flexible;
    iterated_->flexible = flexible == Choice::Yes;
    iterated_->mayTurnFlexible = projecting_->mayTurnFlexible = flexible != Choice::No;
    linear_ = tree == nullptr || tree->M().isLinear();
    if (!linear_) turnFlexible();
  }

  OuterLoop(const OuterLoop&) = delete;
  OuterLoop& operator=(const OuterLoop&) = delete;

  const Strategy& strategy() const { return strategy_; }

  // The value that repeats this run. It stays automatic if the loop turned flexible on its way.
  Choice flexibleInForce() {
    if (strategy_.krylov.flexible != Choice::Automatic) return strategy_.krylov.flexible;
    if (!linear_) return Choice::Yes;
    return iterated_->flexible || projecting_->flexible ? Choice::Automatic : Choice::No;
  }

  bool isLinear() const { return linear_; }
  const Balance<Space>& balance() const { return balance_; }
  int deflationVectors() const {
    return spaceManager_.usable() ? task_.space->size() : slowModes_.size();
  }

  // Until each column's monitor has stopped.
  void solve(const Columns& columns) {
    try {
      for (auto* column : columns) {
        if (!column->monitor().stopped() && strategy_.deflation.vectors > 0 && task_.space->empty())
          fill(*column);
      }
      Columns open;
      std::copy_if(columns.begin(), columns.end(), std::back_inserter(open),
                   [](auto* column) { return !column->monitor().stopped(); });
      if (!open.empty()) runPhase3(open);
    } catch (const DenseFailure& failure) {
      note(failure.what());
      for (auto* column : columns) {
        if (!column->monitor().stopped()) column->monitor().stop(Reason::Breakdown);
      }
    }
  }

  // The same for a system of our own, which may use the space but neither fills nor changes it.
  void solveAside(Column<Scalar, MV>& column) {
    if (column.monitor().stopped()) return;
    try {
      runCycles({spaceManager_.usable() ? &spaceManager_.bound() : boundSlowModes()}, {&column},
                "probe's iterations");
    } catch (const DenseFailure&) {
      column.monitor().stop(Reason::Breakdown);
    }
  }

  // Solves by GMRES-DR, beside the slow modes that are known, and adds those that it finds. Returns
  // how many that is.
  int learnSlowModes(Column<Scalar, MV>& column) {
    int added = 0;
    try {
      const auto found = learn(systemProjecting(boundSlowModes()),
                               {thresholds::basisToLearn, thresholds::fewEigenvectors}, column);
      asSetup(phases::eigenvectors, result_, system_.A,
              [&] { added = slowModes_.add(system_.space(), found); });
    } catch (const DenseFailure&) {
      // The usual cycles take over from the x that it has reached.
    }
    return added;
  }

  void leaveSpaceReady() { spaceManager_.leaveReady(); }

  // The preconditioner followed by a projection, as one operator. The column serves to fill the
  // space, if that is needed. Null if there is neither.
  Operator<Space>* asPreconditioner(Column<Scalar, MV>& column) {
    if (strategy_.deflation.vectors > 0 && task_.space->empty()) fill(column);
    if (!spaceManager_.usable()) return system_.M;
    deflate(spaceManager_.bound());
    return deflated_.get();
  }

 private:
  // For a preconditioner that varies between uses. False if the user has ruled that out.
  bool turnFlexible() {
    if (!iterated_->mayTurnFlexible) noteThatItVaries();
    return iterated_->flexible = iterated_->mayTurnFlexible;
  }

  void noteThatItVaries() {
    const Method method = strategy_.krylov.method;
    if (method == Method::GmresDr || method == Method::GmresProj)
      addNote(result_, "the preconditioner seems to vary, but \"Flexible Gmres\" is false");
  }

  void fill(Column<Scalar, MV>& column) {
    const bool coarse = usesCoarseProblem(strategy_, task_.objects.given());
    if (!coarse || !spaceManager_.fillFromCoarseProblem(column.iterate().residual(), guess_))
      learnWhileSolving(column);
  }

  Eigenvectors<Space> learn(const Preconditioned<Space>& system, const EigenRequest& request,
                            Column<Scalar, MV>& column) {
    cycles_.clear();
    const CountProducts counting(column.monitor());
    const ProfiledRegion region("iterations");
    return gmresDr(system, request, column.iterate(), column.monitor());
  }

  void learnWhileSolving(Column<Scalar, MV>& column) {
    Monitor& monitor = column.monitor();
    const std::int64_t before = monitor.iterations();
    const EigenRequest request = eigenRequestOf(strategy_.deflation);
    auto found = learn(*iterated_, request, column);
    if (!monitor.stopped() && monitor.drifted() && system_.M != nullptr && !iterated_->flexible &&
        turnFlexible()) {
      column.resume();
      found = learn(*iterated_, request, column);
    }
    spaceManager_.keepLearnt(std::move(found), monitor.iterations() - before);
  }

  // Null if there are none.
  const Subspace<Space>* boundSlowModes() {
    const Subspace<Space>* subspace = nullptr;
    if (slowModes_.size() > 0)
      asSetup(phases::projection, result_, system_.A,
              [&] { subspace = &slowModes_.boundTo(system_.A); });
    return subspace;
  }

  // Projects between cycles.
  void runPhase3(const Columns& columns) {
    if (!spaceManager_.usable()) {
      runCycles({boundSlowModes()}, columns);
      return;
    }
    const DeflationOptions& s = strategy_.deflation;
    Deflation<Space> deflation{&spaceManager_.bound()};
    deflation.detectsHarm = s.dropHarmfulSpace;
    const auto learntIn = spaceManager_.contents().learntIn;
    if (learntIn &&
        (strategy_.krylov.method == Method::GmresDr || task_.space->size() < s.vectors - 1)) {
      // It may have come from a much easier system than this one.
      deflation.budget = 3 * *learntIn + std::int64_t{2} * s.eigenBasis;
    }
    std::optional<CorrectionRecycler<Space>> recycler;
    if (s.improveWhileSolving == Choice::Yes && !spaceManager_.contents().basis().factored() &&
        !iterated_->flexible) {
      deflation.recycler = &recycler.emplace(system_.space(), std::clamp(s.vectors / 2, 1, 20));
      if (learntIn)
        deflation.budget =
            std::min(deflation.budget, 2 * *learntIn + std::int64_t{2} * s.eigenBasis);
    }
    const std::vector<CyclesEnd> ends = runCycles(deflation, columns);
    const auto converged = [](auto* column) { return column->monitor().converged(); };
    if (recycler && !recycler->empty() && std::all_of(columns.begin(), columns.end(), converged))
      spaceManager_.improveFrom(*recycler);
    bool relearnt = false;
    for (std::size_t j = 0; j < columns.size(); ++j) recover(*columns[j], ends[j], relearnt);
  }

  // If the space let the solve down, it is learnt anew or left out.
  void recover(Column<Scalar, MV>& column, CyclesEnd end, bool& relearnt) {
    Monitor& monitor = column.monitor();
    const bool learns = strategy_.krylov.method == Method::GmresDr;
    if (end == CyclesEnd::Harmful && !relearnt)
      spaceManager_.drop("its projections raise the residual, and it misses the smallest modes");
    const bool stalled = monitor.stalled() && (learns || strategy_.deflation.dropHarmfulSpace);
    const bool atRoundingLevel = monitor.reason() == Reason::ToleranceUnreachable;
    if (stalled) column.resume();
    if (monitor.stopped()) return;
    if (relearnt) return runPhase3({&column});
    if (end == CyclesEnd::OverBudget || (learns && !atRoundingLevel)) {
      note("the deflation space was not helping, so GMRES-DR learnt a new one");
      learnWhileSolving(column);
      relearnt = true;
    }
    if (!monitor.stopped()) runCycles({}, {&column});
    if (stalled && !atRoundingLevel && !learns && monitor.converged())
      spaceManager_.drop("the solve converged only without it");
  }

  void deflate(const Subspace<Space>& subspace) {
    asSetup(phases::projection, result_, system_.A, [&] {
      deflated_ = std::make_unique<DeflatedOperator<Space>>(system_.A, system_.M, subspace,
                                                            !strategy_.hasLevels());
    });
  }

  // With a projection over this after each use of the preconditioner; it may be null.
  Preconditioned<Space>& systemProjecting(const Subspace<Space>* subspace) {
    if (subspace != nullptr) deflate(*subspace);
    if ((subspace != nullptr) != (projecting_->M != nullptr)) cycles_.clear();
    projecting_.setPreconditioner(subspace != nullptr ? deflated_.get() : nullptr);
    projecting_->flexible = iterated_->flexible;
    return subspace != nullptr ? *projecting_ : *iterated_;
  }

  std::vector<CyclesEnd> runCycles(const Deflation<Space>& deflation, const Columns& columns,
                                   const char* timer = "iterations") {
    const bool everyIteration =
        strategy_.deflation.projectEveryIteration || !spaceManager_.usable();
    Preconditioned<Space>& system = systemProjecting(everyIteration ? deflation.subspace : nullptr);
    while (cycles_.size() < columns.size())
      cycles_.push_back(makeKrylovMethod(system, strategy_.krylov, balance_.weighted()));
    std::vector<ActiveSolve<Space>> solves;
    for (auto* column : columns) {
      solves.push_back({*cycles_[solves.size()].cycle, column->iterate(), column->monitor(),
                        std::exchange(guess_, {})});
    }
    const ProfiledRegion region(timer);
    ProjectedCycles<Space>(system, cycles_.front().ncyc, deflation).run(solves);
    const auto drifted = [](auto* column) { return column->monitor().drifted(); };
    if (system_.M != nullptr && !system.mayTurnFlexible &&
        std::any_of(columns.begin(), columns.end(), drifted))
      noteThatItVaries();
    std::vector<CyclesEnd> ends(solves.size());
    std::transform(solves.begin(), solves.end(), ends.begin(),
                   [](const auto& solving) { return *solving.end; });
    return ends;
  }

  void note(const std::string& line) { result_.notes.push_back(line); }

  const Task<MV>& task_;
  const Strategy strategy_;
  Result& result_;
  SlowModes<Space>& slowModes_;
  bool linear_ = true;  // as far as the tree can tell
  std::unique_ptr<Operator<Space>> usersM_, scaling_, deflated_;
  const Balance<Space> balance_;
  Preconditioned<Space> system_;  // as the user wrote it
  BalancedSystem<Space> iterated_;
  BalancedSystem<Space> projecting_;  // with `deflated_` for its preconditioner
  SpaceManager<Scalar, MV> spaceManager_;
  std::vector<ScheduledMethod<Space>> cycles_;
  typename Space::Vectors guess_;  // from the coarse problem, for the next first projection
};

}  // namespace TwoGrid::detail
