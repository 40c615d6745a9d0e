#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <tuple>
#include <utility>

#include "TwoGrid/solver/planner/Escalation.hpp"
#include "TwoGrid/solver/run/Notes.hpp"
#include "TwoGrid/solver/run/PlanRunner.hpp"

namespace TwoGrid::detail {

// One call of solve(): takes the right-hand sides a block at a time through the plan in force, and
// moves to the next plan when one fails. A named solver has only the one plan.
template <class Scalar, class MV>
class Solve {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  Solve(const Job<MV>& job, SetupCache<Scalar, MV>& cache, std::optional<Escalation>& escalation)
      : cache_(cache),
        escalation_(escalation),
        log_(job.settings.timerLabel, result_.setupPhases),
        job_(setUp(job)) {}

  Result run() {
    const auto count = static_cast<int>(job_.B.getNumVectors());
    for (int first = 0; first < count;) {
      const int end = first + balanceFrom(first);
      while (first < end) first += solveBlock(first, end - first);
    }
    result_.deflationVectors = runner_ ? runner_->deflationVectors() : 0;
    result_.coarseProducts += cache_.takeCoarseProducts();
    result_.coarseSize = std::max(result_.coarseSize, cache_.preconditioner().coarsestSize);
    cache_.describe(*job_.space, result_);
    result_.solveSeconds = whole_.seconds() - result_.setupSeconds;
    result_.parameters = toParameterList(runner_ ? runner_->job().settings : job_.settings);
    if (runner_) result_.choice = escalation_->describeChoice(job_.settings);
    noteAccuracy(findings_, result_);
    if (noise_ > 0) {
      result_.notes.push_back(text("the operator's products have errors of about ", noise_,
                                   " times b, as finite differences do, so the residual can fall "
                                   "no further; raise the tolerance"));
    }
    if (runner_) {
      noteUnusedGeometry(geometry_, escalation_->plan().reason, result_);
      for (const std::string& note : escalation_->plan().lacks) addNote(result_, note);
    }
    // The last resort of a solve that failed is no place for the next to begin.
    if (!result_.converged && result_.reason != Reason::Singular) escalation_.reset();
    return result_;
  }

 private:
  using Columns = typename PlanRunner<Scalar, MV>::Columns;

  // Returns the job as the prepared system has it.
  Job<MV> setUp(const Job<MV>& users) {
    cache_.use(users.A);
    asSetup(phases::matrixCopy, result_, cache_.A(), [&] { changed_ = cache_.update(); });
    std::optional<Job<MV>> job;
    asSetup(phases::analysis, result_, cache_.A(), [&] { job.emplace(cache_.prepare(users)); });
    geometry_.grid = users.settings.grid;
    geometry_.coordinatesGiven = users.objects.given().coordinates;
    geometry_.mayHaveReordered = users.settings.renumber == Choice::Yes;
    return *job;
  }

  // Returns how many right-hand sides the new balance serves.
  int balanceFrom(int first) {
    int count = static_cast<int>(job_.B.getNumVectors()) - first;
    if (cache_.prepared() == nullptr) return count;
    const Settings& s = job_.settings;
    asSetup(phases::analysis, result_, cache_.A(), [&] {
      std::tie(balance_, count) = cache_.prepared()->balanceFor(
          job_.B, first, s.equilibrate == Choice::Yes && s.equilibratedTest == Choice::Yes);
    });
    runnerHasOldBalance_ = runner_.has_value();
    return count;
  }

  void recordGeometry(const Job<MV>& job) {
    if (const auto* prepared = cache_.prepared()) {
      geometry_.gridFits =
          prepared->knownProperties() == nullptr || prepared->knownProperties()->fitsGrid;
      geometry_.gridIsFromCoordinates = prepared->order().gridIsFromCoordinates;
      geometry_.coordinatesDefect = prepared->order().coordinatesDefect;
      // Probing found the matrix on it.
      geometry_.gridUsed = geometry_.gridUsed || storedMatrix<MV>(job.A).is_null();
    }
    geometry_.record(job.settings, job.method, job.objects.given());
  }

