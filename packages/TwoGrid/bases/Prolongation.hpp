#pragma once

#include <TpetraExt_MatrixMatrix.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Vector.hpp>

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

namespace TwoGrid::detail {

// P^H B
template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> adjointTimes(const CrsMatrixOf<MV>& P,
                                                 const CrsMatrixOf<MV>& B) {
  using Scalar = typename MV::scalar_type;
  const auto product = Teuchos::rcp(new CrsMatrixOf<MV>(P.getDomainMap(), 0));
  if constexpr (Teuchos::ScalarTraits<Scalar>::isComplex) {
    // Tpetra's product transposes without conjugating.
    const NumberedRows<Complex, MV> numbered(P);
    const auto conjugated = assembleOnDevice<MV>(
        P.getRangeMap(), P.getDomainMap(), ConjugatedRows<decltype(numbered.rows)>{numbered.rows});
    Tpetra::MatrixMatrix::Multiply(*conjugated, true, B, false, *product);
  } else {
    Tpetra::MatrixMatrix::Multiply(P, true, B, false, *product);
  }
  return product;
}

// P as a product of factors, listed from the coarse side. Kept apart, the factors of a grid
// transfer or a hierarchy hold far fewer entries than their product.
template <class MV>
class Prolongation {
 public:
  using Vector = VectorOf<MV>;
  using CrsMatrix = CrsMatrixOf<MV>;
  using Factors = std::vector<Teuchos::RCP<const OperatorOf<MV>>>;

  // There is at least one factor.
  explicit Prolongation(Factors factors) : factors_(std::move(factors)) {
    stages_.push_back(Teuchos::rcp(new Vector(coarseMap())));
    for (const auto& P : factors_) stages_.push_back(Teuchos::rcp(new Vector(P->getRangeMap())));
  }

  Teuchos::RCP<const MapOf<MV>> coarseMap() const { return factors_.front()->getDomainMap(); }

  // The vectors that the next two functions read and write.
  Vector& coarse() { return *stages_.front(); }
  Vector& fine() { return *stages_.back(); }

  // fine = P coarse
  void prolong() {
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      deferringErrors([&] { factors_[i]->apply(*stages_[i], *stages_[i + 1]); });
    }
  }

  // coarse = P^H fine
  void restrictToCoarse() {
    for (std::size_t i = factors_.size(); i-- > 0;) {
      deferringErrors(
          [&] { factors_[i]->apply(*stages_[i + 1], *stages_[i], Teuchos::CONJ_TRANS); });
    }
  }

  double localBytes() const {
    double bytes = 0;
    for (const auto& factor : factors_) {
      if (const auto* P = dynamic_cast<const CrsMatrix*>(factor.get())) bytes += localBytesOf(*P);
    }
    for (const auto& stage : stages_)
      bytes += static_cast<double>(stage->getLocalLength() * sizeof(typename MV::scalar_type));
    return bytes;
  }

  bool canRestrict() const {
    return std::all_of(factors_.begin(), factors_.end(),
                       [](const auto& P) { return P->hasTransposeApply(); });
  }

  // P^H A P, or null unless all of them are stored matrices.
  Teuchos::RCP<const CrsMatrix> galerkinProduct(const Teuchos::RCP<const OperatorOf<MV>>& A) const {
    const TimedPhase timing(phases::coarseMatrices);
    auto product = storedMatrix<MV>(A);
    for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
      const auto P = storedMatrix<MV>(*factor);
      if (P.is_null() || product.is_null()) return Teuchos::null;
      CrsMatrix AP(product->getRowMap(), 0);
      Tpetra::MatrixMatrix::Multiply(*product, false, *P, false, AP);
      product = adjointTimes<MV>(*P, AP);
    }
    return product;
  }

 private:
  Factors factors_;
  std::vector<Teuchos::RCP<Vector>> stages_;
};

}  // namespace TwoGrid::detail
