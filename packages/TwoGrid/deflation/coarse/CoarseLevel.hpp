#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/bases/CoarseProblem.hpp"
#include "TwoGrid/bases/MatrixInterpolator.hpp"
#include "TwoGrid/direct/CoarseFactors.hpp"
#include "TwoGrid/linalg/GalerkinOperator.hpp"
#include "TwoGrid/tpetra/MatrixOperator.hpp"

namespace TwoGrid::detail {

// A coarse problem in the solvers' own vectors, with its prolongation and restriction.
template <class Scalar, class MV>
class CoarseLevel {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  CoarseLevel(CoarseProblem<MV> problem, const std::shared_ptr<Layout<Scalar, MV>>& fine,
              Operator<Space>& fineA)
      : problem_(std::move(problem)),
        fine_(fine->space()),
        shared_(std::make_shared<Layout<Scalar, MV>>(problem_.prolongation.coarseMap())),
        layout_(*shared_),
        P_(problem_.prolongation, shared_, fine) {
    if (problem_.matrix.is_null()) {
      A_ = std::make_unique<GalerkinOperator<Space>>(
          fineA, galerkin_.emplace(problem_.galerkin, shared_, fine));
      return;
    }
    auto matrix = std::make_unique<MatrixOperator<Scalar, MV>>(layout_, problem_.matrix);
    matrix->update();
    if (!matrix->fingerprint().finite()) refuse("the coarse matrix holds a NaN or an infinity");
    matrix->slice();
    A_ = std::move(matrix);
  }

  Space& space() { return layout_.space(); }
  Layout<Scalar, MV>& layout() { return layout_; }
  const std::shared_ptr<Layout<Scalar, MV>>& sharedLayout() const { return shared_; }
  Operator<Space>& A() { return *A_; }

  // Null if it was not formed.
  const Teuchos::RCP<const OperatorOf<MV>>& matrix() const { return problem_.matrix; }
  bool isCheapToFactor() const { return detail::isCheapToFactor<MV>(problem_.matrix); }

  // A(), for other packages.
  Teuchos::RCP<const OperatorOf<MV>> asTpetraOperator() {
    return Teuchos::rcp(new ExportedOperator<Scalar, MV>(layout_, *A_));
  }

  Vectors prolong(const char* name, const Vectors& coarse) {
    Vectors fine = fine_.zeros(name, columnCount(coarse));
    for (int j = 0; j < columnCount(coarse); ++j) {
      P_.addProlonged(column(coarse, j), column(fine, j));
    }
    return fine;
  }

  // P^H r, or zero if P has no transpose.
  Vectors restrictToCoarse(const Vectors& fine) {
    Vectors coarse = space().zeros("coarse b");
    if (problem_.prolongation.canRestrict()) P_.restrictToCoarse(fine, coarse);
    return coarse;
  }

 private:
  CoarseProblem<MV> problem_;
  Space& fine_;
  std::shared_ptr<Layout<Scalar, MV>> shared_;
  Layout<Scalar, MV>& layout_;
  MatrixInterpolator<Scalar, MV> P_;
  std::optional<MatrixInterpolator<Scalar, MV>> galerkin_;  // if the matrix was not formed
  std::unique_ptr<Operator<Space>> A_;
};

}  // namespace TwoGrid::detail
