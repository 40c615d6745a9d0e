#pragma once

#if !defined(TWOGRID_HAVE_IFPACK2)
#error \
    "TwoGrid_Ifpack2.hpp needs Ifpack2, which the Trilinos that TwoGrid was built with does not have"
#endif

// Ifpack2's headers do not compile without this one before them.
#include <Tpetra_CrsMatrix.hpp>
// The interfaces that ours implement.
#include <Ifpack2_Details_CanChangeMatrix.hpp>
#include <Ifpack2_Preconditioner.hpp>

#include <string>
#include <utility>

#include "TwoGrid.hpp"

namespace TwoGrid {

// What the two preconditioners below have in common. They take the solvers' parameters.
template <class MV>
class Ifpack2Preconditioner
    : public TpetraTypeOf<MV, Ifpack2::Preconditioner>,
      public Ifpack2::Details::CanChangeMatrix<TpetraTypeOf<MV, Tpetra::RowMatrix>>,
      public Configurable<MV> {
 public:
  // The types that go with MV.
  using Scalar = typename MV::scalar_type;
  using RowMatrix = TpetraTypeOf<MV, Tpetra::RowMatrix>;
  using Map = typename MV::map_type;

  // Deflation vectors are kept, and refreshed by the next compute(). Null releases the matrix and
  // all that was built from it.
  void setMatrix(const Teuchos::RCP<const RowMatrix>& A) override;

  // They take effect at the next compute().
  void setParameters(const Teuchos::ParameterList& parameters) override;

  // There is nothing to do before the values are known.
  void initialize() override;

  // Builds it for the matrix's present values, and keeps as much as "Reuse" says. Factors are kept
  // only if that is "Preconditioner".
  void compute() override;

  // Y = alpha M X + beta Y. There is no transpose.
  void apply(const MV& X, MV& Y, Teuchos::ETransp mode = Teuchos::NO_TRANS,
             Scalar alpha = Teuchos::ScalarTraits<Scalar>::one(),
             Scalar beta = Teuchos::ScalarTraits<Scalar>::zero()) const override;

  // The rest are as Ifpack2::Preconditioner describes them.
  Teuchos::RCP<const Map> getDomainMap() const override;
  Teuchos::RCP<const Map> getRangeMap() const override;
  Teuchos::RCP<const RowMatrix> getMatrix() const override { return A_; }
  bool isInitialized() const override { return initialized_; }
  bool isComputed() const override { return !applied_.is_null(); }
  int getNumInitialize() const override { return initializations_; }
  int getNumCompute() const override { return computations_; }
  int getNumApply() const override { return applications_; }
  double getInitializeTime() const override { return 0; }
  double getComputeTime() const override { return computeSeconds_; }
  double getApplyTime() const override { return applySeconds_; }
  std::string description() const override { return automatic_ ? "TwoGrid" : "TwoGrid deflation"; }

 protected:
  Ifpack2Preconditioner(bool chooses, Teuchos::RCP<const RowMatrix> A)
      : automatic_(chooses), A_(std::move(A)) {}

  Teuchos::RCP<const OperatorOf<MV>> inner_;

 private:
  const RowMatrix& matrix() const;

  bool automatic_;
  Teuchos::RCP<const RowMatrix> A_;
  Teuchos::RCP<const OperatorOf<MV>> applied_;
  bool initialized_ = false;
  int initializations_ = 0;
  int computations_ = 0;
  mutable int applications_ = 0;
  double computeSeconds_ = 0;
  mutable double applySeconds_ = 0;
};

// The automatic solver's choice, for your own Krylov method. compute() finds it by a trial solve.
// It is linear, removes a null space that it recognises, and is symmetric if A is symmetric and
// definite.
template <class MV = Tpetra::MultiVector<double>>
class Preconditioner final : public Ifpack2Preconditioner<MV> {
 public:
  // With no matrix, call setMatrix() before compute().
  explicit Preconditioner(Teuchos::RCP<const TpetraTypeOf<MV, Tpetra::RowMatrix>> A = Teuchos::null)
      : Ifpack2Preconditioner<MV>(true, std::move(A)) {}
};

// Applies M and then projects over the deflation space, at the cost of one product.
// "Preconditioner" names M, and the space comes from a coarse problem, or else from GMRES-DR on a
// random right-hand side. It is linear, but not symmetric.
template <class MV = Tpetra::MultiVector<double>>
class DeflationPreconditioner final : public Ifpack2Preconditioner<MV> {
 public:
  // With no matrix, call setMatrix() before compute().
  explicit DeflationPreconditioner(
      Teuchos::RCP<const TpetraTypeOf<MV, Tpetra::RowMatrix>> A = Teuchos::null)
      : Ifpack2Preconditioner<MV>(false, std::move(A)) {}

  // Your own M, in place of one that "Preconditioner" names.
  void setInnerPreconditioner(const Teuchos::RCP<const OperatorOf<MV>>& M) { this->inner_ = M; }
};

}  // namespace TwoGrid
