#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/kernels/Teams.hpp"
#include "TwoGrid/kernels/coupled/BlockKernels.hpp"
#include "TwoGrid/system/System.hpp"
#include "TwoGrid/tpetra/OrderedRows.hpp"

// What an iteration does with the blocks of a level.
namespace TwoGrid::detail {

// One block's part of a level's vectors.
template <class Scalar, class MV>
class BlockPart {
 public:
  using Device = typename MV::device_type;
  using Space = typename Layout<Scalar, MV>::Space;

  BlockPart(std::shared_ptr<Layout<Scalar, MV>> layout, Kokkos::View<int*, Device> rows)
      : layout_(std::move(layout)), rows_(std::move(rows)) {}

  Space& space() const { return layout_->space(); }
  double localBytes() const { return bytesOf(rows_); }

  void gather(const Scalar* whole, Scalar* part) const {
    const Index count = rowCount(rows_);
    parallelFor<Device>(
        count + 1, GatherBlockRows<Scalar>{rows_.data(), whole, part, count, paddedRows(count)});
  }

  void scatter(const Scalar* part, Scalar* whole, bool adds = false) const {
    parallelFor<Device>(rowCount(rows_), ScatterRows<Scalar>{rows_.data(), part, whole, adds});
  }

 private:
  std::shared_ptr<Layout<Scalar, MV>> layout_;
  Kokkos::View<int*, Device> rows_;
};

// A copy of a block, in the orders of the levels that have its rows and its columns. Collective.
template <class Scalar, class MV>
class BlockMatrix {
 public:
  BlockMatrix(const CrsMatrixOf<MV>& M, const System<Scalar, MV>& ofRows,
              const System<Scalar, MV>& ofColumns)
      : halo_(M),
        rows_(ofRows.space().localRows()),
        forGpu_(ofRows.forGpu),
        starts_(zeroed<decltype(starts_)>("blockStarts", rows_ + 1)),
        form_{starts_.data(), nullptr, nullptr, ofColumns.space().localRows()} {
    const auto& order = ofColumns.order();
    if (order.given) halo_.takeFrom(order.places.data(), form_.ownColumns);
    const OrderedRows<Scalar, MV> ordered(M, halo_.ghostMap(), order);
    auto rows = ordered.rows;
    rows.order = ofRows.order().order.data();
    rows.count = rows_;
    using Copy = CopyBlockRows<Scalar, decltype(rows)>;
    parallelFor<Device>(rows_, Copy{rows, form_});
    const Index entries = accumulate(starts_);
    if (entries == 0) return;
    form_.columns = (columns_ = uninitialised<decltype(columns_)>("blockColumns", entries)).data();
    form_.values = (values_ = uninitialised<decltype(values_)>("blockValues", entries)).data();
    parallelFor<Device>(rows_, Copy{rows, form_});
    Kokkos::fence();
  }

  double localBytes() const { return bytesOf(starts_, columns_, values_); }

  // y = b - M x, where y may be b.
  void subtractProduct(const Bundle<Scalar>& x, const Scalar* b, Scalar* y) {
    const SubtractBlockProduct<Scalar> work{form_, x[0], halo_.fetch(x)[0], b, y};
    if (!forGpu_ || rows_ == 0) return parallelFor<Device>(rows_, work);
    const double length = static_cast<double>(values_.size()) / static_cast<double>(rows_);
    sumRowsByLanes<Device>(rows_, lanesToShare(length / 2), localBytes(), work);
  }

 private:
  using Device = typename MV::device_type;

  Halo<Scalar, MV> halo_;
  Index rows_;
  bool forGpu_;
  Kokkos::View<Index*, Device> starts_;
  Kokkos::View<int*, Device> columns_;
  Kokkos::View<Scalar*, Device> values_;
  BlockForm<Scalar> form_;
};

}  // namespace TwoGrid::detail
