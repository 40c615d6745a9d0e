#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "TwoGrid/planner/Escalation.hpp"
#include "TwoGrid/solver/LeftNullSpace.hpp"
#include "TwoGrid/solver/Notes.hpp"
#include "TwoGrid/solver/OuterLoop.hpp"
#include "TwoGrid/solver/Rounding.hpp"

namespace TwoGrid::detail {

// Sets up the strategy in force, takes columns through it, and moves to the next when one fails.
// Every front end builds its preconditioner through this.
template <class Scalar, class MV>
class Escalator {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Columns = typename OuterLoop<Scalar, MV>::Columns;
  // Given the adjoint of A, b and x, says whether it converged.
  using SolveAdjoint =
      std::function<bool(const Teuchos::RCP<const CrsMatrixOf<MV>>&, const MV&, MV&)>;

  Escalator(const Task<MV>& task, SetupCache<Scalar, MV>& cache,
            std::optional<Escalation>& escalation, GeometryUse& geometry, Result& result,
            SolveAdjoint solveAdjoint = nullptr)
      : task_(task),
        cache_(cache),
        escalation_(escalation),
        geometry_(geometry),
        result_(result),
        solveAdjoint_(std::move(solveAdjoint)) {}

  // Of the loop in force, as it would repeat the run.
  Strategy strategyInForce() {
    Strategy strategy = loop_ ? loop_->strategy() : task_.request.strategy;
    if (loop_) {
      strategy.krylov.flexible = loop_->flexibleInForce();
    } else {
      settle(strategy.krylov.flexible, false);
    }
    return strategy;
  }

  // Null until a strategy has been set up.
  OuterLoop<Scalar, MV>* loop() { return loop_ ? &*loop_ : nullptr; }

  // `changed` if the operator has, since the last solve.
  void plan(bool changed) {
    asSetup(phases::planning, result_, cache_.A(), [&] {
      const bool suits = escalation_ && escalation_->suits(usersChoices());
      if (suits && !changed) return;
      // What was learnt about one matrix holds for the next only if that is much like it.
      const Escalation fresh(task_.request, usersChoices(), [&] { return situationOf(); });

      if (!(suits && escalation_->beganAs(fresh) &&
            cache_.A().lastChange() < thresholds::similarMatrix))
        escalation_ = fresh;
    });
  }

  UsersChoices usersChoices() const {
    return {task_.objects.given(),
            task_.hasUsersPreconditioner(),
            task_.spaceIsUsers ? task_.space->size() : 0,
            task_.rightHandSides,
            static_cast<bool>(solveAdjoint_),
            task_.testsError};
  }

  // The plan in force, or the first after it that can be set up.
  void setUpFor(const Balance<Space>& balance) {
    if (loop_ && loop_->balance().iteratesAs(balance)) return;
    while (!tryToSetUp(balance)) {
    }
  }

  std::size_t planInForce() const { return escalation_->position(); }

  // By an LU that is known to be accurate.
  bool planFactors() const {
    const Recipe& M = loop_->strategy().preconditioner;
    return M.kind == nodes::direct && (loop_->isLinear() || !M[options::untried]);
  }

  // By the plan in force, which learns nothing from it.
  void solveAside(Column<Scalar, MV>& column) {
    setUpFor(column.iterate().balance());
    loop_->solveAside(column);
  }

  // By as many plans as it takes.
  void solveFully(Column<Scalar, MV>& column) {
    runPlan({&column});
    escalate(column, false);
  }

  // The columns share one balance.
  void runPlan(const Columns& columns) {
    setUpFor(columns.front()->iterate().balance());
    for (auto* column : columns) column->monitor().setMinimumRate(escalation_->minimumRate());
    loop_->solve(columns);
  }

  // `behind` if another column has moved the plan on since this one ran.
  void escalate(Column<Scalar, MV>& column, bool behind) {
    Monitor& monitor = column.monitor();
    for (reviewNullSpace(column); anotherPlanMayHelp(column); reviewNullSpace(column)) {
      if (!std::exchange(behind, false) && !moveOn(column)) break;
      // If x has grown until its residual is all rounding, the next plan begins from zero.
      column.resume(rounding_.explains(column));
      runPlan({&column});
    }
    if (onlyRoundingFailsTheSecondTest(column)) {
      column.resume();
      monitor.stop(Reason::Converged);
    }
  }

 private:
  Situation situationOf() {
    const Request& request = task_.request;
    const bool free = request.leavesPreconditionerOpen() || request.strategy.hasLevels();
    const bool analyses = free && !task_.hasUsersPreconditioner() && cache_.prepared() != nullptr;
    return {analyses ? std::optional(cache_.prepared()->system().facts()) : std::nullopt,
            static_cast<double>(cache_.A().space().dimension()),
            cache_.memoryBudget(request.resources)};
  }

  Escalation::AnalyseLu analyseLu() {
    return [this] {
      double seconds = 0;
      asSetup(phases::planning, result_, cache_.A(), [&] {
        seconds = cache_.analyseLu(task_, task_.request.strategy.krylov.flexible != Choice::No);
      });
      return seconds;
    };
  }

  // To the next plan, unless this one proves to be the cheapest after all. False if there is none.
  bool moveOn(Column<Scalar, MV>& column) {
    const Monitor& monitor = column.monitor();
    const RateMonitor& pace = monitor.pace();
    const Attempt attempt{pace.iterations(), monitor.iterationsLeftInAll(), pace.rate(),
                          pace.needed(), loop_->isLinear()};
    if (escalation_->reprieves(attempt, analyseLu())) return true;
    const Strategy before = loop_->strategy();
    if (!escalation_->advance(attempt)) return false;
    loop_.reset();
    setUpFor(column.iterate().balance());
    if (!task_.spaceIsUsers && !task_.space->empty() &&
        before.choicesOfSpace() != loop_->strategy().choicesOfSpace()) {
      task_.space = Teuchos::rcp(new DeflationSpace<MV>);
    }
    return true;
  }

