#pragma once

#include "TwoGrid/kernels/sparse/SweepKernels.hpp"
#include "TwoGrid/linalg/Permutation.hpp"
#include "TwoGrid/tpetra/Halo.hpp"

namespace TwoGrid::detail {

// A copy of a distributed matrix in a SplitForm, perhaps in another order. All is collective.
template <class Scalar, class MV>
class SplitMatrix final : public BundledOperator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Device = typename MV::device_type;

  // Without `exact` it serves for sweeps, and not as an operator.
  SplitMatrix(Space& space, const CrsMatrixOf<MV>& A, const Permutation<Device>& permutation,
              int unknownsPerNode, bool exact);

  const SplitForm<Scalar>& form() const { return form_; }
  // 0 for a Dirichlet row, and otherwise 1.
  const typename Space::Vectors& coupled() const { return coupled_; }
  Bundle<Scalar> ghostsOf(const Bundle<Scalar>& x) { return halo_.fetch(x); }

  // b + sign E x, which is in y unless it is b itself.
  const Scalar* addOutside(const Scalar* b, double sign, const Bundle<Scalar>& x, Scalar* y) {
    const Bundle<Scalar> ghosts = halo_.fetch(x);
    if (form_.outsideStarts == nullptr) return b;
    parallelFor<Device>(this->space().localRows(),
                        AddOutside<Scalar>{form_, sign, x[0], ghosts[0], b, y});
    return y;
  }

  void clearPadding(Scalar* y) const {
    const Index rows = this->space().localRows();
    parallelFor<Device>(paddedRows(rows) - rows, Clear<Scalar>{y + rows});
  }

  // Without counting it as a use.
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override;

  bool gainsFromBundles() const override { return false; }

  double localBytes() const override {
    return bytesOf(coupled_, starts_, outsideStarts_, columns_, outsideColumns_, values_,
                   remainders_, units_, diagonal_, inverses_, outsideValues_);
  }

 private:
  template <class Value>
  using Array = Kokkos::View<Value*, Device>;

  void allocate(bool exact);

  Halo<Scalar, MV> halo_;
  typename Space::Vectors coupled_;
  Array<Index> starts_, outsideStarts_;
  Array<int> columns_, outsideColumns_;
  Array<float> values_, remainders_;
  Array<double> units_;
  Array<Scalar> diagonal_, inverses_, outsideValues_;
  SplitForm<Scalar> form_{};
};

}  // namespace TwoGrid::detail
