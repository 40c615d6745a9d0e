#include "TwoGrid/stratimikos/ThyraSolver.hpp"

#include <utility>

#include "TwoGrid/solver/parameters/Parameters.hpp"

namespace TwoGrid::detail {
namespace {

// Solves with these parameters changed, and then puts them back.
void solveWith(TwoGrid::SolverManager<>& solver, const Teuchos::ParameterList& changes) {
  const auto before = Teuchos::parameterList();
  for (auto item = changes.begin(); item != changes.end(); ++item) {
    before->setEntry(changes.name(item),
                     solver.getCurrentParameters()->getEntry(changes.name(item)));
  }
  solver.setParameters(Teuchos::parameterList(changes));
  try {
    solver.solve();
  } catch (...) {
    solver.setParameters(before);
    throw;
  }
  solver.setParameters(before);
}

}  // namespace

void ThyraSolver::initialize(const Parts& parts, const Teuchos::ParameterList& parameters) {
  const ThyraOp op = parts.source->getOp();
  const auto map = mapOf(op->domain());
  if (map.is_null())
    refuse("TwoGrid needs a Thyra operator on Tpetra vectors of the default types");
  A_ = asTpetra(op, map);
  left_ = right_ = Teuchos::null;
  if (const auto& M = parts.preconditioner; !M.is_null()) {
    left_ = asTpetra(M->getLeftPrecOp(), map);
    right_ = asTpetra(
        M->getUnspecifiedPrecOp().is_null() ? M->getRightPrecOp() : M->getUnspecifiedPrecOp(), map);
  }
  // What the list does not name returns to its default.
  const auto all = Teuchos::parameterList(toParameterList({}));
  all->setParameters(parameters);
  solver_.setParameters(all);
  parts_ = parts;
}

ThyraSolver::Parts ThyraSolver::uninitialize() {
  Parts given = parts_;
  parts_ = {};
  if (!given.external) parts_.preconditioner = std::exchange(given.preconditioner, Teuchos::null);
  A_ = left_ = right_ = Teuchos::null;
  solver_.setProblem(Teuchos::null);
  return given;
}

ThyraOp ThyraSolver::forward() const {
  if (parts_.source.is_null())
    refuse("the operator has not been initialised: call Thyra::initializeOp() first");
  return parts_.source->getOp();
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
  return Thyra::real_trans(transpose) == Thyra::NOTRANS;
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

  if (criteria->requestedTol != Thyra::SolveCriteria<double>::unspecifiedTolerance())
    changes.set("Convergence Tolerance", criteria->requestedTol);
  if (const auto& measure = criteria->solveMeasureType; !measure.useDefault()) {
    const char* other =
        measure.denominator == Thyra::SOLVE_MEASURE_ONE ? "None" : "Norm of Initial Residual";
    changes.set("Explicit Residual Scaling",
                measure.denominator == Thyra::SOLVE_MEASURE_NORM_RHS ? "Norm of RHS" : other);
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
  if (!solveSupportsImpl(transpose))
    refuse("TwoGrid does not solve with the transpose; give it the transposed operator");
  if (!solveSupportsNewImpl(transpose, criteria)) {
    refuse(
        "TwoGrid's solve criteria are the 2-norm of the residual, alone or over that of b or of "
        "the initial residual");
  }
  const auto problem = Teuchos::rcp(new TwoGrid::SolverManager<>::Problem(
      A_, Extraction::getTpetraMultiVector(Teuchos::rcpFromPtr(X)),
      Extraction::getConstTpetraMultiVector(Teuchos::rcpFromRef(B))));
  problem->setLeftPrec(left_);
  problem->setRightPrec(right_);
  solver_.setProblem(problem);
  solveWith(solver_, changesFor(criteria.get()));
  solver_.setProblem(Teuchos::null);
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
  // NOX and others read the counts under these names.
  status.extraParameters = Teuchos::parameterList();
  status.extraParameters->set("Iteration Count", solver_.getNumIters())
      .set("Belos/Iteration Count", solver_.getNumIters())
      .set("Belos/Achieved Tolerance", solver_.achievedTol());
  return status;
}

}  // namespace TwoGrid::detail
