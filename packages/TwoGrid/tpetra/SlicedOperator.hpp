#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/kernels/sparse/RoundedSlices.hpp"
#include "TwoGrid/kernels/sparse/UniformDiagonals.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/tpetra/Halo.hpp"

// The distributed product with a SlicedMatrix: a halo exchange, and then the local product.
namespace TwoGrid::detail {

template <class Scalar, class MV, class Stored = Scalar>
class SlicedOperator final : public Operator<VectorSpace<Scalar, typename MV::device_type>> {
 public:
  using Space = VectorSpace<Scalar, typename MV::device_type>;
  using Vectors = typename Space::Vectors;
  using Device = typename MV::device_type;
  using typename Operator<Space>::Sums;

  SlicedOperator(Space& space, const SlicedMatrix<Stored, Device>& matrix,
                 Halo<DoubleOf<Scalar>, MV> halo)
      : Operator<Space>(space),
        matrix_(withUniformDiagonals(matrix)),
        halo_(std::move(halo)),
        cheapToRead_(onAllRanks(space.comm(),
                                rowCount(matrix_.values) <= 2 * paddedRows(space.localRows()))) {}

  template <class Other, class OtherStored>
  explicit SlicedOperator(const SlicedOperator<Other, MV, OtherStored>& other)
      : Operator<Space>(other.space().inSingle()),
        matrix_(rounded(other.matrix_)),
        halo_(other.halo_),
        cheapToRead_(other.cheapToRead_) {}

  std::unique_ptr<Operator<typename Space::InSingle>> inSingle() override {
    if constexpr (!hasSingleForm<Scalar>) {
      return nullptr;
    } else {
      return std::make_unique<SlicedOperator<SingleOf<Scalar>, MV>>(*this);
    }
  }

  double localBytes() const override { return matrix_.bytes(); }
  bool gainsFromBundles() const override { return !cheapToRead_; }

  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    if constexpr (isSingle<Stored> || !runsOnHost<Device>) {
      multiplyEach(x, y, {});
    } else {
      multiplyWith(x, y, NoSums{});
    }
  }

  void multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                    const Relaxation<Scalar>& epilogue) override {
    const Bundle<Scalar> ghosts = halo_.fetch(x);
    if (!cheapToRead_) return detail::multiplyEach(matrix_, x, ghosts, y, epilogue);
    for (int j = 0; j < x.count; ++j) {
      detail::multiplyEach(matrix_, x.part(j, 1), ghosts.part(j, 1), y.part(j, 1),
                           {epilogue.b.part(j, 1), epilogue.weights, epilogue.step});
    }
  }

  Sums multiplyWithDots(const Vectors& x, const Vectors& y,
                        const FusedDots<Scalar>& dots) override {
    if constexpr (isSingle<Stored>) {
      return Operator<Space>::multiplyWithDots(x, y, dots);
    } else {
      return multiplyWith(x, y, dots);
    }
  }

 private:
  template <class, class, class>
  friend class SlicedOperator;

  template <class Epilogue>
  auto multiplyWith(const Vectors& x, const Vectors& y, const Epilogue& epilogue) {
    return this->space().run(SlicedProduct<Scalar, Device, Epilogue>{
        Slices(matrix_), x.data(), halo_.fetch(Bundle<Scalar>(x))[0], y.data(), epilogue});
  }

  SlicedMatrix<Stored, Device> matrix_;
  Halo<DoubleOf<Scalar>, MV> halo_;
  bool cheapToRead_;
};

}  // namespace TwoGrid::detail
