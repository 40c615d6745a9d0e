#pragma once

#include <BelosLinearProblem.hpp>
#include <BelosSolverManager.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Teuchos_TimeMonitor.hpp>

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include "TwoGrid_Configurable.hpp"
#include "TwoGrid_StatusTests.hpp"
#include "TwoGrid_Supervisor.hpp"

namespace TwoGrid {

// What all of TwoGrid's solvers offer beyond Belos's interface. A solver from Belos::SolverFactory
// can be cast to this. The rest of it is in TwoGrid_Configurable.hpp.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
class SolverManager : public Belos::SolverManager<Scalar, MV, OP>, public detail::Configurable<MV> {
  static_assert(std::is_same_v<Scalar, typename MV::scalar_type> &&
                    std::is_same_v<OP, detail::OperatorOf<MV>>,
                "MV and OP must be the Tpetra::MultiVector and Tpetra::Operator of one Scalar");
  using Combination = Belos::StatusTestCombo<Scalar, MV, OP>;

 public:
  using Problem = Belos::LinearProblem<Scalar, MV, OP>;

  // Called on every rank as a solve proceeds.
  void setProgressCallback(ProgressCallback callback) { hooks_.progress = std::move(callback); }

  // Called on every rank before each long part of set-up.
  void setStageCallback(StageCallback callback) { hooks_.stage = std::move(callback); }

  // Asked every few iterations; if it says true on any rank, the solve ends with the best x so far.
  void setStopRequest(std::function<bool()> request) { hooks_.stopRequest = std::move(request); }

  // With SEQ or AND, a solve goes on past its tolerance until the test passes too. With OR, passing
  // ends the solve, which is still called converged only if it meets the tolerance.
  void setUserConvStatusTest(
      const Teuchos::RCP<Belos::StatusTest<Scalar, MV, OP>>& test,
      const typename Combination::ComboType& combination = Combination::SEQ) override {
    tests_.convergence = test;
    tests_.fromList = false;
    tests_.convergenceIsAlternative = combination == Combination::OR;
  }

  // Asked at every iteration; passing ends the solve.
  void setDebugStatusTest(const Teuchos::RCP<Belos::StatusTest<Scalar, MV, OP>>& test) override {
    tests_.debug = test;
  }

  Teuchos::Array<Teuchos::RCP<Teuchos::Time>> getTimers() const {
    const std::string name =
        this->state_.settings().timerLabel + ": " + description() + " total solve time";
    return Teuchos::tuple(Teuchos::TimeMonitor::getNewCounter(name));
  }

  // X always ends as the best iterate found.
  Belos::ReturnType solve() override {
    this->result_ = detail::nothingSolved();
    const Problem& problem = getProblem();
    if (problem.getOperator().is_null() || problem.getLHS().is_null() ||
        problem.getRHS().is_null()) {
      detail::refuse("the linear problem needs an operator, a solution and a right-hand side");
    }
    const auto timer = getTimers()[0];
    const Teuchos::TimeMonitor timing(*timer);
    auto job = this->state_.makeJob(method_, problem.getOperator(), problem.getLeftPrec(),
                                    problem.getRightPrec(), *problem.getRHS(), *problem.getLHS());
    this->state_.attempt(job, [&] { run(job); });
    return this->result_.converged ? Belos::Converged : Belos::Unconverged;
  }

  void setProblem(const Teuchos::RCP<Problem>& problem) override { problem_ = problem; }

  const Problem& getProblem() const override {
    if (problem_.is_null()) detail::refuse("the solver has no problem: call setProblem() first");
    return *problem_;
  }

  // Changes the parameters that the list names and keeps the rest. A refused list changes nothing.
  void setParameters(const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    if (parameters.is_null()) return;
    const detail::Settings changed = detail::withParameters(this->state_.settings(), *parameters);
    const bool newTests = parameters->isParameter("User Status Tests") ||
                          parameters->isParameter("User Status Tests Combo Type");
    const auto tests = newTests ? detail::withTestsFromList<MV>(tests_, changed.statusTests,
                                                                changed.statusTestCombination)
                                : tests_;
    this->state_.setParameters(*parameters);
    tests_ = tests;
    *current_ = detail::toParameterList(changed);
  }

  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override { return valid_; }
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentParameters() const override {
    return current_;
  }

