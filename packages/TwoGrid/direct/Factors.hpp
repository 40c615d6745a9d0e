#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>
#include <Tpetra_MultiVector.hpp>

#include <optional>

#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

namespace TwoGrid::detail {

// Tpetra's transpose of an interleaved matrix is the conjugate transpose. A solver that transposes
// in complex arithmetic passes each entry of b and of x through this.
template <int Parts, class Scalar>
Scalar forTranspose(bool transposed, const Scalar& value) {
  return Parts == 2 && transposed ? conjugate(value) : value;
}

// A^-1 as a Tpetra operator. Any other mode than NO_TRANS gives its transpose.
template <class MV>
class Factors : public OperatorOf<MV> {
 public:
  virtual double localBytes() const = 0;
  // If so, it is a good preconditioner and no exact inverse, nor quite linear.
  virtual bool isSinglePrecision() const { return false; }
};

// Factors whose unknowns may be distributed differently from the matrix's rows: all on rank 0, say.
template <class MV>
class RedistributedFactors : public Factors<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Map = MapOf<MV>;

  explicit RedistributedFactors(const CrsMatrixOf<MV>& A) : rows_(A.getRowMap()) {}

  Teuchos::RCP<const Map> getDomainMap() const override { return rows_; }
  Teuchos::RCP<const Map> getRangeMap() const override { return rows_; }

  void apply(const MV& X, MV& Y, Teuchos::ETransp mode, Entry alpha, Entry beta) const override {
    const bool transposed = mode != Teuchos::NO_TRANS;
    const std::size_t count = X.getNumVectors();
    const bool overwrites = alpha == Entry(1) && beta == Entry(0) && Y.isConstantStride();
    MV solution = overwrites ? Y : MV(rows_, count, false);
    if (import_) {
      if (moved_.getNumVectors() != count) {
        moved_ = MV(import_->getTargetMap(), count, false);
        solved_ = MV(import_->getTargetMap(), count, false);
      }
      moved_.doImport(X, *import_, Tpetra::INSERT);
      solve(moved_, solved_, transposed);
      solution.doExport(solved_, *import_, Tpetra::INSERT);
    } else {
      solve(X.isConstantStride() ? X : MV(X, Teuchos::Copy), solution, transposed);
    }
    if (!overwrites) Y.update(alpha, solution, beta);
  }

 protected:
  // A constructor calls this if the factors have a map of their own.
  const ImportOf<MV>& distribute(const Teuchos::RCP<const Map>& factors) {
    return import_.emplace(rows_, factors);
  }

  bool onRankZero() const { return rows_->getComm()->getRank() == 0; }

  // Called on every rank, with vectors on the factors' map.
  virtual void solve(const MV& B, MV& X, bool transposed) const = 0;

 private:
  Teuchos::RCP<const Map> rows_;
  std::optional<ImportOf<MV>> import_;
  mutable MV moved_, solved_;
};

}  // namespace TwoGrid::detail
