#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "TwoGrid/solver/ErrorTest.hpp"
#include "TwoGrid/solver/RightHandSide.hpp"

namespace TwoGrid::detail {

// One call of solve(): takes the right-hand sides through the plans a block at a time, tests the
// error in each x, and writes the result.
template <class Scalar, class MV>
class Solve {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  Solve(const Job<MV>& job, SetupCache<Scalar, MV>& cache, std::optional<Escalation>& escalation)
      : users_(job),
        cache_(cache),
        escalation_(escalation),
        log_(job.settings.timerLabel, result_.setupPhases),
        job_(setUp(job)),
        plans_(job_, cache, escalation, geometry_, result_,
               [this](const auto& adjoint, const MV& b, MV& x) {
                 return solveAdjoint(adjoint, b, x);
               }) {}

  Result run() {
    const auto count = static_cast<int>(job_.B.getNumVectors());
    for (int first = 0; first < count;) {
      const int end = first + balanceFrom(first);
      while (first < end) first += solveBlock(first, end - first);
    }
    PlanRunner<Scalar, MV>* runner = plans_.runner();
    if (runner != nullptr) runner->leaveSpaceReady();
    result_.deflationVectors = runner != nullptr ? runner->deflationVectors() : 0;
    result_.coarseProducts += cache_.takeCoarseProducts();
    result_.coarseSize = std::max(result_.coarseSize, cache_.preconditioner().coarsestSize);
    cache_.describe(*job_.space, result_);
    result_.solveSeconds = whole_.seconds() - result_.setupSeconds;
    Settings inForce = runner != nullptr ? runner->job().settings : job_.settings;
    inForce.errorTest = testsError() ? Choice::Yes : Choice::No;
    result_.parameters = toParameterList(inForce);
    if (runner != nullptr) result_.choice = escalation_->describeChoice(job_.settings);
    noteAccuracy(findings_, result_);
    if (noise_ > 0) {
      result_.notes.push_back(text("the operator's products have errors of about ", noise_,
                                   " times b, as finite differences do, so the residual can fall "
                                   "no further; raise the tolerance"));
    }
    if (runner != nullptr) {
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
    int count = 0;
    asSetup(phases::analysis, result_, cache_.A(),
            [&] { std::tie(balance_, count) = cache_.balanceFor(job_.settings, job_.B, first); });
    return count;
  }

  // Returns how many columns it took.
  int solveBlock(int first, int left) {
    std::deque<RightHandSide<Scalar, MV>> block;
    const auto add = [&] {
      auto& column = block.emplace_back(job_, *cache_.layout(), cache_.A(), balance_,
                                        first + static_cast<int>(block.size()));
      if (!cache_.A().fingerprint().finite()) column.monitor().stop(Reason::NotFinite);
    };
    if (cache_.prepared() != nullptr) balance_.leftNullSpace = cache_.prepared()->leftNullSpace();
    std::vector<ErrorFinding> errors;
    try {
      add();
      if (plans_.runner() == nullptr) plans_.plan(changed_);
      plans_.setUpFor(balance_);
      const int size = std::min(blockSize(), left);
      while (static_cast<int>(block.size()) < size) add();
      Columns columns;
      for (auto& column : block) columns.push_back(&column);
      plans_.runPlan(columns);
      const std::size_t planOfBlock = plans_.planInForce();
      for (auto* column : columns) {
        plans_.escalate(*column, planOfBlock != plans_.planInForce());
        errors.push_back(testsError() && column->monitor().converged()
                             ? ErrorTest<Scalar, MV>(job_, cache_, plans_, *column, result_).run()
                             : ErrorFinding{});
      }
    } catch (const Halted& halted) {
      for (std::size_t j = errors.size(); j < block.size(); ++j) {
        Monitor& monitor = block[j].monitor();
        // An x whose error has not been looked at has not converged.
        if (!monitor.converged() || (testsError() && block[j].iterate().normsOfB().whole.plain > 0))
          monitor.stop(halted.reason);
      }
    }
    errors.resize(block.size());
    for (std::size_t j = 0; j < block.size(); ++j) {
      result_.solves.push_back(finish(block[j], errors[j]));
      addOutcome(result_, result_.solves.back());
    }
    return static_cast<int>(block.size());
  }

  bool testsError() const {
    const Settings& s = job_.settings;
    if (cache_.prepared() == nullptr || s.errorTest == Choice::No) return false;
    return s.errorTest == Choice::Yes ||
           (methodInForce(job_.method, s) == Method::Automatic &&
            !plans_.usersChoices().preconditioner &&
            s.preconditioner == Preconditioner::Automatic && s.equilibratedTest == Choice::Yes);
  }

  Outcome finish(RightHandSide<Scalar, MV>& column, const ErrorFinding& error) {
    Monitor& monitor = column.monitor();
    const double bNorm = column.iterate().normsOfB().minimised;
    if (monitor.stalled() && job_.settings.removeNullSpace == Choice::Yes &&
        Rounding<Scalar, MV>{cache_, result_}.in(column).minimised >
            thresholds::grownRounding * bNorm)
      findings_.grew = true;
    findings_.errorAtRounding = findings_.errorAtRounding || error.atRounding;
    findings_.errorUnsettled = findings_.errorUnsettled || error.unsettled;
    Outcome outcome = column.finish();
    outcome.errorEstimate = error.estimate;
    const auto keepWorst = [](double& worst, double value) { worst = std::max(worst, value); };
    keepWorst(noise_, monitor.noise());
    if (outcome.converged &&
        !monitor.meetsEquilibratedTolerance(column.iterate().normsOfBest().whole)) {
      keepWorst(job_.settings.equilibratedTest == Choice::Yes ? findings_.equilibratedAtRounding
                                                              : findings_.equilibratedUntested,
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
    const Job<MV>& job = plans_.runner()->job();
    return blockSizeOf(job.settings, job.method, cache_.memoryBudget(job.settings));
  }

  // By an automatic solver of its own, which is given the user's geometry.
  bool solveAdjoint(const Teuchos::RCP<const CrsMatrixOf<MV>>& adjoint, const MV& b, MV& x) {
    SetupCache<Scalar, MV> cache(cache_.layout()->map());
    std::optional<Escalation> escalation;
    auto space = Teuchos::rcp(new DeflationSpace<MV>);
    UserObjects<MV> objects;
    objects.coordinates = users_.objects.coordinates;
    const Settings settings =
        resolve(forLeftNullSpace(users_.settings), Method::Automatic, objects.given());
    const Job<MV> job{
        Method::Automatic,       settings, adjoint, {}, {}, b, x, objects, space, false,
        job_.hooks.haltingOnly()};
    return Solve(job, cache, escalation).run().converged;
  }

  const Stopwatch whole_;
  const Job<MV>& users_;
  SetupCache<Scalar, MV>& cache_;
  std::optional<Escalation>& escalation_;
  Result result_;
  PhaseLog log_;
  bool changed_ = false;
  Balance<Space> balance_;
  GeometryUse geometry_;
  AccuracyFindings findings_;
  double noise_ = 0;   // in the operator's products, if that ended a solve
  const Job<MV> job_;  // made by setUp(), which needs all that is above
  Escalator<Scalar, MV> plans_;
};

}  // namespace TwoGrid::detail
