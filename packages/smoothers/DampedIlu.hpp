#pragma once

#include <memory>
#include <string>

#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/linalg/tpetra/OrderedRows.hpp"
#include "TwoGrid/smoothers/Smoother.hpp"

// Damped ILU(0), as a smoother and as a preconditioner:
//
//   x += (L U)^-1 (b - A x)
//
// The size of the dropped fill, times the damping, is added to the diagonal. Each rank and each
// thread factors its own rows, and drops their coupling to the others'.
namespace TwoGrid::detail {

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class DampedIlu final : public Smoother<Space>, public BundledOperator<Space> {
 public:
  DampedIlu(Operator<Space>& A, const CrsMatrixOf<MV>& matrix, double damping,
            const Permutation<typename MV::device_type>& permutation = {},
            const Scalar* shift = nullptr)
      : BundledOperator<Space>(A.space()),
        A_(A),
        ilu_(OrderedRows<Scalar, MV>(matrix, *matrix.getColMap(), permutation).rows,
             A.space().localRows(), damping, shift) {}

  void smooth(const Bundle<Scalar>& b, Bundle<Scalar>& x, Bundle<Scalar>& spare,
              bool fromZero) override {
    if (fromZero) return ilu_.solve(b, x, {});
    A_.applyEach(x, spare, {b});
    ilu_.solve(spare, spare, x);
  }

  bool gainsFromBundles() const override { return true; }
  double localBytes() const override { return ilu_.bytes(); }

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    ilu_.solve(x, y, {});
  }

  Operator<Space>& A_;
  Ilu<Scalar, typename MV::device_type> ilu_;
};

inline std::string describeIlu(double damping) { return text("ILU, damping ", damping); }

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class IluFactory final : public SmootherFactory<Scalar, MV> {
 public:
  SmootherId id() const override { return smootherIds::ilu; }
  bool needsEntries() const override { return true; }
  std::string describe(const Smoothing& smoothing) const override {
    return describeIlu(smoothing.damping);
  }

  // Two solves, each of as many entries as a product, and the second's residual.
  double work(const Smoothing& /*smoothing*/) const override { return 3; }

  std::unique_ptr<Smoother<Space>> make(const Smoothing& smoothing,
                                        const LevelMatrix<Scalar, MV>& level) const override {
    return std::make_unique<DampedIlu<Scalar, MV>>(level.A, *level.entries, smoothing.damping,
                                                   level.permutation, level.shift);
  }
};

}  // namespace TwoGrid::detail
