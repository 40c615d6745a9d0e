#include "TwoGrid/stratimikos/ThyraFactory.hpp"

#include <Teuchos_AbstractFactoryStd.hpp>
#include <Teuchos_VerboseObjectParameterListHelpers.hpp>

#include <utility>

#include "TwoGrid/solver/parameters/Parameters.hpp"
#include "TwoGrid_Stratimikos.hpp"

namespace TwoGrid {
namespace detail {
namespace {

// The solver's own parameters. The sublist of Stratimikos's Belos adapter serves too, renamed.
Teuchos::ParameterList solverParameters(const Teuchos::RCP<const Teuchos::ParameterList>& given) {
  if (given.is_null()) return {};
  Teuchos::ParameterList rest = *given;
  Teuchos::ParameterList list;
  if (rest.isParameter("Solver Type") && !rest.isType<std::string>("Solver Type"))
    refuse("\"Solver Type\" must be text");
  const std::string type = rest.get("Solver Type", "Pseudo Block GMRES");
  if (rest.isSublist("Solver Types") && rest.sublist("Solver Types").isSublist(type))
    list = rest.sublist("Solver Types").sublist(type);
  for (const NamedMethod& names : methods) {
    if (names.method != Method::Automatic && lowerCase(type) == lowerCase(names.name))
      list.set("Method", type);
  }
  for (const char* name : {"Solver Type", "Solver Types", "VerboseObject",
                           "Convergence Test Frequency", "Left Preconditioner If Unspecified"}) {
    rest.remove(name, false);
  }
  return list.setParameters(rest);
}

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
}

void ThyraFactory::unsetPreconditionerFactory(Maker* maker, std::string* name) {
  give(maker, std::exchange(maker_, Teuchos::null));
  give(name, std::exchange(makerName_, ""));
}

bool ThyraFactory::isCompatible(const Thyra::LinearOpSourceBase<double>& source) const {
  return !mapOf(source.getOp()->domain()).is_null();
}

bool ThyraFactory::supportsPreconditionerInputType(Thyra::EPreconditionerInputType type) const {
  return type == Thyra::PRECONDITIONER_INPUT_TYPE_AS_OPERATOR || !maker_.is_null();
}

auto ThyraFactory::makePreconditioner(const Source& source, const ThyraSolver& solver) const
    -> Given {
  // Stratimikos defaults to these when a list names none, and they work only on Epetra.
  if (maker_.is_null() || makerName_ == "ML" || makerName_ == "Ifpack") return Teuchos::null;
  // The last one is handed back to its factory, which may reuse parts of it.
  const ThyraSolver::Parts& old = solver.parts();
  const auto preconditioner =
      old.external || old.preconditioner.is_null()
          ? maker_->createPrec()
          : Teuchos::rcp_const_cast<Thyra::PreconditionerBase<double>>(old.preconditioner);
  maker_->initializePrec(source, preconditioner.get());
  return preconditioner;
}

void ThyraFactory::initialize(const ThyraSolver::Parts& parts, ThyraSolver& solver,
                              bool reuse) const {
  const Teuchos::ParameterList parameters = solverParameters(list_);
  solver.initialize(parts, parameters);
  solver.setOStream(getOStream());
  solver.setVerbLevel(getVerbLevel());
  if (!reuse && !withParameters({}, parameters).keepSpace)
    solver.solver().reset(Belos::RecycleSubspace);
}

void ThyraFactory::initializeOp(const Source& source, Op* op, Thyra::ESupportSolveUse use) const {
  initialize({source, {}, makePreconditioner(source, asOurs(op)), false, use}, asOurs(op), false);
}

void ThyraFactory::initializeAndReuseOp(const Source& source, Op* op) const {
  ThyraSolver::Parts parts = asOurs(op).parts();
  parts.source = source;
  if (parts.preconditioner.is_null()) parts.preconditioner = makePreconditioner(source, asOurs(op));
  initialize(parts, asOurs(op), true);
}

void ThyraFactory::initializePreconditionedOp(const Source& source, const Given& preconditioner,
                                              Op* op, Thyra::ESupportSolveUse use) const {
  initialize({source, {}, preconditioner, true, use}, asOurs(op), false);
}

void ThyraFactory::initializeApproxPreconditionedOp(const Source& source,
                                                    const Source& approximation, Op* op,
                                                    Thyra::ESupportSolveUse use) const {
  const Given preconditioner = makePreconditioner(approximation, asOurs(op));
  if (preconditioner.is_null())
    refuse("an approximate operator needs a \"Preconditioner Type\" to be built from it");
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
  withParameters({}, solverParameters(list));
  list_ = list;
  if (!list.is_null() && list->isSublist("VerboseObject"))
    Teuchos::readVerboseObjectSublist(list.get(), this);
}

Teuchos::RCP<const Teuchos::ParameterList> ThyraFactory::getValidParameters() const {
  const auto list = Teuchos::parameterList(*validParameters());
  // A stream cannot be written to XML, as Stratimikos does with this list.
  list->remove("Output Stream");
  Teuchos::setupVerboseObjectSublist(list.get());
  return list;
}

}  // namespace detail

void enableStratimikos(Stratimikos::DefaultLinearSolverBuilder& builder) {
  if (builder.getValidParameters()->sublist("Linear Solver Types").isSublist("TwoGrid")) return;
  builder.setLinearSolveStrategyFactory(
      Teuchos::abstractFactoryStd<Thyra::LinearOpWithSolveFactoryBase<double>,
                                  detail::ThyraFactory>(),
      "TwoGrid");
}

SolverManager<>& solverOf(const Thyra::LinearOpWithSolveBase<double>& op) {
  return detail::asOurs(const_cast<Thyra::LinearOpWithSolveBase<double>*>(&op)).solver();
}

}  // namespace TwoGrid
