#include "TwoGrid/planner/LuPlacement.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/core/NominalRates.hpp"

namespace TwoGrid::detail {

namespace {

using namespace thresholds;

PlanTime timeOf(const Plan& plan, const MatrixProperties& A, CoarseningId coarsening) {
  if (plan.time) return *plan.time;
  const PreconditionerPlan& M = plan.preconditioner;
  const auto passes = [&](double count) {
    return nominal::iterationTime(A.entries, 0, A.complex, count);
  };
  const double vectors = nominal::iterationTime(0, A.unknowns, A.complex, 0);
  if (M.coarsening != coarseningIds::automatic) coarsening = M.coarsening;
  // Only adaptive coarsening, and splines that a grid's analysis has chosen, can do without smooth
  // near-null vectors.
  const bool rough = A.constantsAreRough && coarsening != coarseningIds::adaptive &&
                     coarsening != coarseningIds::grid;
  double penalty = A.zeroOnDiagonal || rough ? penaltyIfUnpromising : 1;
  if (M.kind == Preconditioner::Multilevel) {
    const CycleWork work = rowOf(coarseningModels(), coarsening).work();
    const double smoothing = M.smoother == smootherIds::ilu ? 2 : 1;
    // Off a grid nothing fits the levels to a wind.
    if (coarsening != coarseningIds::grid && !A.symmetric && !A.complex)
      penalty *= penaltyForConvection;
    return {passes(smoothing * work.setup) + plan.coarsestTime,
            passes(smoothing * work.cycle) + vectors, penalty * work.cycles};
  }
  if (A.dominant) return {0, passes(1) + vectors, nominal::cyclesToConverge};
  const double across = A.solid ? std::cbrt(A.unknowns) : std::sqrt(A.unknowns);

  // GMRES-DR's basis is long, and a solve with ILU waits on each row.
  return {passes(60), passes(5) + 2 * vectors, iluIterationsAcross * across * penalty};
}

const char* reasonForLu(bool first, int rightHandSides) {
  if (!first) return "factoring is cheaper than going on";
  return rightHandSides > 1 ? "factoring is cheapest for these right-hand sides"
                            : "factoring is cheapest";
}

void giveUpAfter(double iterations, MinimumRate& rate) {
  if (rate.window == 0) return;
  // Two windows pass before the first verdict.
  rate.window = static_cast<int>(
      std::clamp<double>(iterations / 3, std::min(shortestWindow, rate.window), rate.window));
  rate.allowed = std::min(rate.allowed, std::max<double>(iterations, 2 * rate.window));
}

}  // namespace

void placeLu(std::vector<Plan>& plans, const LuOption& lu, const MatrixProperties& A,
             CoarseningId coarsening, int rightHandSides) {
  std::vector<Plan> placed;
  double spent = 0;
  bool certain = false;  // that an LU has been tried
  for (Plan plan : plans) {
    const bool factors = plan.preconditioner.kind == Preconditioner::Lu;
    if (certain || factors) {
      if (!certain || !factors) placed.push_back(plan);
      certain = true;
      continue;
    }
    const PlanTime time = timeOf(plan, A, coarsening);
    const double expected = time.setup + rightHandSides * time.iterations * time.iteration;
    double limit = spent + expected;
    if (placed.empty() && !A.zeroOnDiagonal)
      limit = luShareOfFirstPlan * expected - leastTimeWorthSaving;
    // No error can hide in a dominant matrix, and it needs no set-up at all.
    if (placed.empty() && !A.dominant) limit = std::max(limit, negligibleTime);
    // An analysis that then loses would delay a first plan that is likely to work.
    const bool givesDoubt = !lu.costIsExact && (!placed.empty() || A.zeroOnDiagonal);
    if ((lu.mayComeFirst || !placed.empty()) &&
        lu.cost.time <= limit * (givesDoubt ? errorOfLuGuess : 1)) {
      Plan& factoring = placed.emplace_back(lu.plan);
      factoring.reason = reasonForLu(placed.size() == 1, rightHandSides);
      factoring.lacks = plan.lacks;
      if (!lu.costIsExact) factoring.maxFactorTime = limit;
      certain = lu.costIsExact;
    }
    if (!certain)
      giveUpAfter((lu.cost.time + leastTimeWorthSaving) / (rightHandSides * time.iteration),
                  plan.minimumRate);
    spent += time.setup + 2 * plan.minimumRate.window * time.iteration;
    placed.push_back(plan);
  }
  plans = std::move(placed);
}

}  // namespace TwoGrid::detail
