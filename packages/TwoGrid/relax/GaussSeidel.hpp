#pragma once

#include <memory>
#include <string>

#include "TwoGrid/recipe/Node.hpp"

// Symmetric Gauss-Seidel by nodes, on the split A = L + D + U + E of SplitForm.hpp:
//
//   c = b - E x
//   y = D^-1 (c - L y - U x)    forward
//   x = D^-1 (c - L y - U x)    backward
//
// Each sweep keeps its product for the next, and from x = 0 the residual is L y - L x - E x. So all
// the smoothing in a cycle reads the matrix three times, in single precision. Vectors stay in
// double precision, and the cycle stays linear.
namespace TwoGrid::detail {

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class GaussSeidel final : public Inverse<Space> {
 public:
  explicit GaussSeidel(const System<Scalar, MV>& system)
      : Inverse<Space>(system.space()),
        own_(system.split() && system.split()->hasRuns()
                 ? nullptr
                 : std::make_unique<SplitMatrix<Scalar, MV>>(system.space(), *system.matrix(),
                                                             system.order(), system.unknownsPerNode,
                                                             SplitMatrix<Scalar, MV>::Use::Sweeps)),
        A_(own_ ? *own_ : *system.split()),
        c_(A_.space().workVectors("sweep", A_.form().outsideStarts != nullptr ? 1 : 0)) {}

  void improve(Operator<Space>& /*A*/, const Bundle<Scalar>& b, Bundle<Scalar>& x,
               Bundle<Scalar>& spare, bool fromZero) override {
    for (int j = 0; j < b.count; ++j) {
      if (!fromZero) multiplyTriangle<false>(x[j], spare[j]);
      A_.sweep(A_.form(), fromZero ? b[j] : A_.addOutside(b[j], -1, x.part(j, 1), c_.data()), x[j],
               spare[j], fromZero);
    }
  }

  void improveToResidual(Operator<Space>& /*A*/, const Bundle<Scalar>& b, Bundle<Scalar>& x,
                         Bundle<Scalar>& residual) override {
    for (int j = 0; j < b.count; ++j) {
      A_.sweep(A_.form(), b[j], x[j], residual[j], true);
      multiplyTriangle<true>(x[j], residual[j]);
      A_.addOutside(residual[j], -1, x.part(j, 1), residual[j]);
      A_.clearPadding(residual[j]);
    }
  }

  void improveFurther(Operator<Space>& A, const Bundle<Scalar>& b, Bundle<Scalar>& x,
                      Bundle<Scalar>& residual) override {
    Space& space = A_.space();
    for (int j = 0; j < b.count; ++j) {
      Bundle<Scalar> own = x.part(j, 1);
      Bundle<Scalar> known = residual.part(j, 1);
      improve(A, b.part(j, 1), own, known, false);
      multiplyTriangle<true>(x[j], residual[j]);
      A_.addOutside(residual[j], -1, own, residual[j]);
      A_.clearPadding(residual[j]);
      if (columnCount(c_) == 0) continue;
      // b - c is what E made of the x that was given.
      A_.clearPadding(c_.data());
      space.add(c_, c_, -1, space.view(b[j]));
      space.add(space.view(residual[j]), space.view(residual[j]), -1, c_);
    }
  }

  bool multiplies() const override { return false; }
  // Three passes, less the residual's that they include.
  double work() const override { return 2; }
  bool gainsFromBundles() const override { return false; }

  void describe(LevelTable& levels) const override {
    levels.back().smoother = "Gauss-Seidel, symmetric";
    levels.back().bytes += bytesOf(c_) + (own_ ? own_->localBytes() : 0);
  }

 private:
  using Device = typename MV::device_type;

  void multiplyBundle(const Bundle<Scalar>& b, const Bundle<Scalar>& x) override {
    this->improveFromZero(A_, b, x);
  }

  template <bool Lower>
  void multiplyTriangle(const Scalar* x, Scalar* y) const {
    const SplitForm<Scalar>& T = A_.form();
    withBlockSize(T.blockSize, [&](auto B) {
      parallelFor<Device>(T.nodes, MultiplyTriangle<Scalar, B, Lower, false>{T, x, y});
    });
  }

  std::unique_ptr<SplitMatrix<Scalar, MV>> own_;
  SplitMatrix<Scalar, MV>& A_;
  typename Space::Vectors c_;
};

template <class Scalar, class MV>
class GaussSeidelNode final : public Node<Scalar, MV> {
 public:
  explicit GaussSeidelNode(const Recipe& recipe) : Node<Scalar, MV>(Recipe{recipe.kind}) {}

  static NodeModel model() { return {nodes::gaussSeidel, NodeRole::Relaxation}; }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& /*context*/) override {
    const TimedPhase timing(phases::smoothers);
    return std::make_unique<GaussSeidel<Scalar, MV>>(system);
  }
};

}  // namespace TwoGrid::detail