  // The most that any right-hand side took, as in Belos's pseudo-block solvers.
  int getNumIters() const override {
    std::int64_t most = 0;
    for (const Outcome& solve : this->result_.solves) most = std::max(most, solve.iterations);
    return static_cast<int>(most);
  }

  double achievedTol() const override { return this->result_.achievedTolerance; }

  bool isLOADetected() const override {
    return std::any_of(
        this->result_.solves.begin(), this->result_.solves.end(),
        [](const Outcome& solve) { return solve.reason == Reason::ToleranceUnreachable; });
  }

  void reset(const Belos::ResetType type) override {
    if ((type & Belos::Problem) != 0 && !problem_.is_null()) problem_->setProblem();
    if ((type & Belos::RecycleSubspace) != 0) this->state_.forgetWhatWasLearnt();
  }

  std::string description() const override {
    return method_ == detail::Method::Automatic
               ? "TwoGrid"
               : std::string("TwoGrid ") + detail::namesOf(method_).belos;
  }

 protected:
  explicit SolverManager(detail::Method method) : method_(method) {}

 private:
  void run(detail::Job<MV>& job) {
    const detail::Settings asked = job.settings;
    detail::Engine<MV>& engine = this->state_.engineFor(job);
    detail::Hooks hooks = hooks_;
    std::optional<detail::WatchedIteration<MV>> watched;
    if (tests_.any()) {
      job.watchedX = &watched.emplace(tests_, job.A, job.X, job.B).X();
      hooks.testsWantToStop = [&](const Progress& progress) {
        return watched->wantsToStop(progress);
      };
      hooks.testsAccept = [&](const Progress& progress) { return watched->accepts(progress); };
    }
    detail::Supervisor supervisor(hooks, job.settings, method_, *job.A->getDomainMap()->getComm());
    job.supervision = supervisor.supervision();
    job.stage = supervisor.stageCallback();

    Result& result = this->result_ = engine.solve(job);
    if (asked.interleavedComplex != job.settings.interleavedComplex) {
      result.parameters.set("Interleaved Complex", true)
          .set("Unknowns Per Node", asked.unknownsPerNode);
      result.notes.emplace_back(
          "the preconditioner is not complex-linear, so the system was solved in real arithmetic, "
          "which takes longer");
    }
    supervisor.printer().print(result);
  }

  detail::Method method_;
  Teuchos::RCP<const Teuchos::ParameterList> valid_ = detail::validParameters();
  Teuchos::RCP<Teuchos::ParameterList> current_ =
      Teuchos::parameterList(detail::toParameterList({}));
  Teuchos::RCP<Problem> problem_;
  detail::Hooks hooks_;
  detail::StatusTests<MV> tests_;
};

namespace detail {

template <Method TheMethod, class Scalar, class MV, class OP>
class SolMgr final : public SolverManager<Scalar, MV, OP> {
 public:
  SolMgr() : SolverManager<Scalar, MV, OP>(TheMethod) {}

  SolMgr(const Teuchos::RCP<Belos::LinearProblem<Scalar, MV, OP>>& problem,
         const Teuchos::RCP<Teuchos::ParameterList>& parameters)
      : SolMgr() {
    this->setProblem(problem);
    this->setParameters(parameters);
  }

  // A new solver of this kind with nothing set, as Belos's factory expects.
  Teuchos::RCP<Belos::SolverManager<Scalar, MV, OP>> clone() const override {
    return Teuchos::rcp(new SolMgr);
  }
};

}  // namespace detail

// Chooses its method and preconditioner from the operator, and changes them if they prove slow.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
using AutomaticSolMgr = detail::SolMgr<detail::Method::Automatic, Scalar, MV, OP>;

// GMRES-DR(m,k) on the fine grid. Later right-hand sides project over the vectors that it found.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
using GmresDrSolMgr = detail::SolMgr<detail::Method::GmresDr, Scalar, MV, OP>;

// GMRES(m3)-Proj(k)
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
using GmresProjSolMgr = detail::SolMgr<detail::Method::GmresProj, Scalar, MV, OP>;

// BiCGStab(ncyc)-Proj(k)
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
using BicgstabProjSolMgr = detail::SolMgr<detail::Method::BicgstabProj, Scalar, MV, OP>;

// IDR(s)(ncyc)-Proj(k)
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
using IdrProjSolMgr = detail::SolMgr<detail::Method::IdrProj, Scalar, MV, OP>;

}  // namespace TwoGrid
