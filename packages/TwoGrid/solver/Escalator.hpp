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

// Nominal seconds under the plan in force.
struct Prices {
  double vector, product, iteration;
  double renewal;  // of its coarse levels or factors, in iterations
};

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

  Escalator(const Task<MV>& task, SetupCache<Scalar, MV>& cache, GeometryUse& geometry,
            Result& result, SolveAdjoint solveAdjoint = nullptr)
      : task_(task),
        cache_(cache),
        experience_(cache.experience),
        escalation_(experience_.escalation),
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

  void plan() {
    const bool changed = std::exchange(experience_.matrixIsNew, false);
    asSetup(phases::planning, result_, cache_.A(), [&] {
      if (changed && cache_.tree() == nullptr && (suits() || !task_.request.isAutomatic()) &&
          wantsToKeepLevels())
        cache_.keepLevels();
      if (!suits() || (changed && !cache_.keepsLevels())) replan();
    });
  }

  // Before a further solve with the same matrix, makes a set-up that has come to pay.
  void reconsider() {
    const Experience::Last& last = experience_.last;
    if (!task_.request.adaptsToSequence() || experience_.calls == 0 || last.iterations == 0) return;
    if (cache_.keepsLevels()) {
      if (!wantsToKeepLevels()) renewLevels();
      return;
    }
    const Outlook outlook{callsAhead(), task_.rightHandSides * last.iterations * prices().iteration,
                          std::max(last.digits - last.projected, 1.0) / thresholds::usualDigits};
    if (escalation_->demote(outlook) || (!last.gaining && !experience_.deflation.isLearning() &&
                                         escalation_->promote(outlook, analyseLu())))
      forgetSlowModes();
  }

  // Of a solve that has converged under the plan in force, and stands for so many.
  void record(const Effort& effort, double weight) {
    if (!cache_.keepsLevels()) return experience_.lag.recordFresh(effort);

    if (experience_.lag.fresh().known())
      experience_.lag.recordLagged(effort, cache_.drift(), weight);
  }

  // They have not paid.
  void dropSlowModes() {
    cache_.slowModes = {};
    experience_.lag.renew();
  }

  Prices prices() const {
    const nominal::Size size = cache_.nominalSize(task_.request.resources);
    const Cost& cost = escalation_->candidate().cost;
    const auto factoring = cache_.factoring();
    const double iteration = std::max(cost.iteration, nominal::iterationTime(size, 2)) +
                             2 * factoring.bytes / nominal::bytesPerSecond;
    const double levels = escalation_->candidate().factors() ? 0 : cost.setup;
    return {nominal::vectorTime(size), nominal::timeOfPasses(size, 1), iteration,
            (levels + factoring.time) / iteration};
  }

  UsersChoices usersChoices() const {
    return {task_.objects.given(),
            task_.hasUsersPreconditioner(),
            task_.spaceIsUsers ? task_.space->size() : 0,
            task_.rightHandSides,
            static_cast<bool>(solveAdjoint_),
            task_.testsError,
            callsAhead()};
  }

  // The plan in force, or the first after it that can be set up.
  void setUpFor(const Balance<Space>& balance) {
    if (loop_ && loop_->balance().iteratesAs(balance)) return;
    while (!tryToSetUp(balance)) {
    }
  }

  // It changes whenever the preconditioner does.
  std::size_t planInForce() const {
    constexpr std::size_t mostCandidates = 1000;
    return escalation_->position() + mostCandidates * renewals_;
  }

  // By an LU that is known to be accurate.
  bool planFactors() const {
    const Recipe& M = loop_->strategy().preconditioner;
    return M.kind == nodes::direct && !cache_.keepsLevels() &&
           (loop_->isLinear() || !M[options::untried]);
  }

  // By the plan in force, which learns nothing from it.
  void solveAside(Column<Scalar, MV>& column) {
    setUpFor(column.iterate().balance());
    loop_->solveAside(column);
  }

  // By as many plans as it takes. The plan in force has just solved a system in so many iterations,
  // which earns it a longer window.
  void solveFully(Column<Scalar, MV>& column, std::int64_t patience = 0) {
    runPlan({&column},
            static_cast<int>(std::min<std::int64_t>(patience, thresholds::patientRate.window)));
    escalate(column, false);
  }

  MinimumRate minimumRate(Column<Scalar, MV>& column) const {
    if (!cache_.keepsLevels()) return escalation_->minimumRate();
    const double digits = std::clamp(
        std::log10(column.iterate().norms().minimised / column.monitor().target()), 1.0, 16.0);
    const double patience =
        task_.request.sequence.reuse == Reuse::Preconditioner ? thresholds::patientRate.allowed : 0;
    return experience_.lag.minimumRate(std::isnan(digits) ? 1 : digits,
                                       std::max(prices().renewal, patience));
  }

  // The columns share one balance.
  void runPlan(const Columns& columns, int leastWindow = 0) {
    setUpFor(columns.front()->iterate().balance());
    for (auto* column : columns) {
      MinimumRate rate = minimumRate(*column);
      if (rate.window > 0) rate.window = std::max(rate.window, leastWindow);
      column->monitor().setMinimumRate(rate);
    }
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
  bool suits() const { return escalation_ && escalation_->suits(usersChoices()); }
  double callsAhead() const {
    return experience_.callsAhead(task_.request.sequence.expectedSolves);
  }

  bool wantsToKeepLevels() const {
    if (cache_.treeToKeep() == nullptr) return false;
    if (task_.request.sequence.reuse == Reuse::Preconditioner) return true;
    if (!task_.request.adaptsToSequence() || !experience_.lag.fresh().known()) return false;
    // Only an iteration of our own would show what old factors have lost, or the levels of an
    // unlike matrix. Those can make a user's Richardson iteration diverge.
    if (!solveAdjoint_ &&
        (escalation_->candidate().factors() || cache_.drift() > thresholds::similarMatrix))
      return false;
    const double digits = experience_.last.digits;
    // Should they fail, new ones must still have the iterations that they need.
    const double room = 4 * experience_.lag.fresh().iterationsFor(digits) + 4 * shortestWindow;
    return static_cast<double>(task_.rule.maxIterations) >= room &&
           experience_.lag.pays(cache_.drift(), callsAhead() * task_.rightHandSides, digits,
                                prices().renewal);
  }

  void replan() {
    // What was learnt about one matrix holds for the next only if that is much like it.
    const Escalation fresh(task_.request, usersChoices(), [&] { return situationOf(); });
    const bool alike = suits() && escalation_->beganAs(fresh) &&
                       cache_.A().lastChange() < thresholds::similarMatrix;
    if (alike && !escalation_->isPromoted()) return;
    escalation_ = fresh;
    forgetSlowModes();
  }

  void renewLevels() {
    loop_.reset();
    cache_.releaseTree();
    ++renewals_;
    asSetup(phases::planning, result_, cache_.A(), [&] { replan(); });
  }

  void forgetSlowModes() {
    cache_.slowModes = {};
    experience_.deflation = {};
    experience_.last.iterations = 0;
  }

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
      LuPrice seconds;
      asSetup(phases::planning, result_, cache_.A(), [&] {
        seconds = cache_.analyseLu(task_, task_.request.strategy.krylov.flexible != Choice::No);
      });
      return seconds;
    };
  }

  // To the next plan, unless this one proves to be the cheapest after all. False if there is none.
  bool moveOn(Column<Scalar, MV>& column) {
    if (cache_.keepsLevels()) {
      experience_.lag.recordFailure(cache_.drift(), prices().renewal);
      renewLevels();
      setUpFor(column.iterate().balance());
      return true;
    }
    const Monitor& monitor = column.monitor();
    const RateMonitor& pace = monitor.pace();
    const Attempt attempt{pace.iterations(), monitor.iterationsLeftInAll(), pace.rate(),
                          pace.needed(), loop_->isLinear()};
    if (escalation_->reprieves(attempt, analyseLu())) return true;
    const Strategy before = loop_->strategy();
    if (!escalation_->advance(attempt)) return false;
    loop_.reset();
    forgetSlowModes();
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
    if (cache_.keepsLevels()) {
      // Whatever has gone wrong may be their fault.
      return monitor.stuck() || (monitor.reason() == Reason::NotFinite &&
                                 std::isfinite(column.iterate().normsOfBest().minimised) &&
                                 onAllRanks(cache_.A().space().comm(), !errorIsDeferred()));
    }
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
  Experience& experience_;
  std::optional<Escalation>& escalation_;
  GeometryUse& geometry_;
  Result& result_;
  SolveAdjoint solveAdjoint_;
  Rounding<Scalar, MV> rounding_{cache_, result_};
  std::optional<OuterLoop<Scalar, MV>> loop_;
  std::size_t renewals_ = 0;
};

}  // namespace TwoGrid::detail