  // False if the plan in force could not be set up, and has been passed over.
  bool tryToSetUp(const Balance<Space>& balance) {
    loop_.reset();
    escalation_->review(analyseLu());
    const Strategy strategy = escalation_->strategy();
    const auto passOver = [&](const char* why) {
      if (!escalation_->discard()) return false;
      addNote(result_, text("a plan with ", inWords(strategy.preconditioner),
                            " could not be set up: ", why));
      return true;
    };
    try {
      loop_.emplace(task_, strategy, cache_, balance, result_);
      recordGeometry(strategy);
      return true;
    } catch (const InputError& refusal) {
      if (!passOver(refusal.what())) throw;
    } catch (const DenseFailure& failure) {
      if (!passOver(failure.what()))
        refuse("the preconditioner could not be set up: ", failure.what());
    }
    return false;
  }

  void recordGeometry(const Strategy& strategy) {
    if (const auto* prepared = cache_.prepared()) {
      const MatrixProperties* known = prepared->system().knownFacts();
      geometry_.gridFits = known == nullptr || known->fitsGrid;
      geometry_.gridIsFromCoordinates = prepared->order().gridIsFromCoordinates;
      geometry_.coordinatesDefect = prepared->order().coordinatesDefect;
      // Probing found the matrix on it.
      geometry_.gridUsed = geometry_.gridUsed || storedMatrix<MV>(task_.A).is_null();
    }
    geometry_.record(strategy, task_.request.system, task_.objects.given());
  }

  // A solve that fails beside a null space may have removed the wrong part of b. If so, it is run
  // again with the right part removed.
  void reviewNullSpace(Column<Scalar, MV>& column) {
    Monitor& monitor = column.monitor();
    Balance<Space> balance = column.iterate().balance();
    if (balance.nullSpace == nullptr || (monitor.reason() != Reason::Singular && !monitor.stuck()))
      return;
    auto& prepared = *cache_.prepared();
    if (!prepared.knowsLeftNullSpace && !solveAdjoint_) return;
    if (!prepared.knowsLeftNullSpace)
      asSetup(phases::analysis, result_, cache_.A(), [&] { findLeftNullSpaceOf(prepared); });
    if (!*prepared.knowsLeftNullSpace && monitor.reason() == Reason::Singular)
      monitor.stop(Reason::Stagnation);
    if (std::exchange(balance.leftNullSpace, prepared.leftNullSpace()) == prepared.leftNullSpace())
      return;
    {
      const CountProducts counting(monitor);
      column.iterate().rebalance(balance);
    }
    column.resume();
    monitor.restart(column.iterate().norms());
    runPlan({&column});
  }

  void findLeftNullSpaceOf(PreparedSystem<Scalar, MV>& prepared) {
    const auto A = cache_.A().stored();
    if (isLeftNullSpace(*prepared.nullSpace(), *A, *cache_.layout())) {
      prepared.knowsLeftNullSpace = true;
      return;
    }
    task_.announce("finding the left null space");
    auto found = findLeftNullSpace(*prepared.nullSpace(), A, *cache_.layout(), solveAdjoint_);
    task_.checkpoint();
    prepared.knowsLeftNullSpace = found != nullptr;
    prepared.setLeftNullSpace(std::move(found));
  }

  bool onlyRoundingFailsTheSecondTest(Column<Scalar, MV>& column) const {
    // A status test of the user's may still be failing.
    return !task_.hooks.accept && rounding_.aloneFailsTheSecondTest(column);
  }

  bool anotherPlanMayHelp(Column<Scalar, MV>& column) {
    const Monitor& monitor = column.monitor();
    if (!(task_.request.isAutomatic() || escalation_->hasNext()) || monitor.noise() > 0)
      return false;
    // Nothing finds a correction that an LU cannot.
    if (monitor.hasFurtherTest() && planFactors()) return false;
    if (monitor.reason() == Reason::NotFinite) {
      // Only a preconditioner of our own choosing is ours to replace.
      const Recipe& M = loop_->strategy().preconditioner;
      return isOurs(M) && (task_.request.leavesPreconditionerOpen() || M[options::untried]) &&
             monitor.iterationsLeftInAll() > 0 && cache_.A().fingerprint().finite() &&
             std::isfinite(column.iterate().normsOfBest().minimised) &&
             onAllRanks(cache_.A().space().comm(), !errorIsDeferred());
    }
    if (onlyRoundingFailsTheSecondTest(column)) return false;
    if (monitor.reason() == Reason::ToleranceUnreachable && !monitor.hasFurtherTest()) {
      // Rounding is no excuse for a large residual: x has then grown along a null vector.
      const Iterate<Space>& iterate = column.iterate();
      return !rounding_.explains(column) ||
             iterate.normsOfBest().minimised >
                 thresholds::largeResidual * iterate.normsOfB().minimised;
    }
    return monitor.stuck();
  }

  const Task<MV>& task_;
  SetupCache<Scalar, MV>& cache_;
  std::optional<Escalation>& escalation_;
  GeometryUse& geometry_;
  Result& result_;
  SolveAdjoint solveAdjoint_;
  Rounding<Scalar, MV> rounding_{cache_, result_};
  std::optional<OuterLoop<Scalar, MV>> loop_;
};

}  // namespace TwoGrid::detail
