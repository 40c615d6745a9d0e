#pragma once

#include <algorithm>
#include <deque>
#include <optional>

#include "TwoGrid/solver/planner/Escalation.hpp"
#include "TwoGrid/solver/run/PlanRunner.hpp"

namespace TwoGrid::detail {

// One call of solve(): takes the right-hand sides a block at a time through the plan in force, and
// moves to the next plan when one fails. A named solver has only the one plan.
template <class Scalar, class MV>
class Solve {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  Solve(const Job<MV>& job, SetupCache<Scalar, MV>& cache, std::optional<Escalation>& escalation)
      : job_(job), cache_(cache), escalation_(escalation) {
    cache.use(job.A);
    asSetup(phases::matrixCopy, result_, cache.A(), [&] { changed_ = cache.update(); });
  }

  Result run() {
    const auto count = static_cast<int>(job_.B.getNumVectors());
    for (int first = 0; first < count;) first += solveBlock(first, count - first);
    result_.deflationVectors = runner_ ? runner_->deflationVectors() : 0;
    result_.coarseProducts += cache_.takeCoarseProducts();
    result_.coarseSize = std::max(result_.coarseSize, cache_.preconditioner().coarsestSize);
    cache_.describe(*job_.space, result_);
    result_.solveSeconds = whole_.seconds() - result_.setupSeconds;
    result_.parameters = toParameterList(runner_ ? runner_->job().settings : job_.settings);
    if (runner_) result_.choice = escalation_->describeChoice(job_.settings);
    // The last resort of a solve that failed is no place for the next to begin.
    if (!result_.converged) escalation_.reset();
    return result_;
  }

 private:
  using Columns = typename PlanRunner<Scalar, MV>::Columns;

  // Returns how many columns it took.
  int solveBlock(int first, int left) {
    std::deque<RightHandSide<Scalar, MV>> block;
    const auto add = [&] {
      auto& column = block.emplace_back(job_, *cache_.layout(), cache_.A(),
                                        first + static_cast<int>(block.size()));
      if (!cache_.A().fingerprint().finite()) column.monitor().stop(Reason::NotFinite);
    };
    try {
      add();
      prepare();
      const int size = std::min(blockSize(), left);
      while (static_cast<int>(block.size()) < size) add();
      Columns columns;
      for (auto& column : block) columns.push_back(&column);
      runPlan(columns);
      for (auto* column : columns) escalate(*column);
    } catch (const Halted& halted) {
      for (auto& column : block) {
        if (!column.monitor().converged()) column.monitor().stop(halted.reason);
      }
    }
    for (auto& column : block) {
      result_.solves.push_back(column.finish());
      addOutcome(result_, result_.solves.back());
    }
    return static_cast<int>(block.size());
  }

  int blockSize() {
    // Status tests see one system at a time.
    if (job_.watchedX != nullptr) return 1;
    const Job<MV>& job = runner_->job();
    return blockSizeOf(job.settings, job.method, cache_.memoryBudget(job.settings));
  }

  void prepare() {
    if (runner_) return;
    asSetup(phases::planning, result_, cache_.A(), [&] {
      const bool suits =
          escalation_ && escalation_->suits(job_.method, job_.settings, usersChoices());
      if (suits && !changed_) return;
      // What was learnt about one matrix holds for the next only if that is much like it.
      const Escalation fresh(job_.method, job_.settings, usersChoices(),
                             [&] { return situationOf(); });

      if (!(suits && escalation_->beganAs(fresh) &&
            cache_.A().lastChange() < thresholds::similarMatrix))
        escalation_ = fresh;
    });
    while (!tryToSetUp()) {
    }
  }

  UsersChoices usersChoices() const {
    return {job_.objects.given(),
            !job_.leftPreconditioner.is_null() || !job_.rightPreconditioner.is_null(),
            job_.spaceIsUsers ? job_.space->size() : 0};
  }

