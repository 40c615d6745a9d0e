#pragma once

#include <Thyra_LinearOpBase.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Trilinos.hpp"

// Thyra's operators as Tpetra's.
namespace TwoGrid::detail {

using ThyraOp = Teuchos::RCP<const Thyra::LinearOpBase<double>>;
using DefaultVectors = Tpetra::MultiVector<double>;

template <template <class, class, class, class> class Object>
using DefaultTypeOf = TpetraTypeOf<DefaultVectors, Object>;
using Extraction = DefaultTypeOf<Thyra::TpetraOperatorVectorExtraction>;

// Null unless the space is Tpetra's.
inline Teuchos::RCP<const MapOf<DefaultVectors>> mapOf(
    const Teuchos::RCP<const Thyra::VectorSpaceBase<double>>& space) {
  const auto* tpetra = dynamic_cast<const DefaultTypeOf<Thyra::TpetraVectorSpace>*>(space.get());
  return tpetra != nullptr ? tpetra->getTpetraMap() : Teuchos::null;
}

// A sum, a product, a matrix-free Jacobian or any other Thyra operator, applied to Tpetra vectors.
class ThyraAsTpetra final : public Tpetra::Operator<double> {
 public:
  ThyraAsTpetra(ThyraOp op, Teuchos::RCP<const MapOf<DefaultVectors>> map)
      : op_(std::move(op)), map_(std::move(map)) {}

  Teuchos::RCP<const MapOf<DefaultVectors>> getDomainMap() const override { return map_; }
  Teuchos::RCP<const MapOf<DefaultVectors>> getRangeMap() const override { return map_; }

  void apply(const DefaultVectors& X, DefaultVectors& Y, Teuchos::ETransp mode, double alpha,
             double beta) const override {
    const auto x = Thyra::createConstMultiVector(Teuchos::rcpFromRef(X));
    const auto y = Thyra::createMultiVector(Teuchos::rcpFromRef(Y));
    op_->apply(mode == Teuchos::NO_TRANS ? Thyra::NOTRANS : Thyra::TRANS, *x, y.ptr(), alpha, beta);
  }

 private:
  ThyraOp op_;
  Teuchos::RCP<const MapOf<DefaultVectors>> map_;
};

// The Tpetra operator within, if there is one, so that a matrix is seen as a matrix.
inline Teuchos::RCP<const Tpetra::Operator<double>> asTpetra(
    const ThyraOp& op, const Teuchos::RCP<const MapOf<DefaultVectors>>& map) {
  if (op.is_null()) return Teuchos::null;
  if (const auto* wrapper = dynamic_cast<const DefaultTypeOf<Thyra::TpetraLinearOp>*>(op.get()))
    return wrapper->getConstTpetraOperator();
  const auto order = static_cast<Thyra::Ordinal>(map->getGlobalNumElements());
  if (op->range()->dim() != order || op->domain()->dim() != order) {
    refuse("an operator is ", op->range()->dim(), " by ", op->domain()->dim(), " but must be ",
           order, " by ", order);
  }
  return Teuchos::rcp(new ThyraAsTpetra(op, map));
}

}  // namespace TwoGrid::detail
