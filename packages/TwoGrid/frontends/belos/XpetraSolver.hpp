#pragma once

// Xpetra's adapters do not compile without these before them.
#include <Xpetra_CrsMatrixWrap.hpp>
#include <Xpetra_TpetraCrsMatrix.hpp>
#include <Xpetra_TpetraMultiVector.hpp>
// Belos on Xpetra's types, as MueLu's own programs use it.
#include <BelosSolverFactory_Xpetra.hpp>
#include <BelosXpetraAdapter.hpp>

#include <algorithm>
#include <cctype>
#include <functional>
#include <string>
#include <typeinfo>
#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid::detail {

template <class MV>
using XpetraVectors = TpetraTypeOf<MV, Xpetra::MultiVector>;

// Hands the Tpetra objects within an Xpetra problem to one of our solvers.
template <class MV, class Scalar = typename MV::scalar_type, class XMV = XpetraVectors<MV>,
          class XOP = Belos::OperatorT<XMV>>
class XpetraSolver final : public Belos::SolverManager<Scalar, XMV, XOP> {
 public:
  using Problem = Belos::LinearProblem<Scalar, XMV, XOP>;
  using Inner = Belos::SolverManager<Scalar, MV, OperatorOf<MV>>;

  using MakeInner = std::function<Teuchos::RCP<Inner>()>;

  // As a solver for Belos to clone, and not through a factory: a program keeps its list of
  // factories for these types to itself, out of a preloaded library's reach.
  static void add(std::string name, const MakeInner& make) {
    std::transform(name.begin(), name.end(), name.begin(),
                   [](unsigned char letter) { return std::toupper(letter); });
    Belos::SolverFactory<Scalar, XMV, XOP>::registerSolver(
        name, Teuchos::rcp(new XpetraSolver(make, Teuchos::null)));
  }

  Belos::ReturnType solve() override {
    const Problem& problem = getProblem();
    if (problem.getOperator().is_null() || problem.getLHS().is_null() || problem.getRHS().is_null())
      refuse("the linear problem needs an operator, a solution and a right-hand side");
    // Belos's applyOp() and its kin use timers that only this makes.
    if (!problem.isProblemSet()) problem_->setProblem();
    const Teuchos::RCP<MV> X = within(*problem.getLHS());
    const Teuchos::RCP<MV> B = within(*problem.getRHS());
    const auto through = [&](Function function, const MV& from, const MV& to) {
      return Teuchos::rcp(new Applied(problem_, function, from.getMap(), to.getMap()));
    };
    const auto unwrapped = Teuchos::rcp(new typename SolverManager<Scalar, MV>::Problem);
    unwrapped->setOperator(matrixOf(problem));
    if (unwrapped->getOperator().is_null())
      unwrapped->setOperator(through(&Problem::applyOp, *X, *B));
    if (problem.isLeftPrec()) unwrapped->setLeftPrec(through(&Problem::applyLeftPrec, *B, *X));
    if (problem.isRightPrec()) unwrapped->setRightPrec(through(&Problem::applyRightPrec, *B, *X));
    unwrapped->setLHS(X);
    unwrapped->setRHS(B);
    inner_->setProblem(unwrapped);
    return inner_->solve();
  }

  void setProblem(const Teuchos::RCP<Problem>& problem) override { problem_ = problem; }

  const Problem& getProblem() const override {
    if (problem_.is_null()) refuse("the solver has no problem: call setProblem() first");
    return *problem_;
  }

  void reset(Belos::ResetType type) override {
    if ((type & Belos::Problem) != 0 && !problem_.is_null()) problem_->setProblem();
    if ((type & Belos::RecycleSubspace) != 0) inner_->reset(Belos::RecycleSubspace);
  }

  Teuchos::RCP<Belos::SolverManager<Scalar, XMV, XOP>> clone() const override {
    return Teuchos::rcp(new XpetraSolver(make_, make_()));
  }

  void setParameters(const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    inner_->setParameters(parameters);
  }
  Teuchos::RCP<const Teuchos::ParameterList> getValidParameters() const override {
    return inner_->getValidParameters();
  }
  Teuchos::RCP<const Teuchos::ParameterList> getCurrentParameters() const override {
    return inner_->getCurrentParameters();
  }
  double achievedTol() const override { return inner_->achievedTol(); }
  int getNumIters() const override { return inner_->getNumIters(); }
  bool isLOADetected() const override { return inner_->isLOADetected(); }
  std::string description() const override { return inner_->description(); }

 private:
  using Wrapper = TpetraTypeOf<MV, Xpetra::TpetraMultiVector>;
  using Function = void (Problem::*)(const XMV&, XMV&) const;
  using Map = Teuchos::RCP<const typename MV::map_type>;

  class Applied final : public OperatorOf<MV> {
   public:
    Applied(Teuchos::RCP<const Problem> problem, Function function, Map domain, Map range)
        : problem_(std::move(problem)),
          function_(function),
          domain_(std::move(domain)),
          range_(std::move(range)) {}

    Map getDomainMap() const override { return domain_; }
    Map getRangeMap() const override { return range_; }

    void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Scalar alpha,
               Scalar beta) const override {
      if (mode != Teuchos::NO_TRANS) refuse("a linear problem cannot apply its transpose");
      const bool direct = alpha == Scalar(1) && beta == Scalar(0);
      const auto product =
          direct ? Teuchos::rcpFromRef(Y) : Teuchos::rcp(new MV(range_, Y.getNumVectors()));
      Wrapper y(product);
      ((*problem_).*function_)(Wrapper(Teuchos::rcp_const_cast<MV>(Teuchos::rcpFromRef(X))), y);
      if (!direct) Y.update(alpha, *product, beta);
    }

   private:
    Teuchos::RCP<const Problem> problem_;
    Function function_;
    Map domain_, range_;
  };

  XpetraSolver(MakeInner make, Teuchos::RCP<Inner> inner)
      : make_(std::move(make)), inner_(std::move(inner)) {}

  static Teuchos::RCP<MV> within(const XMV& vectors) {
    const auto* wrapper = dynamic_cast<const Wrapper*>(&vectors);
    if (wrapper == nullptr)
      refuse(
          "Xpetra's vectors must hold Tpetra's; those of Epetra and blocked ones cannot be used");
    return wrapper->getTpetra_MultiVector();
  }

  // Null for any other operator, and for a subclass of the problem, which may apply it otherwise.
  static Teuchos::RCP<const OperatorOf<MV>> matrixOf(const Problem& problem) {
    const auto* op =
        dynamic_cast<const TpetraTypeOf<MV, Belos::XpetraOp>*>(problem.getOperator().get());
    if (op == nullptr || typeid(problem) != typeid(Problem)) return Teuchos::null;
    const auto* matrix =
        dynamic_cast<const TpetraTypeOf<MV, Xpetra::CrsMatrixWrap>*>(op->getOperator().get());
    if (matrix == nullptr) return Teuchos::null;
    const auto* tpetra = dynamic_cast<const TpetraTypeOf<MV, Xpetra::TpetraCrsMatrix>*>(
        matrix->getCrsMatrix().get());
    if (tpetra == nullptr) return Teuchos::null;
    return tpetra->getTpetra_CrsMatrix();
  }

  MakeInner make_;
  Teuchos::RCP<Inner> inner_;  // null in the one that is cloned, which may be made before main()
  Teuchos::RCP<Problem> problem_;
};

}  // namespace TwoGrid::detail
