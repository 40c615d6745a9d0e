#include "TwoGrid/frontends/stratimikos/ThyraPreconditioner.hpp"

#include <Thyra_DefaultPreconditioner.hpp>
#include <Thyra_LinearOpDefaultBase.hpp>
#include <Thyra_LinearOpSourceBase.hpp>

#include <optional>

#include "TwoGrid/frontends/SolverState.hpp"
#include "TwoGrid/frontends/stratimikos/StratimikosLists.hpp"
#include "TwoGrid/frontends/stratimikos/ThyraBridge.hpp"

namespace TwoGrid::detail {
namespace {

// It is kept for the next operator, so that an analysis of the same pattern is too.
class ThyraInverse final : public Thyra::LinearOpDefaultBase<double> {
 public:
  // Collective.
  void compute(const ThyraOp& op, const Teuchos::ParameterList& parameters) {
    M_.reset();
    from_.emplace(op->range());
    to_.emplace(op->domain());
    DefaultOperator A = unwrapped(op);
    if (A.is_null()) {
      const auto bridged = Teuchos::rcp(new ThyraAsTpetra(op, *from_, *to_, false));
      bridged->refresh();
      A = bridged;
    }
    state_.setParameters(parameters, true);
    Result result;
    M_ = state_.preconditioner(true, A, Teuchos::null, result);
  }

  ThyraSpace range() const override { return to_->space(); }
  ThyraSpace domain() const override { return from_->space(); }

 private:
  bool opSupportedImpl(Thyra::EOpTransp mode) const override {
    return Thyra::real_trans(mode) == Thyra::NOTRANS;
  }

  void applyImpl(Thyra::EOpTransp mode, const Thyra::MultiVectorBase<double>& X,
                 const Teuchos::Ptr<Thyra::MultiVectorBase<double>>& Y, double alpha,
                 double beta) const override {
    if (!opSupportedImpl(mode)) refuse("TwoGrid's preconditioner cannot apply its transpose");
    if (M_.is_null()) refuse("TwoGrid's preconditioner could not be set up");
    const auto x = from_->flattened(X);
    if (y_.getNumVectors() != x->getNumVectors() || y_.getMap().get() != to_->map().get())
      y_ = DefaultVectors(to_->map(), x->getNumVectors());
    if (beta != 0) y_.assign(*to_->flattened(*Y));
    state_.apply(*M_, *x, y_, Teuchos::NO_TRANS, alpha, beta);
    to_->copy(y_, *Y);
  }

  std::optional<FlatSpace> from_, to_;
  SolverState<DefaultVectors> state_;
  DefaultOperator M_;
  mutable DefaultVectors y_;
};

Thyra::DefaultPreconditioner<double>& asDefault(Thyra::PreconditionerBase<double>* made) {
  auto* ours = dynamic_cast<Thyra::DefaultPreconditioner<double>*>(made);
  if (ours == nullptr) refuse("the preconditioner was not made by TwoGrid's factory");
  return *ours;
}

}  // namespace

bool ThyraPreconditionerFactory::isCompatible(
    const Thyra::LinearOpSourceBase<double>& source) const {
  return FlatSpace::canFlatten(source.getOp()->domain()) &&
         FlatSpace::canFlatten(source.getOp()->range());
}

auto ThyraPreconditionerFactory::createPrec() const -> Teuchos::RCP<Made> {
  return Teuchos::rcp(new Thyra::DefaultPreconditioner<double>);
}

void ThyraPreconditionerFactory::initializePrec(const Source& source, Made* made,
                                                Thyra::ESupportSolveUse /*use*/) const {
  auto inverse =
      Teuchos::rcp_dynamic_cast<ThyraInverse>(asDefault(made).getNonconstUnspecifiedPrecOp());
  if (inverse.is_null()) inverse = Teuchos::rcp(new ThyraInverse);
  inverse->compute(source->getOp(), parameters());
  asDefault(made).initializeUnspecified(Teuchos::RCP<Thyra::LinearOpBase<double>>(inverse));
}

void ThyraPreconditionerFactory::uninitializePrec(Made* made, Source* source,
                                                  Thyra::ESupportSolveUse* use) const {
  asDefault(made).uninitialize();
  if (source != nullptr) *source = Teuchos::null;
  if (use != nullptr) *use = Thyra::SUPPORT_SOLVE_UNSPECIFIED;
}

Teuchos::ParameterList ThyraPreconditionerFactory::parameters() const {
  Teuchos::ParameterList ours = list_.is_null() ? Teuchos::ParameterList() : *list_;
  ours.remove("VerboseObject", false);
  return withGeometryOfMueLu(ours, list_);
}

void ThyraPreconditionerFactory::setParameterList(
    const Teuchos::RCP<Teuchos::ParameterList>& list) {
  list_ = list;
  withParameters({}, parameters());
}

Teuchos::RCP<const Teuchos::ParameterList> ThyraPreconditionerFactory::getValidParameters() const {
  return validStratimikosParameters();
}

}  // namespace TwoGrid::detail
