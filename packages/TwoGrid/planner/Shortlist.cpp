#include "TwoGrid/planner/Shortlist.hpp"

#include <algorithm>
#include <utility>

#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::detail {
namespace {

using namespace thresholds;

// Arnoldi-E needs a preconditioner that does not vary.
bool mayBeFlexible(const Strategy& asked) {
  return asked.krylov.flexible == Choice::Automatic ? asked.deflation.improvementCycles == 0
                                                    : asked.krylov.flexible == Choice::Yes;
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

// The most that an LU may cost and go before a first candidate that is expected to take so long.
double limitToComeFirst(double expected, const MatrixProperties& A) {
  const double limit =
      A.zeroOnDiagonal ? expected : luShareOfFirstCandidate * expected - leastTimeWorthSaving;
  // No error can hide in a dominant matrix, and it needs no set-up at all.
  return A.dominant ? limit : std::max(limit, negligibleTime);
}

}  // namespace

Shortlist::Shortlist(const Request& request, const UsersChoices& choices,
                     const Situation& situation)
    : context(situation.memory.context(mayBeFlexible(request.strategy), choices.rightHandSides)),
      request_(request),
      choices_(choices),
      situation_(situation) {}

Recipe Shortlist::namedPreconditioner() const {
  return request_.strategy.preconditioner.orElse(noKind);
}

FactorUse Shortlist::factorUse() const {
  return {static_cast<double>(context.rightHandSides), context.flexible};
}

bool Shortlist::mayFactor() const {
  const auto& A = situation_.properties;
  return request_.leavesPreconditionerOpen() && request_.resources.mayFactor && A &&
         leastFactorBytes(A->sparsity(A->onGrid()), factorUse()) <= context.maxLuBytes;
}

Recipe Shortlist::levels(std::string_view coarsening, std::string_view smoother) const {
  Recipe basis = request_.strategy.coarsening.orElse(coarsening);
  basis.kind = coarseningKindFor(basis, request_.system.grid, choices_.given);
  return multilevel(request_.smoother.orElse(smoother), basis);
}

bool Shortlist::fits(const Candidate& candidate) const {
  return candidate.cost.bytes <= context.maxBytes;
}

int Shortlist::basisThatFits(int wanted, const Recipe& preconditioner, double vectorsEach) const {
  const double fitting =
      (situation_.memory.vectorsBeside(preconditioner) - vectorsBesideBasis) / vectorsEach;
  return static_cast<int>(std::clamp<double>(fitting, leastBasis, wanted));
}

Candidate Shortlist::candidate(Method method, std::string reason, MinimumRate rate) const {
  Candidate made{request_.strategy, std::move(reason), rate};
  made.strategy.krylov.method = method;
  if (situation_.properties) made.cost = costWithoutLevels(*situation_.properties);
  made.lacks = lacks_;
  return made;
}

Candidate Shortlist::gmres(const Recipe& M, std::string reason, MinimumRate rate) const {
  Candidate made = candidate(Method::GmresProj, std::move(reason), rate);
  made.strategy.preconditioner = M;
  settle(made.strategy.deflation.vectors, choices_.spaceSize);
  KrylovOptions& krylov = made.strategy.krylov;
  if (hasDirectSolve(M) && context.flexible) settle(krylov.flexible, true);
  const bool keepsTwo =
      krylov.flexible == Choice::Automatic ? hasDirectSolve(M) : krylov.flexible == Choice::Yes;
  settle(krylov.restart, basisThatFits(restartLength, M, keepsTwo ? 2 : 1));
  made.optional = request_.leavesPreconditionerOpen() && M.kind != noKind;
  if (made.optional) made.cost = estimate(M, *situation_.properties, context);
  return made;
}

Candidate& Shortlist::addGmres(const Recipe& M, std::string reason, MinimumRate rate) {
  return all.emplace_back(gmres(M, std::move(reason), rate));
}

Candidate* Shortlist::addLevels(const Recipe& M, std::string reason, MinimumRate rate) {
  Candidate made = gmres(M, std::move(reason), rate);
  return fits(made) ? &all.emplace_back(std::move(made)) : nullptr;
}

void Shortlist::addLu(const char* reason) { addGmres({nodes::direct}, reason, multilevelRate); }

Candidate& Shortlist::addLearning(Method method, int k, const Recipe& beside, std::string reason,
                                  MinimumRate rate) {
  Candidate& made = all.emplace_back(candidate(method, std::move(reason), rate));
  const DeflationOptions& asked = request_.strategy.deflation;
  DeflationOptions& deflation = made.strategy.deflation;
  int& restart = made.strategy.krylov.restart;
  if (asked.vectors == automatic && asked.eigenBasis == automatic) {
    const int m = basisThatFits(usualEigenBasis(k), beside, 2);
    const int fitting = std::max(std::min(k, 2 * m / 3), asked.convergedVectors);
    deflation.vectors = choices_.spaceSize > 0 ? choices_.spaceSize : fitting;
    deflation.eigenBasis = std::max({m, choices_.spaceSize + 2, fitting + 2});
  }
  // GMRES-DR would take the user's restart length for its basis, which must be larger than k.
  if (asked.vectors > 0 && restart != automatic && restart <= asked.vectors)
    settle(deflation.eigenBasis, usualEigenBasis(asked.vectors));
  settle(deflation.improveWhileSolving, asked.vectors != 0);
  if (asked.vectors == 0) settle(restart, basisThatFits(longRestartLength, beside, 1));
  return made;
}

void Shortlist::addTwoGrid(int k, std::string reason, MinimumRate rate) {
  settle(all.emplace_back(candidate(Method::BicgstabProj, std::move(reason), rate))
             .strategy.deflation.vectors,
         basisThatFits(k, namedPreconditioner(), 1));
}

// A small system is soon solved in any case.
void Shortlist::lack(const char* package, const char* clause) {
  if (situation_.unknowns <= leastUnknownsToAggregate) return;
  lacks_.push_back(text("TwoGrid was built without ", package, ", ", clause,
                        ". With it, this system may be solved much sooner"));
}

// Nobody knows beforehand whether an iteration will work, so it is given about as long as the LU
// would take, and the whole is then at most about twice the better of the two:
//
//   for each candidate, in order:
//     if the LU costs less than all before it have spent, plus what this one is expected to: LU
//     the candidate is given up as soon as what it still needs would cost more than the LU
void Shortlist::insertLu(bool mayComeFirst) {
  const MatrixProperties& A = *situation_.properties;
  const Candidate lu = gmres({nodes::direct}, "", multilevelRate);
  const double luTime = lu.cost.setup;
  const bool timeIsExact = A.onGrid();
  const int count = context.rightHandSides;
  std::vector<Candidate> placed;
  double spent = 0;
  bool certain = false;  // that an LU has been tried
  for (Candidate next : all) {
    const bool factors = next.strategy.preconditioner.kind == nodes::direct;
    if (certain || factors) {
      if (!certain || !factors) placed.push_back(next);
      certain = true;
      continue;
    }
    const double expected = next.cost.time(count);
    const double limit = placed.empty() ? limitToComeFirst(expected, A) : spent + expected;
    // An analysis that then loses would delay a first candidate that is likely to work.
    const bool givesDoubt = !timeIsExact && (!placed.empty() || A.zeroOnDiagonal);
    if ((mayComeFirst || !placed.empty()) && luTime <= limit * (givesDoubt ? errorOfLuGuess : 1)) {
      Candidate& factoring = placed.emplace_back(lu);
      factoring.reason = reasonForLu(placed.size() == 1, count);
      factoring.lacks = next.lacks;
      if (!timeIsExact) factoring.maxLuTime = limit;
      certain = timeIsExact;
    }
    if (!certain)
      giveUpAfter((luTime + leastTimeWorthSaving) / (count * next.cost.iteration),
                  next.minimumRate);
    spent += next.cost.time(0) + 2 * next.minimumRate.window * next.cost.iteration;
    placed.push_back(next);
  }
  all = std::move(placed);
}

}  // namespace TwoGrid::detail
