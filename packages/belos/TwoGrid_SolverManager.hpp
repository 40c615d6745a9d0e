#pragma once

#include <BelosLinearProblem.hpp>
#include <BelosSolverManager.hpp>
#include <BelosTpetraAdapter.hpp>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include "TwoGrid_Engine.hpp"
#include "TwoGrid_Error.hpp"
#include "TwoGrid_Parameters.hpp"
#include "TwoGrid_Printer.hpp"

namespace TwoGrid {

// What all of TwoGrid's solvers offer beyond Belos's interface. A solver from Belos::SolverFactory
// can be cast to this.
template <class Scalar = double, class MV = Tpetra::MultiVector<Scalar>,
          class OP = detail::OperatorOf<MV>>
class SolverManager : public Belos::SolverManager<Scalar, MV, OP> {
  static_assert(std::is_same_v<Scalar, typename MV::scalar_type> &&
                    std::is_same_v<OP, detail::OperatorOf<MV>>,
                "MV and OP must be the Tpetra::MultiVector and Tpetra::Operator of one Scalar");

 public:
  using Problem = Belos::LinearProblem<Scalar, MV, OP>;

  // Where eigenvectors are to be found. Without a matrix, P^H A P is formed; without a prolongator,
  // it is made from "Grid" and "Coarse Grid". The next solve builds a new space.
  void setCoarseProblem(const Teuchos::RCP<const OP>& matrix,
                        const Teuchos::RCP<const OP>& prolongator = Teuchos::null) {
    objects_.coarseMatrix = matrix;
    objects_.prolongator = prolongator;
    letGoOfSpace();
  }

  // Takes the coarse problem from what MueLu::CreateTpetraPreconditioner returned for this matrix.
  void setHierarchy(const Teuchos::RCP<const OP>& hierarchy) {
    objects_.hierarchy = hierarchy;
    letGoOfSpace();
  }

  // For the hierarchies that TwoGrid builds; rigid-body modes, say.
  void setNearNullSpace(const Teuchos::RCP<const MV>& vectors) {
    objects_.nearNull = vectors;
    engine_.reset();
    letGoOfSpace();
  }

  // The K of A = L - K, wavenumber included, that the shifted Laplacian adds a multiple of.
  void setMassMatrix(const Teuchos::RCP<const OP>& K) {
    objects_.mass = K;
    engine_.reset();
  }

  // The shifted Laplacian itself, which overrides the mass matrix and the shift parameters.
  void setShiftedMatrix(const Teuchos::RCP<const OP>& shifted) {
    objects_.shifted = shifted;
    engine_.reset();
  }

  // Never null; empty until a solve has filled it.
  Teuchos::RCP<DeflationSpace<MV>> getDeflationSpace() const { return space_; }

  // Projects over this space from now on, filling it first if it is empty. Null means a new one.
  void setDeflationSpace(const Teuchos::RCP<DeflationSpace<MV>>& space) {
    space_ = space.is_null() ? Teuchos::rcp(new DeflationSpace<MV>) : space;
    spaceUsedWith_.reset();
  }

  // Called on every rank as a solve proceeds.
  void setProgressCallback(ProgressCallback callback) { callback_ = std::move(callback); }

  // What the last solve() did, and why it stopped.
  const Result& getResult() const { return result_; }

  // Solves for each column of the problem in turn. X always ends as the best iterate found.
  Belos::ReturnType solve() override {
    result_ = detail::nothingSolved();
    detail::Job<MV> job = makeJob();
    const detail::Printer printer(job.settings, method_,
                                  job.A->getDomainMap()->getComm()->getRank());
    if (printer.printsProgress()) {
      job.callback = [&](const Progress& progress) {
        printer.print(progress);
        if (callback_) callback_(progress);
      };
    }
    const Teuchos::ParameterList inForce = detail::toParameterList(job.settings);
    prepareEngine(job);
    const bool asReal = engine_->needsRealArithmetic(job);
    if (asReal) {
      job.settings.interleavedComplex = false;
      job.settings.unknownsPerNode *= 2;
      prepareEngine(job);
    }
    reviewSpace(job.settings);

    result_ = engine_->solve(job);
    result_.parameters = inForce;
    if (asReal) {
      result_.notes.emplace_back(
          "the preconditioner is not complex-linear, so the system was solved in real arithmetic, "
          "which takes longer");
    }
    printer.print(result_);
    return result_.converged ? Belos::Converged : Belos::Unconverged;
  }

