#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#if defined(TWOGRID_HAVE_AMESOS2)
#include <Amesos2.hpp>
#endif

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/klu2/Klu2.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/RankZero.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

namespace TwoGrid::detail {

template <class MV>
class Klu2Factors;

#if defined(TWOGRID_HAVE_AMESOS2) && defined(HAVE_AMESOS2_KLU2)

// Amesos2 would gather the matrix itself, but Trilinos 13.2's KLU2 then returns wrong solutions.
template <class MV>
class Klu2Factors final : public RedistributedFactors<MV> {
 public:
  // Throws InputError if A is singular.
  explicit Klu2Factors(const CrsMatrixOf<MV>& A) : RedistributedFactors<MV>(A) {
    const auto comm = A.getComm();
    const auto gathered = gatheredOnRankZero(A, this->distribute(allOnRankZero(*A.getRowMap())));
    serialMap_ =
        evenMap<MapOf<MV>>(localSize(*gathered->getRowMap()), comm->split(comm->getRank(), 0));
    collectively(*comm, [&] {
      if (!this->onRankZero()) return;
      const NumberedRows<NativeScalar<MV>, MV> numbered(*gathered);
      const auto serial = assembleOnDevice<MV>(
          serialMap_, serialMap_, AdjustedRows<decltype(numbered.rows)>{numbered.rows, 0, false});
      solver_ = Amesos2::create<CrsMatrixOf<MV>, MV>("KLU2", serial.getConst());
      solver_->symbolicFactorization().numericFactorization();
      bytes_ =
          localBytesOf(*serial) + static_cast<double>(solver_->getStatus().getNnzLU() *
                                                      (sizeof(NativeScalar<MV>) + sizeof(int)));
    });
  }

  double localBytes() const override { return bytes_; }

 private:
  void solve(const MV& B, MV& X, bool transposed) const override {
    if (!this->onRankZero()) return;
    deferringErrors([&] {
      const MV given(B, serialMap_);
      MV solved(X, serialMap_);
      if (std::exchange(transposed_, transposed) != transposed) {
        const auto list = Teuchos::parameterList("Amesos2");
        list->sublist("KLU2").set("Trans", transposed ? "TRANS" : "NOTRANS");
        solver_->setParameters(list);
      }
      solver_->solve(&solved, &given);
    });
  }

  double bytes_ = 0;
  mutable bool transposed_ = false;
  Teuchos::RCP<const MapOf<MV>> serialMap_;
  Teuchos::RCP<Amesos2::Solver<CrsMatrixOf<MV>, MV>> solver_;  // null but on rank 0
};

#endif

template <class Scalar, class MV>
class Klu2Solver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return klu2Name; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    return haveKlu2 ? std::optional(klu2Cost(sparsity, use)) : std::nullopt;
  }

  FactorAttempt<MV> factor([[maybe_unused]] FactorTask<Scalar, MV>& task) const override {
    if constexpr (haveKlu2) {
      try {
        return {Teuchos::rcp(new Klu2Factors<MV>(task.A))};
      } catch (const InputError&) {
        return {};
      }
    }
    return {};
  }
};

}  // namespace TwoGrid::detail
