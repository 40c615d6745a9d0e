#pragma once

#include <Tpetra_Import.hpp>
#include <Tpetra_MultiVector.hpp>

#include <optional>

#include "TwoGrid/core/Trilinos.hpp"

namespace TwoGrid::detail {

// A^-1 as a Tpetra operator.
template <class MV>
class Factors : public OperatorOf<MV> {
 public:
  virtual double localBytes() const = 0;
  // If so, it is a good preconditioner and no exact inverse, nor quite linear.
  virtual bool isSinglePrecision() const { return false; }
};

// Factors whose unknowns are distributed differently from the matrix's rows: all on rank 0, say.
template <class MV>
class RedistributedFactors : public Factors<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Map = MapOf<MV>;

  Teuchos::RCP<const Map> getDomainMap() const override { return import_->getSourceMap(); }
  Teuchos::RCP<const Map> getRangeMap() const override { return import_->getSourceMap(); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp /*mode*/, Entry alpha,
             Entry beta) const override {
    if (moved_.getNumVectors() != X.getNumVectors()) {
      moved_ = MV(import_->getTargetMap(), X.getNumVectors(), false);
      solution_ = MV(getDomainMap(), X.getNumVectors(), false);
    }
    moved_.doImport(X, *import_, Tpetra::INSERT);
    solveInPlace(moved_);
    solution_.doExport(moved_, *import_, Tpetra::INSERT);
    Y.update(alpha, solution_, beta);
  }

 protected:
  // A constructor calls this once it knows the factors' map.
  const ImportOf<MV>& distribute(const Teuchos::RCP<const Map>& rows,
                                 const Teuchos::RCP<const Map>& factors) {
    return import_.emplace(rows, factors);
  }

  bool onRankZero() const { return getDomainMap()->getComm()->getRank() == 0; }

  // Called on every rank, with B on the factors' map.
  virtual void solveInPlace(MV& B) const = 0;

 private:
  std::optional<ImportOf<MV>> import_;
  mutable MV moved_, solution_;
};

}  // namespace TwoGrid::detail
