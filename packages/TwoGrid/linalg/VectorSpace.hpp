#pragma once

#include <Teuchos_CommHelpers.hpp>
#include <Teuchos_RCP.hpp>

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/kernels/vector/TallSkinny.hpp"
#include "TwoGrid/kernels/vector/VectorKernels.hpp"
#include "TwoGrid/kernels/vector/VectorLoop.hpp"
#include "TwoGrid/linalg/dense/DenseMatrix.hpp"

// Distributed vectors, and the operations that the iterations perform on them.
namespace TwoGrid::detail {

// Each operation that returns sums makes one MPI reduction. Inner products conjugate their first
// argument.
template <class ScalarType, class DeviceType>
class VectorSpace {
 public:
  using Scalar = ScalarType;
  using Device = DeviceType;
  using Vectors = Block<Scalar, Device>;
  using GlobalIndices = Kokkos::View<std::int64_t*, Device>;

  VectorSpace(Teuchos::RCP<const Teuchos::Comm<int>> comm, GlobalIndices globalIndices,
              std::int64_t dimension)
      : comm_(std::move(comm)), globalIndices_(std::move(globalIndices)), dimension_(dimension) {}

  using InSingle = VectorSpace<SingleOf<Scalar>, Device>;

  // The same rows in single precision. It lasts as long as this space.
  InSingle& inSingle() {
    if (!inSingle_) inSingle_ = std::make_shared<InSingle>(comm_, globalIndices_, dimension_);
    return *inSingle_;
  }

  std::int64_t dimension() const { return dimension_; }
  const Teuchos::Comm<int>& comm() const { return *comm_; }
  const std::int64_t* numbers() const { return globalIndices_.data(); }
  Index localRows() const { return rowCount(globalIndices_); }

  // Limits the size of a basis or shadow space to the dimension.
  int fit(int size) const { return static_cast<int>(std::min<std::int64_t>(size, dimension_)); }

  Vectors zeros(const char* name, int count = 1) const {
    Vectors X = workVectors(name, count);
    parallelFor<Device>(static_cast<Index>(X.span()), Clear<Scalar>{X.data()});
    return X;
  }

  // Uninitialised vectors, to be written whole before they are read. Columns that are never touched
  // take no physical memory on the host.
  Vectors workVectors(const char* name, int count = 1) const {
    Vectors X;
    const auto allocate = [&] { X = uninitialised<Vectors>(name, paddedRows(localRows()), count); };
    // Only a basis is large enough that its allocation may fail on some ranks and not others.
    if (count > maxBlockSize) {
      collectively(*comm_, allocate);
    } else {
      allocate();
    }
    return X;
  }

  // Wraps one vector of a Bundle, without owning it.
  Vectors view(Scalar* vector) const { return Vectors(vector, paddedRows(localRows()), 1); }

  Vectors copyOf(const char* name, const Vectors& X) {
    Vectors Y = workVectors(name, columnCount(X));
    copy(Y, X);
    return Y;
  }

  // Runs a kernel of runVectorKernel() and returns its sums over all ranks.
  template <class Kernel>
  std::array<Scalar, Kernel::sums> run(const Kernel& kernel) {
    const auto local = runVectorKernel(paddedRows(localRows()), kernel, scratch_);
    std::array<Scalar, Kernel::sums> global{};
    if constexpr (Kernel::sums > 0) sumOverRanks(local.data(), global.data(), Kernel::sums);
    return global;
  }

  void setZero(const Vectors& y) {
    parallelFor<Device>(paddedRows(localRows()), Clear<Scalar>{y.data()});
  }

  void setRandom(const Vectors& y, std::uint64_t seed) {
    parallelFor<Device>(rowCount(y),
                        FillRandom<Scalar>{y.data(), globalIndices_.data(), localRows(), seed});
  }

  void copy(const Vectors& Y, const Vectors& X) {
    for (int j = 0; j < columnCount(X); ++j) scale(column(Y, j), 1, column(X, j));
  }

  // y = a x
  void scale(const Vectors& y, const Scalar& a, const Vectors& x) {
    run(Scale<Scalar>{y.data(), a, x.data()});
  }

  void conjugate(const Vectors& y, const Vectors& x) {
    parallelFor<Device>(paddedRows(localRows()), Conjugate<Scalar>{y.data(), x.data()});
  }

  // z = y + a x
  void add(const Vectors& z, const Vectors& y, const Scalar& a, const Vectors& x) {
    run(AddScaled<Scalar, false>{z.data(), y.data(), a, x.data()});
  }

  // z = y + a x, returning ||z||
  double addWithNorm(const Vectors& z, const Vectors& y, const Scalar& a, const Vectors& x) {
    return rootOf(run(AddScaled<Scalar, true>{z.data(), y.data(), a, x.data()})[0], nullptr, z);
  }

