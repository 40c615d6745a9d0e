#pragma once

#include <limits>
#include <memory>

#include "TwoGrid/bases/Prolongation.hpp"
#include "TwoGrid/kernels/grid/AggregateKernels.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/tpetra/FewerRanks.hpp"
#include "TwoGrid/tpetra/grid/BoxExchange.hpp"

namespace TwoGrid::detail {

// The unsmoothed prolongator of aggregation multigrid. With X_a the rows of the test vectors X in
// aggregate a, called its pieces:
//
//   X_a = Q_a R_a,  P = blockdiag(Q_a)
//
// So P's range holds X, and its columns are orthonormal unless the pieces are dependent. Aggregates
// may straddle ranks, so the QR is by Cholesky of X_a^H X_a, which is a sum over ranks.
template <class Scalar, class MV>
class AggregateInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  // `fine` must outlive asMatrix(). The coarse level goes on at most so many ranks.
  AggregateInterpolator(Layout<Scalar, MV>& fine, const Aggregates& aggregates, const Vectors& X,
                        double mostRanks = std::numeric_limits<double>::infinity())
      : fine_(fine),
        aggregates_(aggregates),
        count_(columnCount(X)),
        coarse_(std::make_shared<Layout<Scalar, MV>>(
            onFewerRanks(evenMap<MapOf<MV>>(aggregates.blocks.unknowns() * count_ * parts,
                                            fine.map()->getComm(), count_ * parts),
                         mostRanks))),
        box_(blocksAround(boxAround(fine.space(), aggregates.grid))),
        exchange_(*coarse_, coarseBox()) {
    const Index blockRows = (aggregates.largest().unknowns() + lanes - 1) / lanes * lanes;
    members_ = zeroed<decltype(members_)>("members", box_.own().unknowns() * blockRows);
    values_ = zeroed<decltype(values_)>("pieces", rowCount(members_) * count_);
    pieces_ = {members_.data(), values_.data(), blockRows, count_};
    pack(X);
    // Cholesky QR, twice for orthogonality.
    const Vectors Q = fine.space().workVectors("pieces", count_);
    orthonormalise(X, Q);
    orthonormalise(Q, Q);
    Kokkos::fence();
  }

  const std::shared_ptr<Layout<Scalar, MV>>& coarseLayout() const { return coarse_; }
  Space& coarseSpace() override { return coarse_->space(); }
  double localBytes() const override { return bytesOf(members_, values_); }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    exchange_.read(coarse, [&](const Bundle<Scalar>& boxed) {
      parallelFor<Device>(box_.own().unknowns(),
                          ProlongBlocks<Scalar, Device>{pieces_, boxed, fine});
    });
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    exchange_.addUp(coarse, [&](const Bundle<Scalar>& boxed) {
      parallelFor<Device>(box_.own().unknowns(),
                          RestrictBlocks<Scalar, Device>{pieces_, fine, boxed});
    });
  }

  // P^H X
  Vectors restricted(const Vectors& X) {
    Vectors coarse = coarseSpace().zeros("restricted", columnCount(X));
    inBundles(columnCount(X), [&](int j, int count) {
      restrictToCoarse(columns(X, j, count), columns(coarse, j, count));
    });
    return coarse;
  }

  Prolongation<MV> asMatrix() {
    const Vectors Q = fine_.space().workVectors("pieces", count_);
    parallelFor<Device>(rowCount(members_),
                        UnpackBlocks<Scalar>{pieces_, ColumnPointers<Scalar>(Q)});
    return Prolongation<MV>({assembleUnknowns<Scalar, MV>(fine_.map(), coarse_->map(), rowsOf(Q))});
  }

 private:
  using Device = typename MV::device_type;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  static constexpr int lanes = LanesOf<Scalar, Device>::width;

  Box blocksAround(const Box& points) const {
    Box box{{}, aggregates_.blocks.components};
    for (int d = 0; d < directions; ++d) {
      const Range range = points.range[d];
      const int first = aggregates_.blockOf(d, range.first);
      const int last = aggregates_.blockOf(d, range.first + range.count - 1);
      box.range[d] = {first, range.count == 0 ? 0 : last - first + 1, aggregates_.blocks.size[d]};
    }
    return box;
  }

  Box coarseBox() const {
    Box box = box_;
    box.components *= count_;
    return box;
  }

  AggregateRows<Scalar> rowsOf(const Vectors& X) const {
    return {aggregates_, X.data(), static_cast<Index>(X.stride(1)), count_};
  }

  void pack(const Vectors& X) {
    parallelFor<Device>(fine_.space().localRows(),
                        PackBlocks<Scalar>{rowsOf(X), box_, fine_.space().numbers(), pieces_});
  }

  // The pieces are those of X, and become those of Q, which may be X.
  void orthonormalise(const Vectors& X, const Vectors& Q) {
    const Vectors T = restricted(X);
    parallelFor<Device>(
        coarseSpace().localRows() / count_,
        InvertCholeskyFactors<Scalar>{T.data(), static_cast<Index>(T.stride(1)), count_});
    for (int j = 0; j < count_; ++j) fine_.space().setZero(column(Q, j));
    inBundles(count_,
              [&](int j, int count) { addProlonged(columns(T, j, count), columns(Q, j, count)); });
    pack(Q);
  }

  Layout<Scalar, MV>& fine_;
  Aggregates aggregates_;
  int count_;
  std::shared_ptr<Layout<Scalar, MV>> coarse_;
  Box box_;  // of the blocks
  BoxExchange<Scalar, MV> exchange_;
  Kokkos::View<int*, Device> members_;
  Kokkos::View<Scalar*, Device> values_;
  AggregateBlocks<Scalar> pieces_{};
};

}  // namespace TwoGrid::detail
