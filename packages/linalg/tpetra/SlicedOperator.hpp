#pragma once

#include <utility>

#include "TwoGrid/kernels/sparse/UniformDiagonals.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/linalg/tpetra/Halo.hpp"

// The distributed product with a SlicedMatrix: a halo exchange, and then the local product.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class SlicedOperator final : public Operator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using Device = typename MV::device_type;
  using typename Operator<Space>::Sums;

  SlicedOperator(Space& space, const SlicedMatrix<Scalar, Device>& matrix, Halo<Scalar, MV> halo)
      : Operator<Space>(space),
        matrix_(withUniformDiagonals(matrix)),
        halo_(std::move(halo)),
        light_(onAllRanks(space.comm(),
                          rowCount(matrix_.values) <= 2 * paddedRows(space.localRows()))) {}

  double localBytes() const override { return matrix_.bytes(); }
  bool gainsFromBundles() const override { return !light_; }

  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    multiplyThen(x, y, NoSums{});
  }

  void multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                    const Relaxation<Scalar>& then) override {
    const Bundle<Scalar> ghosts = halo_.fetch(x);
    if (!light_) return detail::multiplyEach(matrix_, x, ghosts, y, then);
    for (int j = 0; j < x.count; ++j) {
      detail::multiplyEach(matrix_, x.part(j, 1), ghosts.part(j, 1), y.part(j, 1),
                           {then.b.part(j, 1), then.weights, then.step});
    }
  }

  Sums multiplyAndMeasure(const Vectors& x, const Vectors& y,
                          const FusedDots<Scalar>& dots) override {
    return multiplyThen(x, y, dots);
  }

 private:
  template <class Then>
  auto multiplyThen(const Vectors& x, const Vectors& y, const Then& then) {
    return this->space().run(SlicedProduct<Scalar, Device, Then>{
        Slices(matrix_), x.data(), halo_.fetch(x)[0], y.data(), then});
  }

  SlicedMatrix<Scalar, Device> matrix_;
  Halo<Scalar, MV> halo_;
  bool light_;
};

}  // namespace TwoGrid::detail