  void setProblem(const Teuchos::RCP<Problem>& problem) override { problem_ = problem; }

  const Problem& getProblem() const override {
    if (problem_.is_null()) detail::refuse("the solver has no problem: call setProblem() first");
    return *problem_;
  }

  // Changes the parameters that the list names and keeps the rest. A refused list changes nothing.
  void setParameters(const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    if (!parameters.is_null()) settings_ = detail::withParameters(settings_, *parameters);
    *current_ = detail::toParameterList(settings_);
  }

  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override { return valid_; }
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentParameters() const override {
    return current_;
  }

  // The most that any right-hand side took, as in Belos's pseudo-block solvers.
  int getNumIters() const override {
    std::int64_t most = 0;
    for (const Outcome& solve : result_.solves) most = std::max(most, solve.iterations);
    return static_cast<int>(most);
  }

  double achievedTol() const override { return result_.residual; }

  bool isLOADetected() const override {
    return std::any_of(result_.solves.begin(), result_.solves.end(), [](const Outcome& solve) {
      return solve.reason == Reason::ToleranceUnreachable;
    });
  }

  void reset(const Belos::ResetType type) override {
    if ((type & Belos::Problem) != 0 && !problem_.is_null()) problem_->setProblem();
    if ((type & Belos::RecycleSubspace) != 0) letGoOfSpace();
  }

  std::string description() const override {
    return std::string("TwoGrid ") + detail::namesOf(method_).belos;
  }

 protected:
  explicit SolverManager(detail::Method method) : method_(method) {}

 private:
  detail::Job<MV> makeJob() {
    const Problem& problem = getProblem();
    if (problem.getOperator().is_null() || problem.getLHS().is_null() ||
        problem.getRHS().is_null()) {
      detail::refuse("the linear problem needs an operator, a solution and a right-hand side");
    }
    return {method_,
            detail::resolve(settings_, method_, objects_.given()),
            problem.getOperator(),
            problem.getLeftPrec(),
            problem.getRightPrec(),
            *problem.getRHS(),
            *problem.getLHS(),
            objects_,
            space_,
            callback_};
  }

  void prepareEngine(const detail::Job<MV>& job) {
    if (!engine_ || !engine_->suits(job)) {
      const auto map = job.A->getDomainMap();
      engine_ = job.settings.interleavedComplex ? detail::makeComplexEngine<MV>(map)
                                                : detail::makeNativeEngine<MV>(map);
    }
    engine_->check(job);
  }

  // Others may share the space, so it is left as it is.
  void letGoOfSpace() {
    if (!space_->empty()) setDeflationSpace(Teuchos::null);
  }

  // A space left from earlier solves gives way when the problem's shape or the parameters change.
  // One that the user has just set must fit.
  void reviewSpace(const detail::Settings& settings) {
    if (settings.vectors == 0) return;
    const bool fits = engine_->suits(*space_);
    if (!fits && !spaceUsedWith_) {
      detail::refuse("the deflation space has another map or arithmetic than the problem");
    }
    if (!fits || (spaceUsedWith_ &&
                  !detail::shapeTheSame(detail::Shapes::Space, *spaceUsedWith_, settings))) {
      letGoOfSpace();
    }
    spaceUsedWith_ = settings;
  }

  detail::Method method_;
  detail::Settings settings_;
  Teuchos::RCP<const Teuchos::ParameterList> valid_ =
      Teuchos::parameterList(detail::toParameterList(settings_));
  Teuchos::RCP<Teuchos::ParameterList> current_ = Teuchos::parameterList(*valid_);
  Teuchos::RCP<Problem> problem_;
  detail::UserObjects<MV> objects_;
  Teuchos::RCP<DeflationSpace<MV>> space_ = Teuchos::rcp(new DeflationSpace<MV>);
  std::optional<detail::Settings> spaceUsedWith_;
  ProgressCallback callback_;
  std::unique_ptr<detail::Engine<MV>> engine_;
  Result result_ = detail::nothingSolved();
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
