#pragma once

#include <TpetraExt_MatrixMatrix.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Vector.hpp>

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid_Trilinos.hpp"

namespace TwoGrid::detail {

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
    for (std::size_t i = 0; i < factors_.size(); ++i)
      factors_[i]->apply(*stages_[i], *stages_[i + 1]);
  }

  // coarse = P^H fine
  void restrictToCoarse() {
    for (std::size_t i = factors_.size(); i-- > 0;) {
      factors_[i]->apply(*stages_[i + 1], *stages_[i], Teuchos::CONJ_TRANS);
    }
  }

  bool canRestrict() const {
    return std::all_of(factors_.begin(), factors_.end(),
                       [](const auto& P) { return P->hasTransposeApply(); });
  }

  // P^H A P, or null unless all of them are stored real matrices.
  Teuchos::RCP<const CrsMatrix> galerkinProduct(const Teuchos::RCP<const OperatorOf<MV>>& A) const {
    // Tpetra's product transposes without conjugating.
    if (Teuchos::ScalarTraits<typename MV::scalar_type>::isComplex) return Teuchos::null;
    auto product = stored(A);
    for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
      const auto P = stored(*factor);
      if (P.is_null() || product.is_null()) return Teuchos::null;
      CrsMatrix AP(product->getRowMap(), 0);
      Tpetra::MatrixMatrix::Multiply(*product, false, *P, false, AP);
      const auto PAP = Teuchos::rcp(new CrsMatrix(P->getDomainMap(), 0));
      Tpetra::MatrixMatrix::Multiply(*P, true, AP, false, *PAP);
      product = PAP;
    }
    return product;
  }

 private:
  static Teuchos::RCP<const CrsMatrix> stored(const Teuchos::RCP<const OperatorOf<MV>>& op) {
    auto matrix = Teuchos::rcp_dynamic_cast<const CrsMatrix>(op);
    if (matrix.is_null() || !matrix->getRowMap()->isSameAs(*op->getRangeMap()))
      return Teuchos::null;
    return matrix;
  }

  Factors factors_;
  std::vector<Teuchos::RCP<Vector>> stages_;
};

}  // namespace TwoGrid::detail