  // Returns how many columns it took.
  int solveBlock(int first, int left) {
    std::deque<RightHandSide<Scalar, MV>> block;
    const auto add = [&] {
      auto& column = block.emplace_back(job_, *cache_.layout(), cache_.A(), balance_,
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
      result_.solves.push_back(finish(column));
      addOutcome(result_, result_.solves.back());
    }
    return static_cast<int>(block.size());
  }

  Outcome finish(RightHandSide<Scalar, MV>& column) {
    Monitor& monitor = column.monitor();
    const bool atRounding = onlyRoundingFailsTheSecondTest(column);
    if (atRounding) monitor.stop(Reason::Converged);
    const double bNorm = column.iterate().normsOfB().minimised;
    if (monitor.stalled() && job_.settings.removeNullSpace == Choice::Yes &&
        roundingIn(column).minimised > thresholds::grownRounding * bNorm)
      findings_.grew = true;
    const Outcome outcome = column.finish();
    const auto keepWorst = [](double& worst, double value) { worst = std::max(worst, value); };
    keepWorst(noise_, monitor.noise());
    if (outcome.converged &&
        !monitor.meetsEquilibratedTolerance(column.iterate().normsOfBest().whole)) {
      keepWorst(atRounding ? findings_.equilibratedAtRounding : findings_.equilibratedUntested,
                outcome.equilibratedResidual);
    }
    if (outcome.reason == Reason::ToleranceUnreachable &&
        monitor.onlyLargeRowsFail(column.iterate().normsOfBest().whole) &&
        outcome.residual > equilibratedAllowance * outcome.equilibratedResidual)
      keepWorst(findings_.equilibratedBesideLargeRows, outcome.equilibratedResidual);
    if (outcome.reason == Reason::Singular) {
      keepWorst(findings_.unbalanced, outcome.residual);
      findings_.nullity = balance_.nullSpace->dimension();
      findings_.keptGuess = findings_.keptGuess || column.keepsGuess();
    }
    return outcome;
  }

  int blockSize() {
    // Status tests see one system at a time.
    if (job_.watchedX != nullptr) return 1;
    const Job<MV>& job = runner_->job();
    return blockSizeOf(job.settings, job.method, cache_.memoryBudget(job.settings));
  }

  void prepare() {
    if (!runner_) plan();
    if (runner_ && !std::exchange(runnerHasOldBalance_, false)) return;
    while (!tryToSetUp()) {
    }
  }

  void plan() {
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
  }

  UsersChoices usersChoices() const {
    return {job_.objects.given(),
            !job_.leftPreconditioner.is_null() || !job_.rightPreconditioner.is_null(),
            job_.spaceIsUsers ? job_.space->size() : 0, static_cast<int>(job_.B.getNumVectors())};
  }

  Situation situationOf() {
    const Settings& s = job_.settings;
    const bool free = s.preconditioner == Preconditioner::Automatic ||
                      s.preconditioner == Preconditioner::Multilevel;
    const bool analyses = free && !usersChoices().preconditioner && cache_.prepared() != nullptr;
    return {analyses ? std::optional(cache_.prepared()->properties()) : std::nullopt,
            static_cast<double>(cache_.A().space().dimension()), cache_.memoryBudget(s)};
  }

  // False if the plan in force could not be set up, and has been passed over.
  bool tryToSetUp() {
    runner_.reset();
    Job<MV> job = job_;
    job.method = escalation_->plan().method;
    job.settings = escalation_->settings(job_.settings);
    if (const auto time = escalation_->plan().maxFactorTime) job.maxFactorTime = *time;
    try {
      runner_.emplace(job, cache_, balance_, result_);
      recordGeometry(job);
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
      // If x has grown until its residual is all rounding, the next plan begins from zero.
      column.resume(isAtRounding(column));
      column.monitor().setMinimumRate(escalation_->plan().minimumRate);
      runner_->solve({&column});
    }
  }

  // About the rounding error in the best x's residual.
  ResidualNorms roundingIn(RightHandSide<Scalar, MV>& column) {
    Space& space = cache_.A().space();
    const auto& x = column.iterate().best();
    if (cache_.prepared() == nullptr)
      return epsilon * cache_.A().fingerprint().rmsSingularValue(space) * space.norm(x);
    // A times errors in x's last digits, which holds whatever the scales of rows and fields.
    const auto errors = space.workVectors("errors");
    const auto image = space.workVectors("image");
    space.setRandom(errors, 0);
    space.addWeighted(errors.data(), nullptr, 2 * epsilon, errors.data(), x.data());
    asSetup(phases::analysis, result_, cache_.A(), [&] { cache_.A().apply(errors, image); });
    ResidualNorms norms(space.norm(image));
    norms.whole.equilibrated = space.weightedNorm(balance_.equilibration, image);
    balance_.weigh(space, image);
    norms.minimised = space.norm(image);
    return norms;
  }

  bool isAtRounding(RightHandSide<Scalar, MV>& column) {
    return column.iterate().normsOfBest().minimised <=
           thresholds::roundingMargin * roundingIn(column).minimised;
  }

  bool onlyRoundingFailsTheSecondTest(RightHandSide<Scalar, MV>& column) {
    const Monitor& monitor = column.monitor();
    const NormPair& best = column.iterate().normsOfBest().whole;
    const bool stuck =
        monitor.stalled() || (monitor.tooSlow() && monitor.reason() == Reason::Stagnation);
    // A status test of the user's may still be failing.
    return stuck && !job_.hooks.accept && monitor.meetsTolerance(best) && !monitor.passes(best) &&
           best.equilibrated <= thresholds::roundingMargin * roundingIn(column).whole.equilibrated;
  }

  bool anotherPlanMayHelp(RightHandSide<Scalar, MV>& column) {
    const Monitor& monitor = column.monitor();
    if (methodInForce(job_.method, job_.settings) != Method::Automatic || monitor.noise() > 0)
      return false;
    if (monitor.reason() == Reason::NotFinite) {
      // Only a preconditioner of our own choosing is ours to replace.
      return isBuiltIn(runner_->job().settings.preconditioner) &&
             job_.settings.preconditioner == Preconditioner::Automatic &&
             monitor.iterationsLeftInAll() > 0 && cache_.A().fingerprint().finite() &&
             std::isfinite(column.iterate().normsOfBest().minimised) &&
             onAllRanks(cache_.A().space().comm(), !errorIsDeferred());
    }
    if (onlyRoundingFailsTheSecondTest(column)) return false;
    if (monitor.reason() == Reason::ToleranceUnreachable) {
      // Rounding is no excuse for a large residual: x has then grown along a null vector.
      const Iterate<Space>& iterate = column.iterate();
      return !isAtRounding(column) || iterate.normsOfBest().minimised >
                                          thresholds::largeResidual * iterate.normsOfB().minimised;
    }
    return monitor.stalled() || (monitor.tooSlow() && monitor.reason() == Reason::Stagnation);
  }

  const Stopwatch whole_;
  SetupCache<Scalar, MV>& cache_;
  std::optional<Escalation>& escalation_;
  Result result_;
  PhaseLog log_;
  bool changed_ = false;
  bool runnerHasOldBalance_ = false;
  Balance<Space> balance_;
  GeometryUse geometry_;
  AccuracyFindings findings_;
  double noise_ = 0;   // in the operator's products, if that ended a solve
  const Job<MV> job_;  // made by setUp(), which needs all that is above
  std::optional<PlanRunner<Scalar, MV>> runner_;
  std::size_t planOfBlock_ = 0;
};

}  // namespace TwoGrid::detail
