#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "TwoGrid/solver/ErrorTest.hpp"
#include "TwoGrid/solver/RightHandSide.hpp"
#include "TwoGrid/solver/Sequencer.hpp"

namespace TwoGrid::detail {

// One call of solve(): takes the right-hand sides through the plans a block at a time, tests the
// error in each x, and writes the result.
template <class Scalar, class MV>
class Solve {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  Solve(const Job<MV>& job, SetupCache<Scalar, MV>& cache)
      : users_(job),
        cache_(cache),
        escalation_(cache.experience.escalation),
        log_(job.timerLabel, result_.setupPhases),
        job_(setUp(job)),
        plans_(job_, cache, geometry_, result_,
               [this](const auto& adjoint, const MV& b, MV& x) {
                 return solveAdjoint(adjoint, b, x);
               }),
        sequencer_(job_, cache, plans_, result_) {}

  Finished run() {
    const auto count = static_cast<int>(job_.B.getNumVectors());
    for (int first = 0; first < count;) {
      const int end = first + balanceFrom(first);
      while (first < end) first += solveBlock(first, end - first);
    }
    OuterLoop<Scalar, MV>* loop = plans_.loop();
    if (loop != nullptr) loop->leaveSpaceReady();
    result_.deflationVectors = loop != nullptr ? loop->deflationVectors() : 0;
    result_.coarseProducts += cache_.takeCoarseProducts();
    cache_.describe(*job_.space, result_);
    const Strategy strategy = plans_.strategyInForce();
    if (strategy.preconditioner.kind != nodes::direct) cache_.forgetAnalysisOfLu();
    if (strategy.hasLevels() && !result_.levels.empty())
      result_.coarseSize = std::max(result_.coarseSize, result_.levels.back().unknowns);
    result_.solveSeconds = whole_.seconds() - result_.setupSeconds;
    if (loop != nullptr) {
      Strategy run = strategy;
      if (balance_.weighted()) run.krylov.conjugateGradients = Choice::No;
      result_.choice = escalation_->describeChoice(
          run, cache_.tree() != nullptr ? cache_.tree()->resolved() : Recipe{noKind});
    }
    if (job_.rightIsOurs && job_.request.isAutomatic())
      result_.choice =
          "chose FGMRES with the transposed factors of the matrix, because it has them";
    noteAccuracy(findings_, result_);
    if (noise_ > 0) {
      result_.notes.push_back(text("the operator's products have errors of about ", noise_,
                                   " times b, as finite differences do, so the residual can fall "
                                   "no further; raise the tolerance"));
    }
    if (loop != nullptr) {
      // They would have served for fewer solves.
      geometry_.coordinatesUsed = geometry_.coordinatesUsed || escalation_->isPromoted();
      noteUnusedGeometry(geometry_, escalation_->candidate().reason, result_);
      for (const std::string& note : escalation_->notes()) addNote(result_, note);
    }
    // The last resort of a solve that failed is no place for the next to begin.
    if (!result_.converged && result_.reason != Reason::Singular) escalation_.reset();
    cache_.endCall();
    return {result_, strategy, job_.request.system, testsError()};
  }

 private:
  using Columns = typename OuterLoop<Scalar, MV>::Columns;

  // Returns the job as the prepared system has it.
  Job<MV> setUp(const Job<MV>& users) {
    cache_.use(users.A);
    asSetup(phases::matrixCopy, result_, cache_.A(),
            [&] { cache_.update(users.request.sequence.reuse); });
    Job<MV> job = users;
    asSetup(phases::analysis, result_, cache_.A(), [&] { cache_.prepare(job); });
    job.testsError = cache_.prepared() != nullptr && asksForErrorTest(job);
    geometry_.grid = users.request.system.grid;
    geometry_.coordinatesGiven = users.objects.given().coordinates;
    geometry_.mayHaveReordered = users.request.system.renumber == Choice::Yes;
    return job;
  }