  Situation situationOf() {
    const Settings& s = job_.settings;
    const bool free = s.preconditioner == Preconditioner::Automatic ||
                      s.preconditioner == Preconditioner::Multilevel;
    const bool analyses =
        free && !usersChoices().preconditioner && cache_.A().fingerprint().finite();
    const MatrixProperties* properties = analyses ? cache_.properties(s) : nullptr;
    return {properties != nullptr ? std::optional(*properties) : std::nullopt,
            static_cast<double>(cache_.A().space().dimension()), cache_.memoryBudget(s)};
  }

  // False if the plan in force could not be set up, and has been passed over.
  bool tryToSetUp() {
    runner_.reset();
    Job<MV> job = job_;
    job.method = escalation_->plan().method;
    job.settings = escalation_->settings(job_.settings);
    try {
      runner_.emplace(job, cache_, result_);
      return true;
    } catch (const InputError&) {
      if (!escalation_->discard()) throw;
    } catch (const DenseFailure& failure) {
      if (!escalation_->discard())
        refuse("the preconditioner could not be set up: ", failure.what());
    }
    return false;
  }

  void runPlan(const Columns& columns) {
    for (auto* column : columns) column->monitor().setMinimumRate(escalation_->plan().minimumRate);
    planOfBlock_ = escalation_->position();
    runner_->solve(columns);
  }

  void escalate(RightHandSide<Scalar, MV>& column) {
    // An earlier column of the block may have moved the plan on.
    for (bool behind = planOfBlock_ != escalation_->position(); anotherPlanMayHelp(column);
         behind = false) {
      if (!behind) {
        const Settings before = runner_->job().settings;
        if (!escalation_->advance(column.monitor().rate())) return;
        while (!tryToSetUp()) {
        }
        if (!job_.spaceIsUsers && !job_.space->empty() &&
            !agreeOn(Invalidates::Space, before, runner_->job().settings)) {
          job_.space = Teuchos::rcp(new DeflationSpace<MV>);
        }
      }
      const bool overgrown = 100 * roundingIn(column) > column.iterate().bestResidualNorm();
      column.resume(overgrown);
      column.monitor().setMinimumRate(escalation_->plan().minimumRate);
      runner_->solve({&column});
    }
  }

  // About the error in a residual of the best x.
  double roundingIn(RightHandSide<Scalar, MV>& column) {
    Space& space = cache_.A().space();
    return epsilon * cache_.A().fingerprint().rmsSingularValue(space) *
           space.norm(column.iterate().best());
  }

  bool anotherPlanMayHelp(RightHandSide<Scalar, MV>& column) {
    const Monitor& monitor = column.monitor();
    if (methodInForce(job_.method, job_.settings) != Method::Automatic) return false;
    if (monitor.reason() == Reason::NotFinite) {
      // Only a preconditioner of our own choosing is ours to replace.
      return isBuiltIn(runner_->job().settings.preconditioner) &&
             job_.settings.preconditioner == Preconditioner::Automatic &&
             monitor.iterationsLeftInAll() > 0 && cache_.A().fingerprint().finite() &&
             std::isfinite(column.iterate().bestResidualNorm()) &&
             onAllRanks(cache_.A().space().comm(), !errorIsDeferred());
    }
    if (monitor.reason() == Reason::ToleranceUnreachable) {
      // Rounding is no excuse for a large residual: x has then grown along a null vector.
      const double residual = column.iterate().bestResidualNorm();
      return residual > 100 * roundingIn(column) || residual > 1e-3 * column.iterate().bNorm();
    }
    return monitor.stalled() || (monitor.tooSlow() && monitor.reason() == Reason::Stagnation);
  }

  const Stopwatch whole_;
  const Job<MV>& job_;
  SetupCache<Scalar, MV>& cache_;
  std::optional<Escalation>& escalation_;
  Result result_;
  PhaseLog log_{job_.settings.timerLabel, result_.setupPhases};
  std::optional<PlanRunner<Scalar, MV>> runner_;
  std::size_t planOfBlock_ = 0;
  bool changed_ = false;
};

}  // namespace TwoGrid::detail
