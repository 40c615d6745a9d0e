#pragma once

#include <algorithm>
#include <deque>
#include <optional>

#include "TwoGrid_Phases.hpp"
#include "TwoGrid_Strategy.hpp"

namespace TwoGrid::detail {

// One call of solve(): takes the right-hand sides a block at a time through the plan in force, and
// moves to the strategy's next plan when one fails. A named solver has only the one plan.
template <class Scalar, class MV>
class Solve {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  Solve(const Job<MV>& job, Workbench<Scalar, MV>& bench, std::optional<Strategy>& strategy)
      : job_(job), bench_(bench), strategy_(strategy) {
    bench.use(job.A);
    asSetup(result_, bench.A(), [&] { changed_ = bench.catchUp(); });
  }

  Result run() {
    const auto count = static_cast<int>(job_.B.getNumVectors());
    for (int first = 0; first < count;) first += solveBlock(first, count - first);
    result_.deflationVectors = phases_ ? phases_->deflationVectors() : 0;
    result_.coarseProducts += std::exchange(bench_.counts().coarseProducts, 0);
    result_.coarseSize = std::max(result_.coarseSize, bench_.counts().coarsestSize);
    result_.solveSeconds = whole_.seconds() - result_.setupSeconds;
    result_.parameters = toParameterList(phases_ ? phases_->job().settings : job_.settings);
    if (phases_) result_.choice = strategy_->account();
    // The last resort of a solve that failed is no place for the next to begin.
    if (!result_.converged) strategy_.reset();
    return result_;
  }

 private:
  using Columns = typename Phases<Scalar, MV>::Columns;

  // Returns how many columns it took.
  int solveBlock(int first, int left) {
    std::deque<Column<Scalar, MV>> block;
    const auto add = [&] {
      auto& column = block.emplace_back(job_, *bench_.layout(), bench_.A(),
                                        first + static_cast<int>(block.size()));
      if (!bench_.A().fingerprint().finite()) column.monitor().stop(Reason::NotFinite);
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
    const Job<MV>& job = phases_->job();
    return blockSizeOf(job.settings, job.method, bench_.memoryBudget(job.settings));
  }

  void prepare() {
    if (phases_) return;
    asSetup(result_, bench_.A(), [&] {
      const bool suits = strategy_ && strategy_->suits(job_.method, job_.settings, usersChoices());
      if (suits && !changed_) return;
      // What was learnt about one matrix holds for the next only if that is much like it.
      const Strategy fresh(job_.method, job_.settings, usersChoices(),
                           [&] { return situationOf(); });
      constexpr double muchLike = 0.2;
      if (!(suits && strategy_->beganAs(fresh) && bench_.A().lastChange() < muchLike))
        strategy_ = fresh;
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
    const bool surveys =
        free && !usersChoices().preconditioner && bench_.A().fingerprint().finite();
    const Survey* survey = surveys ? bench_.survey(s) : nullptr;
    return {survey != nullptr ? std::optional(*survey) : std::nullopt,
            static_cast<double>(bench_.A().space().dimension()), bench_.memoryBudget(s)};
  }

  // False if the plan in force could not be set up, and has been passed over.
  bool tryToSetUp() {
    phases_.reset();
    Job<MV> job = job_;
    job.method = strategy_->plan().method;
    job.settings = strategy_->settings(job_.settings);
    try {
      phases_.emplace(job, bench_, result_);
      return true;
    } catch (const InputError&) {
      if (!strategy_->discard()) throw;
    } catch (const DenseFailure& failure) {
      if (!strategy_->discard()) refuse("the preconditioner could not be set up: ", failure.what());
    }
    return false;
  }

  void runPlan(const Columns& columns) {
    for (auto* column : columns) column->monitor().setPace(strategy_->plan().pace);
    planOfBlock_ = strategy_->position();
    phases_->solve(columns);
  }

  void escalate(Column<Scalar, MV>& column) {
    // An earlier column of the block may have moved the plan on.
    for (bool behind = planOfBlock_ != strategy_->position(); anotherPlanMayHelp(column);
         behind = false) {
      if (!behind) {
        const Settings before = phases_->job().settings;
        if (!strategy_->advance(column.monitor().rate())) return;
        while (!tryToSetUp()) {
        }
        if (!job_.spaceIsUsers && !job_.space->empty() &&
            !shapeTheSame(Shapes::Space, before, phases_->job().settings)) {
          job_.space = Teuchos::rcp(new DeflationSpace<MV>);
        }
      }
      const bool overgrown = 100 * roundingIn(column) > column.iterate().bestResidualNorm();
      column.resume(overgrown);
      column.monitor().setPace(strategy_->plan().pace);
      phases_->solve({&column});
    }
  }

  // About the error in a residual of the best x.
  double roundingIn(Column<Scalar, MV>& column) {
    Space& space = bench_.A().space();
    return epsilon * bench_.A().fingerprint().typicalGain(space) *
           space.norm(column.iterate().best());
  }

  bool anotherPlanMayHelp(Column<Scalar, MV>& column) {
    const Monitor& monitor = column.monitor();
    if (methodInForce(job_.method, job_.settings) != Method::Automatic) return false;
    if (monitor.reason() == Reason::NotFinite) {
      // Only a preconditioner of our own choosing is ours to replace.
      return isOurOwn(phases_->job().settings.preconditioner) &&
             job_.settings.preconditioner == Preconditioner::Automatic &&
             monitor.iterationsLeftInAll() > 0 && bench_.A().fingerprint().finite() &&
             std::isfinite(column.iterate().bestResidualNorm()) &&
             onAllRanks(bench_.A().space().comm(), !faultIsHeld());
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
  Workbench<Scalar, MV>& bench_;
  std::optional<Strategy>& strategy_;
  Result result_;
  std::optional<Phases<Scalar, MV>> phases_;
  std::size_t planOfBlock_ = 0;
  bool changed_ = false;
};

}  // namespace TwoGrid::detail
