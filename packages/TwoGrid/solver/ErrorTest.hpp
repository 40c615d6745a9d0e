#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "TwoGrid/solver/ErrorProbe.hpp"

// The test on the error in x, for a solve whose residual has passed. ErrorGauge.hpp has the
// estimate.
//
//   solve the probe roughly, once for each matrix                            calibrate()
//   while the estimate is over the bound:                                    run()
//     r = b - A x, in twice the precision                                    refine()
//     solve A d = r, until r - A d passes the estimate or is negligible      excessOf()
//     x += d
//
// x itself can never have a residual below rounding, which in n rows can hide a mode that is
// sqrt(n) times what an LU leaves of it. The correction's residual has no such floor. So the loop
// ends with an x that is as good as an LU's even where the probe could not be solved.
namespace TwoGrid::detail {

struct ErrorFinding {
  double estimate = std::numeric_limits<double>::quiet_NaN();
  bool atRounding = false;  // x is as accurate as an LU's, though the estimate does not show it
  bool unsettled = false;   // the residual passed, but no plan could bring the error down
};

template <class Scalar, class MV>
class ErrorTest {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  // The system has been prepared, and `column` has converged.
  ErrorTest(const Job<MV>& job, SetupCache<Scalar, MV>& cache, Escalator<Scalar, MV>& plans,
            Column<Scalar, MV>& column, Result& result)
      : job_(job),
        cache_(cache),
        space_(cache.A().space()),
        gauge_(cache.prepared()->errorGauge()),
        plans_(plans),
        column_(column),
        iterate_(column.iterate()),
        monitor_(column.monitor()),
        result_(result),
        bound_(thresholds::errorOverTolerance * job.rule.tolerance * monitor_.scaleOverB()) {}

  // Leaves the column converged only if it passes.
  ErrorFinding run() {
    if (iterate_.normsOfB().whole.plain == 0) return {0};
    calibrate();
    double error = gauge_.errorOf(iterate_.x(), iterate_.solvableResidual());
    bool settled = error <= bound_;
    for (int step = 0; !settled && monitor_.converged(); ++step) {
      const Refined refined = refine();
      error = refined.error;
      settled = refined.settled && !refined.movedOn;
      const bool hopeless = refined.stuck || step + 1 == thresholds::mostRefinements;
      if (settled || !hopeless || !monitor_.converged()) continue;
      // If refinement with an LU does not converge, that LU leaves no correct digit either.
      if (plans_.planFactors()) break;
      monitor_.stop(Reason::Stagnation);
      return {known(error), false, true};
    }
    return {known(error), monitor_.converged() && !(error <= bound_)};
  }

 private:
  static double known(double error) {
    return std::isfinite(error) ? error : std::numeric_limits<double>::quiet_NaN();
  }

  double rootOfOrder() const { return std::sqrt(static_cast<double>(space_.dimension())); }

  // A probe that takes much longer than the solve did has met a mode that the plan cannot reach,
  // and then refining costs less than going on with it.
  void calibrate() {
    const Pace& pace = cache_.experience.lag.fresh();
    // A good guess shortens the solve, and not the probe.
    const auto usual = static_cast<std::int64_t>(
        pace.known() ? pace.iterationsFor(cache_.experience.last.digits) : 0);
    const std::int64_t budget =
        2 * std::max(monitor_.iterations(), usual) + thresholds::leastProbeIterations;
    if (gauge_.calibrated() ||
        (budget <= 2 * gauge_.budgetTried && plans_.planInForce() == gauge_.planTried))
      return;
    job_.announce("probing for hidden errors");
    asSetup(phases::errorProbe, result_, cache_.A(), [&] {
      ErrorProbe<Scalar, MV>(cache_).calibrateGauge(plans_, iterate_.balance(), budget,
                                                    job_.hooks.haltingOnly());
    });
    job_.checkpoint();
    gauge_.budgetTried = budget;
    gauge_.planTried = plans_.planInForce();
  }

  double excessOverTolerance(const Vectors& r) const {
    const Vectors& W = iterate_.balance().equilibration;
    return monitor_.excessOver(
        {space_.norm(r), columnCount(W) > 0 ? space_.weightedNorm(W, r) : 0});
  }

