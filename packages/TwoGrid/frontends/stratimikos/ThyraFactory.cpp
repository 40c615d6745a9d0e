#include "TwoGrid/frontends/stratimikos/ThyraFactory.hpp"

#include <Teuchos_AbstractFactoryStd.hpp>
#include <Teuchos_VerboseObjectParameterListHelpers.hpp>

#include <utility>

#include "TwoGrid/frontends/stratimikos/ThyraPreconditioner.hpp"
#include "TwoGrid/parameters/GeometryLists.hpp"
#include "TwoGrid/parameters/Parameters.hpp"
#include "TwoGrid_Stratimikos.hpp"

namespace TwoGrid {
namespace detail {
namespace {

ThyraSolver& asOurs(Thyra::LinearOpWithSolveBase<double>* op) {
  auto* solver = dynamic_cast<ThyraSolver*>(op);
  if (solver == nullptr) refuse("the operator was not made by TwoGrid's factory");
  return *solver;
}

template <class Value>
void give(Value* to, const Value& value) {
  if (to != nullptr) *to = value;
}

}  // namespace

void ThyraFactory::setPreconditionerFactory(const Maker& maker, const std::string& name) {
  maker_ = maker;
  makerName_ = name;
  makerIsDefault_ = false;
}

// Stratimikos defaults to these where it has Epetra, and they work only on that.
bool ThyraFactory::makerIsForTpetra() const {
  return !maker_.is_null() && makerName_ != "ML" && makerName_ != "Ifpack";
}

auto ThyraFactory::getPreconditionerFactory() const -> Maker {
  return makerIsForTpetra() && !makerIsDefault_ ? maker_ : Teuchos::null;
}

void ThyraFactory::unsetPreconditionerFactory(Maker* maker, std::string* name) {
  give(maker, std::exchange(maker_, Teuchos::null));
  give(name, std::exchange(makerName_, ""));
}

bool ThyraFactory::isCompatible(const Thyra::LinearOpSourceBase<double>& source) const {
  return FlatSpace::canFlatten(source.getOp()->domain()) &&
         FlatSpace::canFlatten(source.getOp()->range());
}

bool ThyraFactory::supportsPreconditionerInputType(Thyra::EPreconditionerInputType type) const {
  return type == Thyra::PRECONDITIONER_INPUT_TYPE_AS_OPERATOR || makerIsForTpetra();
}

auto ThyraFactory::makePreconditioner(const Maker& maker, const Source& source,
                                      const ThyraSolver& solver) -> Given {
  if (maker.is_null()) return Teuchos::null;
  // The last one is handed back to its factory, which may reuse parts of it.
  const ThyraSolver::Parts& old = solver.parts();
  const auto preconditioner =
      old.external || old.preconditioner.is_null()
          ? maker->createPrec()
          : Teuchos::rcp_const_cast<Thyra::PreconditionerBase<double>>(old.preconditioner);
  maker->initializePrec(source, preconditioner.get());
  return preconditioner;
}

void ThyraFactory::initialize(const ThyraSolver::Parts& parts, ThyraSolver& solver,
                              bool reuse) const {
  SolverList list = readSolverList(oursOrBeloss(list_));
  list.parameters = withGeometryOfMueLu(list.parameters, list_);
  solver.initialize(parts, list);
  solver.setOStream(getOStream());
  solver.setVerbLevel(getVerbLevel());
  if (!reuse && !withParameters({}, list.parameters).keepSpace) solver.solver().letGoOfSpaces();
}

void ThyraFactory::initializeOp(const Source& source, Op* op, Thyra::ESupportSolveUse use) const {
  initialize(
      {source, {}, makePreconditioner(getPreconditionerFactory(), source, asOurs(op)), false, use},
      asOurs(op), false);
}

void ThyraFactory::initializeAndReuseOp(const Source& source, Op* op) const {
  ThyraSolver::Parts parts = asOurs(op).parts();
  parts.source = source;
  if (parts.preconditioner.is_null())
    parts.preconditioner = makePreconditioner(getPreconditionerFactory(), source, asOurs(op));
  initialize(parts, asOurs(op), true);
}

void ThyraFactory::initializePreconditionedOp(const Source& source, const Given& preconditioner,
                                              Op* op, Thyra::ESupportSolveUse use) const {
  initialize({source, {}, preconditioner, true, use}, asOurs(op), false);
}

void ThyraFactory::initializeApproxPreconditionedOp(const Source& source,
                                                    const Source& approximation, Op* op,
                                                    Thyra::ESupportSolveUse use) const {
  if (!makerIsForTpetra())
    refuse("an approximate operator needs a \"Preconditioner Type\" to be built from it");
  const Given preconditioner = makePreconditioner(maker_, approximation, asOurs(op));
  initialize({source, approximation, preconditioner, false, use}, asOurs(op), false);
}

void ThyraFactory::uninitializeOp(Op* op, Source* source, Given* preconditioner,
                                  Source* approximation, Thyra::ESupportSolveUse* use) const {
  const ThyraSolver::Parts parts = asOurs(op).uninitialize();
  give(source, parts.source);
  give(preconditioner, parts.preconditioner);
  give(approximation, parts.approximation);
  give(use, parts.use);
}

void ThyraFactory::setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) {
  const auto read = oursOrBeloss(list);
  withParameters({}, withGeometryOnTop(readSolverList(read).parameters));
  // Only the builder's own call, the first, comes with its choice of preconditioner. Without Epetra
  // its default is Ifpack2; any other default is the application's choice.
  if (list_.is_null() && !maker_.is_null() && makerName_ == "Ifpack2") {
    const auto defaults = maker_->getValidParameters();
    makerIsDefault_ = !defaults.is_null() && isBuildersDefault(list, makerName_, *defaults);
  }
  list_ = list;
  if (!read.is_null() && read->isSublist("VerboseObject"))
    Teuchos::readVerboseObjectSublist(read.get(), this);
}

Teuchos::RCP<const Teuchos::ParameterList> ThyraFactory::getValidParameters() const {
  return validStratimikosParameters();
}

}  // namespace detail

void enableStratimikos(Stratimikos::DefaultLinearSolverBuilder& builder) {
  if (builder.getValidParameters()->sublist("Linear Solver Types").isSublist("TwoGrid")) return;
  builder.setLinearSolveStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::LinearOpWithSolveFactoryBase<double>,
                                  detail::ThyraFactory>(),
      "TwoGrid");
  builder.setPreconditioningStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::PreconditionerFactoryBase<double>,
                                  detail::ThyraPreconditionerFactory>(),
      "TwoGrid");
}

SolverManager<>& solverOf(const Thyra::LinearOpWithSolveBase<double>& op) {
  const auto* ours = detail::ThyraSolver::within(op);
  if (ours == nullptr) detail::refuse("the operator was not made by TwoGrid's factory");
  return ours->solver();
}

}  // namespace TwoGrid
