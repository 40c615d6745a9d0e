#pragma once

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/frontends/ConfigurableImpl.hpp"
#include "TwoGrid/frontends/belos/FilledIn.hpp"
#include "TwoGrid/frontends/belos/ProblemOperators.hpp"
#include "TwoGrid/frontends/belos/ReturnValue.hpp"
#include "TwoGrid/frontends/belos/StatusTests.hpp"
#include "TwoGrid_SolverManager.hpp"

// Turns Belos's calls into those of detail::SolverState.
namespace TwoGrid {

template <class Scalar, class MV, class OP>
struct SolverManager<Scalar, MV, OP>::Adapter {
  SolverKind kind = SolverKind::Automatic;
  Teuchos::RCP<const Teuchos::ParameterList> valid = detail::validParameters();
  Teuchos::RCP<Teuchos::ParameterList> current =
      Teuchos::parameterList(detail::toParameterList({}));
  Teuchos::RCP<Problem> problem;
  Teuchos::RCP<const OP> overridden;  // the operator of a subclass of Problem
  detail::Callbacks callbacks;
  detail::StatusTests<MV> tests;
  std::set<std::string> foreignNames;
};

template <class Scalar, class MV, class OP>
SolverManager<Scalar, MV, OP>::SolverManager(SolverKind kind)
    : adapter_(std::make_shared<Adapter>()) {
  adapter_->kind = kind;
}

template <class Scalar, class MV, class OP>
Belos::ReturnType SolverManager<Scalar, MV, OP>::solve() {
  this->result_ = detail::nothingSolved();
  const Problem& problem = getProblem();
  if (problem.getOperator().is_null() || problem.getLHS().is_null() || problem.getRHS().is_null())
    detail::refuse("the linear problem needs an operator, a solution and a right-hand side");
  const auto timer = getTimers()[0];
  const Teuchos::TimeMonitor timing(*timer);

  const detail::ProblemOperators<MV> operators(adapter_->problem, adapter_->overridden);
  const auto X = problem.getLHS();
  const auto B = problem.getRHS();
  std::optional<detail::WatchedIteration<MV>> watched;
  Teuchos::RCP<MV> watchedX;
  const auto prepare = [&](detail::Job<MV>& job) {
    operators.requireUsualApply(problem);
    detail::Callbacks callbacks = adapter_->callbacks;
    if (!adapter_->tests.any()) return callbacks;
    if (this->state_->settings().transpose != detail::Transpose::No)
      detail::refuse("Belos's status tests cannot watch a solve with \"Transpose\"");
    watchedX = watched.emplace(adapter_->tests, operators.A, *X, *B)
                   .X()
                   .offsetViewNonConst(job.X.getMap(), 0);
    job.watchedX = watchedX.get();
    callbacks.testsWantToStop = [&](const Progress& now) { return watched->wantsToStop(now); };
    callbacks.testsAccept = [&](const Progress& now) { return watched->accepts(now); };
    return callbacks;
  };
  this->state_->solve(
      {adapter_->kind, operators.A, operators.left, operators.right, *B, *X, prepare},
      this->result_);
  for (const std::string& name : adapter_->foreignNames)
    this->result_.notes.push_back(detail::text("TwoGrid does not use \"", name, '"'));
  return detail::returnValueOf<Belos::ReturnType>(
      this->result_.reason, getNumIters() < this->state_->settings().maxIterations);
}

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setParameters(
    const Teuchos::RCP<Teuchos::ParameterList>& parameters) {
  const bool resets = parameters.is_null();
  Teuchos::ParameterList given =
      resets ? Teuchos::ParameterList() : detail::withoutFilledIn(*parameters);
  given = detail::withGeometryOnTop(given);
  const std::vector<std::string> foreign = detail::removeForeignNames(given);
  const detail::Settings changed =
      detail::withParameters(resets ? detail::Settings{} : this->state_->settings(), given);
  const bool newTests = resets || given.isParameter("User Status Tests") ||
                        given.isParameter("User Status Tests Combo Type");
  const auto tests = newTests ? detail::withTestsFromList<MV>(adapter_->tests, changed.statusTests,
                                                              changed.statusTestCombination)
                              : adapter_->tests;
  this->state_->setParameters(given, resets);
  adapter_->tests = tests;
  if (resets) adapter_->foreignNames.clear();
  adapter_->foreignNames.insert(foreign.begin(), foreign.end());
  *adapter_->current = detail::toParameterList(changed);
  if (!resets) detail::fillIn(*parameters, *adapter_->current);
}

template <class Scalar, class MV, class OP>
auto SolverManager<Scalar, MV, OP>::getValidParameters() const
    -> Teuchos::RCP<const Teuchos::ParameterList> {
  return adapter_->valid;
}

template <class Scalar, class MV, class OP>
auto SolverManager<Scalar, MV, OP>::getCurrentParameters() const
    -> Teuchos::RCP<const Teuchos::ParameterList> {
  return adapter_->current;
}

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setProblem(const Teuchos::RCP<Problem>& problem) {
  adapter_->problem = problem;
}

template <class Scalar, class MV, class OP>
auto SolverManager<Scalar, MV, OP>::getProblem() const -> const Problem& {
  if (adapter_->problem.is_null())
    detail::refuse("the solver has no problem: call setProblem() first");
  return *adapter_->problem;
}

// NOLINTBEGIN(performance-unnecessary-value-param): it overlooks a move into a dependent type
template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setProgressCallback(ProgressCallback callback) {
  adapter_->callbacks.progress = std::move(callback);
}

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setStageCallback(StageCallback callback) {
  adapter_->callbacks.stage = std::move(callback);
}

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setStopRequest(std::function<bool()> request) {
  adapter_->callbacks.stopRequest = std::move(request);
}
// NOLINTEND(performance-unnecessary-value-param)

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setUserConvStatusTest(
    const Test& test, const typename Combination::ComboType& combination) {
  adapter_->tests.convergence = test;
  adapter_->tests.fromList = false;
  adapter_->tests.convergenceIsAlternative = combination == Combination::OR;
}

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::setDebugStatusTest(const Test& test) {
  adapter_->tests.debug = test;
}

template <class Scalar, class MV, class OP>
Teuchos::Array<Teuchos::RCP<Teuchos::Time>> SolverManager<Scalar, MV, OP>::getTimers() const {
  return Teuchos::tuple(Teuchos::TimeMonitor::getNewCounter(
      this->state_->settings().timerLabel + ": " + description() + " total solve time"));
}

template <class Scalar, class MV, class OP>
int SolverManager<Scalar, MV, OP>::getNumIters() const {
  std::int64_t most = 0;
  for (const Outcome& solve : this->result_.solves) most = std::max(most, solve.iterations);
  return static_cast<int>(most);
}

template <class Scalar, class MV, class OP>
double SolverManager<Scalar, MV, OP>::achievedTol() const {
  return this->result_.achievedTolerance;
}

template <class Scalar, class MV, class OP>
bool SolverManager<Scalar, MV, OP>::isLOADetected() const {
  return std::any_of(
      this->result_.solves.begin(), this->result_.solves.end(),
      [](const Outcome& solve) { return solve.reason == Reason::ToleranceUnreachable; });
}

template <class Scalar, class MV, class OP>
void SolverManager<Scalar, MV, OP>::reset(const Belos::ResetType type) {
  if ((type & Belos::Problem) != 0 && !adapter_->problem.is_null()) adapter_->problem->setProblem();
  if ((type & Belos::RecycleSubspace) != 0) this->state_->forgetWhatWasLearnt();
}

template <class Scalar, class MV, class OP>
std::string SolverManager<Scalar, MV, OP>::description() const {
  if (adapter_->kind == SolverKind::Automatic) return "TwoGrid";
  return std::string("TwoGrid ") + detail::nameOf(adapter_->kind);
}

}  // namespace TwoGrid