  struct Refined {
    double error = std::numeric_limits<double>::infinity();
    bool settled = false;  // the error passes, or is less than an LU's
    bool stuck = false;    // no plan could solve for the correction
    bool movedOn = false;  // x was changed again afterwards, for the residual's sake
  };

  // By what factor the correction's residual must still fall. It fills in `refined`.
  double excessOf(const Iterate<Space>& correction, Refined& refined) const {
    const Vectors r = correction.solvableResidual();
    const Vectors x = space_.workVectors("x + d");
    space_.add(x, iterate_.x(), 1, correction.x());
    refined.error = gauge_.errorOf(x, r);
    const auto overRounding = [&](const Vectors& of) {
      return space_.weightedNorm(gauge_.termWeights(of), r) / epsilon;
    };
    // Without a probe the matrix may be singular, and rounding then leaves a part of r that no d
    // can remove.
    const double negligible =
        gauge_.calibrated() ? thresholds::negligibleResidual : thresholds::negligibleIfSingular;
    double excess = refined.error / bound_;
    if (!(excess <= 1)) excess = std::fmin(overRounding(x) / negligible, excess);
    // The tests on the residual must still be passed afterwards.
    excess = std::max(excess, 2 * excessOverTolerance(r));
    refined.settled = excess <= 1;
    if (refined.settled || space_.norm(correction.x()) == 0) return excess;
    // A large d has a floor of its own, and what is below that is left to the next.
    const double overFloor = overRounding(correction.x()) / (10 * rootOfOrder());
    return overFloor <= 1 ? overFloor : excess;
  }

  Refined refine() {
    Refined refined;
    const std::int64_t solvedIn = monitor_.iterations();
    iterate_.sharpenResidual();
    const Vectors r = iterate_.solvableResidual();
    const double rNorm = space_.norm(r);
    MonitorHooks hooks = job_.hooks.haltingOnly();
    hooks.progress = [&](const Progress& progress) {
      if (progress.event == Progress::Event::Iteration)
        monitor_.afterIteration(progress.residual * rNorm);
    };
    monitor_.resume(iterate_.norms().minimised);
    monitor_.setMinimumRate({});
    Column<Scalar, MV> correction(
        *cache_.layout(), cache_.A(), space_.copyOf("r", r), {},
        balanceBeside(iterate_.balance(), space_, gauge_.termWeights(iterate_.x()), r),
        onlyFurtherTest(monitor_.iterationsLeftInAll()), hooks);
    Monitor& inner = correction.monitor();
    inner.setFurtherTest([&] { return excessOf(correction.iterate(), refined); });
    correction.start();
    plans_.solveFully(correction, solvedIn);
    const Reason reason = *inner.reason();
    const bool cutShort = reason == Reason::IterationLimit || reason == Reason::TimeLimit ||
                          reason == Reason::Interrupted;
    refined.stuck = !inner.converged() && !cutShort;
    if (!inner.converged()) correction.resume();
    // An escalation may have brought a plan that can solve the probe.
    if (!cutShort) calibrate();
    excessOf(correction.iterate(), refined);
    monitor_.discountProducts(-inner.outcome({}).products);

    {
      const CountProducts counting(monitor_);
      iterate_.advance(correction.iterate().x());
      iterate_.keepAsBest();
      monitor_.afterCycle(CycleReport{iterate_.norms().minimised, std::nullopt}, iterate_.norms());
    }
    if (cutShort && !refined.settled) monitor_.stop(reason);
    refined.movedOn = !monitor_.stopped();
    if (refined.movedOn) plans_.solveFully(column_);
    return refined;
  }

  const Job<MV>& job_;
  SetupCache<Scalar, MV>& cache_;
  Space& space_;
  ErrorGauge<Scalar, MV>& gauge_;
  Escalator<Scalar, MV>& plans_;
  Column<Scalar, MV>& column_;
  Iterate<Space>& iterate_;
  Monitor& monitor_;
  Result& result_;
  double bound_;
};

}  // namespace TwoGrid::detail