  // z = y + a weights x, row by row; y may be null
  void addWeighted(Scalar* z, const Scalar* y, const Scalar& a, const Scalar* weights,
                   const Scalar* x) {
    run(AddWeighted<Scalar>{z, y, a, weights, x});
  }

  // Marks the result of an operator that threw (see DeferredError.hpp).
  void setNaN(const Vectors& y) { scale(y, std::numeric_limits<double>::quiet_NaN(), y); }

  Scalar dot(const Vectors& x, const Vectors& y) { return run(Dot<Scalar>{x.data(), y.data()})[0]; }
  double norm(const Vectors& x) { return rootOf(dot(x, x), nullptr, x); }

  double weightedNorm(const Vectors& weights, const Vectors& x) {
    return rootOf(run(WeightedNorm<Scalar>{1, weights.data(), x.data()})[0], weights.data(), x);
  }

  // From a real number for each of this rank's rows.
  template <class Numbers>
  Vectors fromHost(const char* name, const Numbers& numbers) const {
    Vectors x = workVectors(name);
    const auto host = roomOnHost(x);
    for (Index i = 0; i < rowCount(x); ++i)
      host(i, 0) = i < localRows() ? static_cast<double>(numbers[i]) : 0;
    Kokkos::deep_copy(x, host);
    return x;
  }

  // G = V^H W
  void innerProducts(const Vectors& V, const Vectors& W, DenseMatrix<Scalar>& G) {
    G.reset(columnCount(V), columnCount(W));
    if (G.size() == 0) return;
    sumOverRanks(detail::innerProducts(V, W, scratch_), G.data(), G.size());
  }

  DenseMatrix<Scalar> innerProducts(const Vectors& V, const Vectors& W) {
    DenseMatrix<Scalar> G;
    innerProducts(V, W, G);
    return G;
  }

  // Y = V C. Y may be the last columns of V, if C's last rows are upper triangular.
  void combine(const Vectors& Y, const Vectors& V, const DenseMatrix<Scalar>& C) {
    if (columnCount(V) > 0) return combineOnto(nullptr, Y, V, C);
    for (int j = 0; j < columnCount(Y); ++j) setZero(column(Y, j));
  }

  // Y = X + V C. Y may be X.
  void addCombination(const Vectors& Y, const Vectors& X, const Vectors& V,
                      const DenseMatrix<Scalar>& C) {
    if (columnCount(V) > 0) return combineOnto(X.data(), Y, V, C);
    if (Y.data() != X.data()) copy(Y, X);
  }

  // The leading columns of V become V Q.
  void transform(const Vectors& V, const DenseMatrix<Scalar>& Q) {
    if (Q.size() > 0) transformInPlace(columns(V, 0, Q.rows()), Q.data(), Q.columns(), scratch_);
  }

 private:
  // The norm of weights x, given its square. If that has left the range of double precision, it is
  // found again from scaled entries.
  double rootOf(const Scalar& square, [[maybe_unused]] const Scalar* weights,
                [[maybe_unused]] const Vectors& x) {
    const double sum = realPart(square);
    if constexpr (!isSingle<Scalar>) {
      if (sum < 1e-280 || std::isinf(sum)) {
        const double a = sum < 1 ? 0x1p600 : 0x1p-600;
        return std::sqrt(realPart(run(WeightedNorm<Scalar>{a, weights, x.data()})[0])) / a;
      }
    }
    return std::sqrt(sum);
  }

  void combineOnto(const Scalar* base, const Vectors& Y, const Vectors& V,
                   const DenseMatrix<Scalar>& C) {
    detail::combine<Scalar, Device>(rowCount(V), ColumnPointers<Scalar>(Y), base,
                                    ColumnPointers<Scalar>(V),
                                    scratch_.toDevice(C.data(), static_cast<Index>(C.size())));
  }

  void sumOverRanks(const Scalar* local, Scalar* global, std::size_t count) const {
    std::vector<Scalar> nans;
    if (errorIsDeferred()) {
      nans.assign(count, std::numeric_limits<RealOf<Scalar>>::quiet_NaN());
      local = nans.data();
    }
    if (comm_->getSize() == 1) {
      std::copy_n(local, count, global);
      return;
    }
    using Real = RealOf<Scalar>;
    Teuchos::reduceAll<int, Real>(
        *comm_, Teuchos::REDUCE_SUM, static_cast<int>(count) * realsPerScalar<Scalar>,
        reinterpret_cast<const Real*>(local), reinterpret_cast<Real*>(global));
  }

  Teuchos::RCP<const Teuchos::Comm<int>> comm_;
  GlobalIndices globalIndices_;
  std::int64_t dimension_;
  Scratch<Scalar, Device> scratch_;
  std::shared_ptr<InSingle> inSingle_;
};

}  // namespace TwoGrid::detail
