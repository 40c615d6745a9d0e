#include "TwoGrid/planner/Shortlist.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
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
         std::isfinite(
             fastestFactorisation(A->sparsity(A->onGrid()), factorUse(), context.maxLuBytes).time);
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
  made.notes = notes_;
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
  if (situation_.memory.isHard() && made.optional && all.empty() && notes_.empty()) {
    const Cost wanted = estimate(M, *situation_.properties, {context.flexible});
    if (!fits(made) || made.cost.bytes < wanted.bytes) {
      note(text(situation_.memory.nameOfLimit(),
                " leaves no room for the usual multilevel cycle, of about ",
                megabytesText(wanted.bytes), fits(made) ? ", so it has a smaller one" : ""));
      made.notes = notes_;
    }
  }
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
    // Deflation comes on top of the cycle that the user's preconditioner has had.
    const bool onTop = choices_.preconditioner && all.size() > 1;
    const int cycle = onTop ? all.front().strategy.krylov.restart : 0;
    const int m = basisThatFits(std::max(usualEigenBasis(k), cycle + k), beside, 2);
    const int fitting = std::max(std::min(k, 2 * m / 3), asked.convergedVectors);
    deflation.vectors = choices_.spaceSize > 0 ? choices_.spaceSize : fitting;
    if (onTop) settle(restart, std::max(cycle, leastBasis));
    deflation.eigenBasis = std::max({m, choices_.spaceSize + 2, fitting + 2});
  }
  // GMRES-DR would take the user's restart length for its basis, which must be larger than k.
  if (asked.vectors > 0 && restart != automatic && restart <= asked.vectors)
    settle(deflation.eigenBasis, usualEigenBasis(asked.vectors));
  settle(deflation.improveWhileSolving, asked.vectors != 0);
  if (asked.vectors == 0) settle(restart, basisThatFits(longRestartLength, beside, 1));
  return made;
}

void Shortlist::addUsersGmres(std::string reason) {
  Candidate& made = all.emplace_back(candidate(Method::GmresProj, std::move(reason)));
  settle(made.strategy.deflation.vectors, choices_.spaceSize);
  int& restart = made.strategy.krylov.restart;
  settle(restart, basisThatFits(belosRestartLength, {noKind}, 2));
  made.minimumRate = {restart, static_cast<double>(restart), false};
}

void Shortlist::addTwoGrid(int k, std::string reason, MinimumRate rate) {
  settle(all.emplace_back(candidate(Method::BicgstabProj, std::move(reason), rate))
             .strategy.deflation.vectors,
         basisThatFits(k, namedPreconditioner(), 1));
}

void Shortlist::priceLu(bool mayComeFirst) {
  if (!request_.leavesPreconditionerOpen() || !request_.resources.mayFactor) return;
  const MatrixProperties& A = *situation_.properties;
  Sparsity hoped = A.sparsity(A.onGrid());
  if (!hoped.grid && hoped.solid) hoped.fill = fillOf(hoped).withFlopsTimes(leastShareOfGuess);
  const double left = choices_.ownIteration && request_.adaptsToSequence() ? leftByProjection : 1;
  const double solves = context.rightHandSides * std::max(left * choices_.calls, 1.0);
  const double toComeFirst = mayComeFirst ? limitToComeFirst(all.front().cost.time(solves), A) : -1;
  const auto lu = std::find_if(all.rbegin(), all.rend(), std::mem_fn(&Candidate::factors));
  if (lu != all.rend()) {
    const double room = A.onGrid() ? context.maxLuBytes : HUGE_VAL;
    lu->budget = {priceOfLu(hoped, factorUse(), room), A.onGrid(), toComeFirst, mayComeFirst};
  } else if (situation_.memory.limited &&
             fastestFactorisation(hoped, factorUse()).time <= toComeFirst) {
    for (Candidate& candidate : all) candidate.notes.emplace_back(noRoomForLu);
  }
}

}  // namespace TwoGrid::detail
