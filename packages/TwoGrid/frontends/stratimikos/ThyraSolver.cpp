#include "TwoGrid/frontends/stratimikos/ThyraSolver.hpp"

#include <Thyra_DelayedLinearOpWithSolve.hpp>

#include <functional>
#include <utility>

#include "TwoGrid/parameters/Parameters.hpp"

namespace TwoGrid::detail {
namespace {

// The last to be asked which solves it supports.
thread_local const ThyraSolver* lastAsked = nullptr;

bool isTransposed(Thyra::EOpTransp mode) { return Thyra::real_trans(mode) != Thyra::NOTRANS; }

// Runs `work` with these parameters changed, and then puts them back.
void withChanges(TwoGrid::SolverManager<>& solver, const Teuchos::ParameterList& changes,
                 const std::function<void()>& work) {
  const auto before = Teuchos::parameterList();
  for (auto item = changes.begin(); item != changes.end(); ++item) {
    before->setEntry(changes.name(item),
                     solver.getCurrentParameters()->getEntry(changes.name(item)));
  }
  solver.setParameters(Teuchos::parameterList(changes));
  try {
    work();
  } catch (...) {
    solver.setParameters(before);
    throw;
  }
  solver.setParameters(before);
}

}  // namespace

// A delayed operator keeps its solver private, but builds it and passes on this question.
const ThyraSolver* ThyraSolver::within(const Thyra::LinearOpWithSolveBase<double>& op) {
  const auto* delayed = dynamic_cast<const Thyra::DelayedLinearOpWithSolve<double>*>(&op);
  if (delayed == nullptr) return dynamic_cast<const ThyraSolver*>(&op);
  if (delayed->getFwdOpSrc().is_null())
    refuse("a delayed operator has no solver until Thyra::initializeOp() has been called");
  lastAsked = nullptr;
  op.solveSupports(Thyra::NOTRANS);
  const bool isInner =
      lastAsked != nullptr && lastAsked->parts_.source.get() == delayed->getFwdOpSrc().get();
  return isInner ? lastAsked : nullptr;
}

void ThyraSolver::initialize(const Parts& parts, const SolverList& list) {
  const ThyraOp op = parts.source->getOp();
  FlatSpace range(op->range());
  FlatSpace domain(op->domain());
  // What the list does not name returns to its default.
  const auto all = Teuchos::parameterList(toParameterList({}));
  all->setParameters(list.parameters);
  // Each solve says so for itself.
  all->set("Transpose", "false");
  solver_.setParameters(all);
  const auto isSame = [](const FlatSpace& now, const FlatSpace& before) {
    return Relabelling<DefaultVectors>::areSame(*now.map(), *before.map());
  };
  if (parts_.source.is_null() || forward().get() != op.get() || !isSame(range, *range_) ||
      !isSame(domain, *domain_))
    bridged_ = {};
  range_ = std::move(range);
  domain_ = std::move(domain);
  notes_ = list.notes;
  parts_ = parts;
}

ThyraSolver::Parts ThyraSolver::uninitialize() {
  Parts given = parts_;
  parts_ = {};
  if (!given.external) parts_.preconditioner = std::exchange(given.preconditioner, Teuchos::null);
  bridged_ = {};
  solver_.releaseOperator();
  return given;
}

ThyraOp ThyraSolver::forward() const {
  if (parts_.source.is_null())
    refuse("the operator has not been initialised: call Thyra::initializeOp() first");
  return parts_.source->getOp();
}

DefaultOperator ThyraSolver::systemOperator(bool transposed) const {
  if (auto matrix = unwrapped(forward()); !matrix.is_null() && !transposed) return matrix;
  auto& bridged = bridged_.at(transposed ? 1 : 0);
  if (bridged.is_null())
    bridged = Teuchos::rcp(new ThyraAsTpetra(forward(), *range_, *domain_, transposed));
  bridged->refresh();
  return bridged;
}

DefaultOperator ThyraSolver::preconditioner(const ThyraOp& M, bool transposed) const {
  if (M.is_null()) return Teuchos::null;
  if (auto inner = unwrapped(M); !inner.is_null() && !transposed) return inner;
  if (FlatSpace::canFlatten(M->range()) && FlatSpace::canFlatten(M->domain())) {
    return Teuchos::rcp(
        new ThyraAsTpetra(M, FlatSpace(M->range()), FlatSpace(M->domain()), transposed));
  }
  const auto order = domain_->space()->dim();
  if (M->range()->dim() != order || M->domain()->dim() != order) {
    refuse("the preconditioner is ", M->range()->dim(), " by ", M->domain()->dim(), " but must be ",
           order, " by ", order);
  }
  return Teuchos::rcp(new ThyraAsTpetra(M, *domain_, *range_, transposed));
}

void ThyraSolver::setPreconditioners(TwoWaySolver::Problem& problem, bool transposed,
                                     std::vector<std::string>& notes) const {
  const auto& M = parts_.preconditioner;
  if (M.is_null()) return;
  ThyraOp left = M->getLeftPrecOp();
  ThyraOp right =
      M->getUnspecifiedPrecOp().is_null() ? M->getRightPrecOp() : M->getUnspecifiedPrecOp();
  const auto transposes = [](const ThyraOp& op) {
    return op.is_null() || op->opSupported(Thyra::TRANS);
  };
  if (transposed && !(transposes(left) && transposes(right))) {
    notes.emplace_back("the preconditioner cannot apply its transpose, so TwoGrid chose its own");
    return;
  }
  if (transposed && !left.is_null() && !right.is_null()) std::swap(left, right);
  problem.setLeftPrec(preconditioner(left, transposed));
  problem.setRightPrec(preconditioner(right, transposed));
}

Teuchos::RCP<const Thyra::VectorSpaceBase<double>> ThyraSolver::range() const {
  return parts_.source.is_null() ? Teuchos::null : forward()->range();
}

Teuchos::RCP<const Thyra::VectorSpaceBase<double>> ThyraSolver::domain() const {
  return parts_.source.is_null() ? Teuchos::null : forward()->domain();
}

bool ThyraSolver::opSupportedImpl(Thyra::EOpTransp transpose) const {
  return forward()->opSupported(transpose);
}

void ThyraSolver::applyImpl(Thyra::EOpTransp transpose, const Thyra::MultiVectorBase<double>& X,
                            const Teuchos::Ptr<Thyra::MultiVectorBase<double>>& Y, double alpha,
                            double beta) const {
  forward()->apply(transpose, X, Y, alpha, beta);
}

bool ThyraSolver::solveSupportsImpl(Thyra::EOpTransp transpose) const {
  lastAsked = this;
  if (parts_.source.is_null()) return !isTransposed(transpose);
  return ThyraAsTpetra::canApply(forward(), isTransposed(transpose));
}

bool ThyraSolver::solveSupportsNewImpl(
    Thyra::EOpTransp transpose, Teuchos::Ptr<const Thyra::SolveCriteria<double>> criteria) const {
  if (criteria.is_null()) return solveSupportsImpl(transpose);
  return solveSupportsSolveMeasureTypeImpl(transpose, criteria->solveMeasureType) &&
         criteria->numeratorReductionFunc.is_null() && criteria->denominatorReductionFunc.is_null();
}

bool ThyraSolver::solveSupportsSolveMeasureTypeImpl(Thyra::EOpTransp transpose,
                                                    const Thyra::SolveMeasureType& measure) const {
  const bool ofResidual = measure.numerator == Thyra::SOLVE_MEASURE_NORM_RESIDUAL &&
                          measure.denominator != Thyra::SOLVE_MEASURE_NORM_RESIDUAL &&
                          measure.denominator != Thyra::SOLVE_MEASURE_NORM_SOLUTION;
  return solveSupportsImpl(transpose) && (measure.useDefault() || ofResidual);
}

Teuchos::ParameterList ThyraSolver::changesFor(const Thyra::SolveCriteria<double>* criteria) const {
  Teuchos::ParameterList changes;
  const Settings settings = withParameters({}, *solver_.getCurrentParameters());
  if (const auto level = getVerbLevel(); level >= Teuchos::VERB_LOW && settings.verbosity == 0) {
    changes.set("Verbosity", Belos::Warnings + Belos::FinalSummary +
                                 (level >= Teuchos::VERB_HIGH ? Belos::IterationDetails : 0));
  }
  if (settings.outputStream.is_null() && !getOStream().is_null())
    changes.set("Output Stream", getOStream());
  if (criteria == nullptr) return changes;

  // Thyra gives the tolerance a meaning only beside a measure.
  if (const auto& measure = criteria->solveMeasureType; !measure.useDefault()) {
    if (criteria->requestedTol != Thyra::SolveCriteria<double>::unspecifiedTolerance())
      changes.set("Convergence Tolerance", criteria->requestedTol);
    const char* other =
        measure.denominator == Thyra::SOLVE_MEASURE_ONE ? "None" : "Norm of Initial Residual";
    const char* scaling =
        measure.denominator == Thyra::SOLVE_MEASURE_NORM_RHS ? "Norm of RHS" : other;
    changes.set("Explicit Residual Scaling", scaling).set("Implicit Residual Scaling", scaling);
  }
  if (const auto& extra = criteria->extraParameters;
      !extra.is_null() && extra->isParameter("Maximum Iterations")) {
    changes.setEntry("Maximum Iterations", extra->getEntry("Maximum Iterations"));
  }
  return changes;
}

Thyra::SolveStatus<double> ThyraSolver::solveImpl(
    Thyra::EOpTransp transpose, const Thyra::MultiVectorBase<double>& B,
    const Teuchos::Ptr<Thyra::MultiVectorBase<double>>& X,
    Teuchos::Ptr<const Thyra::SolveCriteria<double>> criteria) const {
  forward();
  if (!solveSupportsImpl(transpose)) {
    refuse(
        "this solve needs an operator that can apply its transpose, or whose entries can be read");
  }
  if (!solveSupportsNewImpl(transpose, criteria)) {
    refuse(
        "TwoGrid's solve criteria are the 2-norm of the residual, alone or over that of b or of "
        "the initial residual");
  }
  const bool transposed = isTransposed(transpose);
  const FlatSpace& unknowns = transposed ? *range_ : *domain_;
  const FlatSpace& equations = transposed ? *domain_ : *range_;
  const auto x = Teuchos::rcp_const_cast<DefaultVectors>(unknowns.flattened(*X));
  const auto problem = Teuchos::rcp(
      new TwoWaySolver::Problem(systemOperator(transposed), x, equations.flattened(B)));
  std::vector<std::string> notes = notes_;
  setPreconditioners(*problem, transposed, notes);
  solver_.setProblem(problem);
  // The best x is written even if the user's operator throws.
  const auto finish = [&] {
    solver_.setProblem(Teuchos::null);
    if (!FlatSpace::holdsTpetra(*X)) unknowns.copy(*x, *X);
  };
  try {
    withChanges(solver_, changesFor(criteria.get()), [&] {
      solver_.solveSystem(transposed && ThyraAsTpetra::canApply(forward(), false)
                              ? systemOperator(false)
                              : Teuchos::null,
                          notes);
    });
  } catch (...) {
    finish();
    throw;
  }
  finish();
  return status();
}

Thyra::SolveStatus<double> ThyraSolver::status() const {
  const Result& result = solver_.getResult();
  Thyra::SolveStatus<double> status;
  status.solveStatus =
      result.converged ? Thyra::SOLVE_STATUS_CONVERGED : Thyra::SOLVE_STATUS_UNCONVERGED;
  status.achievedTol = solver_.achievedTol();
  status.message = text("TwoGrid: ", toString(result.reason), " after ", solver_.getNumIters(),
                        " iterations", result.choice.empty() ? "" : "; it ", result.choice);
  for (const std::string& note : result.notes) status.message += text("\nTwoGrid: ", note);
  // NOX and others read the counts under these names.
  status.extraParameters = Teuchos::parameterList();
  status.extraParameters->set("Iteration Count", solver_.getNumIters())
      .set("Belos/Iteration Count", solver_.getNumIters())
      .set("Belos/Achieved Tolerance", solver_.achievedTol());
  return status;
}

}  // namespace TwoGrid::detail