  // Returns how many right-hand sides the new balance serves.
  int balanceFrom(int first) {
    int count = 0;
    asSetup(phases::analysis, result_, cache_.A(),
            [&] { std::tie(balance_, count) = cache_.balanceFor(job_, first); });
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
    std::vector<int> projectedOver;
    try {
      add();
      if (plans_.loop() == nullptr) {
        plans_.plan();
        plans_.reconsider();
      }
      plans_.setUpFor(balance_);
      const int size = std::min(blockSize(), left);
      while (static_cast<int>(block.size()) < size) add();
      Columns columns;
      for (auto& column : block) columns.push_back(&column);
      sequencer_.begin(columns);
      plans_.runPlan(columns);
      const std::size_t planOfBlock = plans_.planInForce();
      for (auto* column : columns) {
        const auto j = static_cast<int>(errors.size());
        plans_.escalate(*column, planOfBlock != plans_.planInForce());
        sequencer_.measure(*column, j);
        errors.push_back(testsError() && column->monitor().converged()
                             ? ErrorTest<Scalar, MV>(job_, cache_, plans_, *column, result_).run()
                             : ErrorFinding{});
        projectedOver.push_back(sequencer_.end(*column, j));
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
    projectedOver.resize(block.size());
    for (std::size_t j = 0; j < block.size(); ++j) {
      result_.solves.push_back(finish(block[j], errors[j]));
      result_.solves.back().kept = job_.rightIsOurs ? Kept::Everything : cache_.kept();
      result_.solves.back().earlierSolutions = projectedOver[j];
      addOutcome(result_, result_.solves.back());
    }
    return static_cast<int>(block.size());
  }

  bool testsError() const { return job_.testsError; }

  static bool asksForErrorTest(const Job<MV>& job) {
    if (job.errorTest != Choice::Automatic) return job.errorTest == Choice::Yes;
    return job.request.isAutomatic() && (!job.hasUsersPreconditioner() || job.rightIsOurs) &&
           job.request.leavesPreconditionerOpen() && job.rule.testsEquilibrated;
  }

  Outcome finish(RightHandSide<Scalar, MV>& column, const ErrorFinding& error) {
    Monitor& monitor = column.monitor();
    const double bNorm = column.iterate().normsOfB().minimised;
    if (monitor.stalled() && job_.request.system.removeNullSpace == Choice::Yes &&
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
      keepWorst(job_.rule.testsEquilibrated ? findings_.equilibratedAtRounding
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
    const Resources& resources = job_.request.resources;
    return blockSizeOf(plans_.loop()->strategy(), resources.blockSize,
                       cache_.memoryBudget(resources));
  }

  // By an automatic solver of its own, which is given the user's geometry.
  bool solveAdjoint(const Teuchos::RCP<const CrsMatrixOf<MV>>& adjoint, const MV& b, MV& x) {
    SetupCache<Scalar, MV> cache(cache_.layout()->map());
    auto space = Teuchos::rcp(new DeflationSpace<MV>);
    UserObjects<MV> objects;
    objects.coordinates = users_.objects.coordinates;
    objects.fields = users_.objects.fields;
    objects.edges = users_.objects.edges;
    Request request;
    request.resources = users_.request.resources;
    request.system = users_.request.system;
    request.system.equilibrate = request.system.renumber = Choice::Yes;
    // The system is singular, and has a solution.
    request.system.removeNullSpace = Choice::No;
    const StoppingRule rule{thresholds::leftNullTolerance, users_.maxIterationsAside,
                            ResidualScale::RightHandSide, 1, true};
    Job<MV> job{{request, rule, adjoint, {}, {}, objects, space, job_.timerLabel}, b, x};
    job.rightHandSides = static_cast<int>(b.getNumVectors());
    job.hooks = job_.hooks.haltingOnly();
    return Solve(job, cache).run().result.converged;
  }

  const Stopwatch whole_;
  const Job<MV>& users_;
  SetupCache<Scalar, MV>& cache_;
  std::optional<Escalation>& escalation_;
  Result result_;
  PhaseLog log_;

  Balance<Space> balance_;
  GeometryUse geometry_;
  AccuracyFindings findings_;
  double noise_ = 0;   // in the operator's products, if that ended a solve
  const Job<MV> job_;  // made by setUp(), which needs all that is above
  Escalator<Scalar, MV> plans_;
  Sequencer<Scalar, MV> sequencer_;
};

}  // namespace TwoGrid::detail
