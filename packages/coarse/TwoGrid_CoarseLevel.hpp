#pragma once

#include <memory>
#include <utility>

#include "TwoGrid_CoarseProblem.hpp"
#include "TwoGrid_Factorisation.hpp"
#include "TwoGrid_MatrixOperator.hpp"

namespace TwoGrid::detail {

// A coarse problem in the solvers' own vectors, with the ways up and down.
template <class Scalar, class MV>
class CoarseLevel {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  CoarseLevel(CoarseProblem<MV> problem, Layout<Scalar, MV>& fine, Operator<Space>& fineA)
      : problem_(std::move(problem)),
        fine_(fine),
        shared_(std::make_shared<Layout<Scalar, MV>>(problem_.prolongation.coarseMap())),
        layout_(*shared_) {
    if (problem_.matrix.is_null()) {
      A_ = std::make_unique<UnformedProduct>(*this, fineA);
      return;
    }
    auto matrix = std::make_unique<MatrixOperator<Scalar, MV>>(layout_, problem_.matrix);
    matrix->update();
    if (!matrix->fingerprint().finite()) refuse("the coarse matrix holds a NaN or an infinity");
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
    Vectors fine = fine_.space().zeros(name, columnCount(coarse));
    for (int j = 0; j < columnCount(coarse); ++j) {
      up(problem_.prolongation, column(coarse, j), column(fine, j));
    }
    return fine;
  }

  // P^H r, or zero if P has no transpose.
  Vectors restrictToCoarse(const Vectors& fine) {
    Vectors coarse = space().zeros("coarse b");
    if (problem_.prolongation.canRestrict()) down(problem_.prolongation, fine, coarse);
    return coarse;
  }

 private:
  // P^H A P for an A or a P that is not a stored matrix. Each use costs a fine product.
  class UnformedProduct final : public Operator<Space> {
   public:
    UnformedProduct(CoarseLevel& level, Operator<Space>& fineA)
        : Operator<Space>(level.space()),
          level_(level),
          fineA_(fineA),
          Px_(fineA.space().zeros("Px")),
          APx_(fineA.space().zeros("APx")) {}

   private:
    void multiplyOriginal(const Vectors& x, const Vectors& y) override {
      level_.up(level_.problem_.galerkin, x, Px_);
      fineA_.apply(Px_, APx_);
      level_.down(level_.problem_.galerkin, APx_, y);
    }

    CoarseLevel& level_;
    Operator<Space>& fineA_;
    Vectors Px_, APx_;
  };

  void up(Prolongation<MV>& P, const Vectors& coarse, const Vectors& fine) {
    layout_.write(coarse, P.coarse());
    P.prolong();
    fine_.read(P.fine(), fine);
  }

  void down(Prolongation<MV>& P, const Vectors& fine, const Vectors& coarse) {
    fine_.write(fine, P.fine());
    P.restrictToCoarse();
    layout_.read(P.coarse(), coarse);
  }

  CoarseProblem<MV> problem_;
  Layout<Scalar, MV>& fine_;
  std::shared_ptr<Layout<Scalar, MV>> shared_;
  Layout<Scalar, MV>& layout_;
  std::unique_ptr<Operator<Space>> A_;
};

}  // namespace TwoGrid::detail
