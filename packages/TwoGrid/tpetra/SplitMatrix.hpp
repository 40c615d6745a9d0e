#pragma once

#include <any>
#include <vector>

#include "TwoGrid/kernels/split/SweepKernels.hpp"
#include "TwoGrid/linalg/Permutation.hpp"
#include "TwoGrid/tpetra/Halo.hpp"

namespace TwoGrid::detail {

// A copy of a distributed matrix in a SplitForm, perhaps in another order. All is collective.
template <class Scalar, class MV>
class SplitMatrix final : public BundledOperator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Device = typename MV::device_type;

  enum class Use {
    Sweeps,  // and not as an operator
    Both,
    Products,  // on a GPU, whose threads are too many for a run each
  };

  SplitMatrix(Space& space, const CrsMatrixOf<MV>& A, const Permutation<Device>& permutation,
              int unknownsPerNode, Use use);

  bool hasRuns() const { return use_ != Use::Products; }

  const SplitForm<Scalar>& form() const { return form_; }
  // 0 for a Dirichlet row, and otherwise 1.
  const typename Space::Vectors& coupled() const { return coupled_; }
  Bundle<Scalar> ghostsOf(const Bundle<Scalar>& x) { return halo_.fetch(x); }
  std::vector<double> realsOfGhosts(const std::vector<double>& mine) {
    return halo_.fetchReals(this->space(), mine);
  }

  Index blocks() const { return rowCount(columns_); }
  // The most blocks that a node has.
  Index longestRow() const { return longestRow_; }
  int ghosts() const {
    return static_cast<int>(localSize(halo_.ghostMap())) / Layout<Scalar, MV>::entriesPerRow;
  }

  // The form where the host may read its pattern and its diagonal. On a CPU nothing is copied.
  struct HostForm {
    SplitForm<Scalar> form;
    std::vector<std::any> arrays;
  };
  HostForm patternOnHost() const {
    HostForm host{form_, {}};
    const auto mirror = [&](auto*& pointer, const auto& array) {
      const auto copy = onHost(array);
      if (pointer != nullptr) pointer = copy.data();
      host.arrays.emplace_back(copy);
    };
    mirror(host.form.starts, starts_);
    mirror(host.form.columns, columns_);
    mirror(host.form.diagonal, diagonal_);
    mirror(host.form.outsideStarts, outsideStarts_);
    mirror(host.form.outsideColumns, outsideColumns_);
    return host;
  }

  // b + sign E x, which is in y unless it is b itself.
  const Scalar* addOutside(const Scalar* b, double sign, const Bundle<Scalar>& x, Scalar* y) {
    const Bundle<Scalar> ghosts = halo_.fetch(x);
    if (form_.outsideStarts == nullptr) return b;
    parallelFor<Device>(this->space().localRows(),
                        AddOutside<Scalar>{form_, sign, x[0], ghosts[0], b, y});
    return y;
  }

  // Forwards and then backwards, as Sweep has it. T is the form, or factors on its pattern.
  void sweep(const SplitForm<Scalar>& T, const Scalar* b, Scalar* x, Scalar* known,
             bool fromZero) const;

  void clearPadding(Scalar* y) const {
    const Index rows = this->space().localRows();
    parallelFor<Device>(paddedRows(rows) - rows, Clear<Scalar>{y + rows});
  }

  // Without counting it as a use.
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    multiplyEach(x, y, {});
  }

  bool gainsFromBundles() const override { return false; }

  double localBytes() const override {
    return bytesOf(coupled_, starts_, outsideStarts_, columns_, outsideColumns_, values_,
                   remainders_, units_, diagonal_, inverses_, outsideValues_);
  }

 private:
  template <class Value>
  using Array = Kokkos::View<Value*, Device>;

  void multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                    const Relaxation<Scalar>& epilogue) override;
  template <int B, bool ByNodes, class Rows>
  void split(const Rows& rows, Index entries);
  void allocate();

  Use use_;

  Halo<Scalar, MV> halo_;
  typename Space::Vectors coupled_;
  Array<Index> starts_, outsideStarts_;
  Array<int> columns_, outsideColumns_;
  Array<float> values_, remainders_;
  Array<double> units_;
  Array<Scalar> diagonal_, inverses_, outsideValues_;
  SplitForm<Scalar> form_{};
  Index longestRow_ = 0;
};

}  // namespace TwoGrid::detail
