#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/grid/GridStencil.hpp"
#include "TwoGrid/kernels/grid/StencilSlicing.hpp"
#include "TwoGrid/kernels/sparse/StencilIluKernels.hpp"
#include "TwoGrid/tpetra/SlicedOperator.hpp"

namespace TwoGrid::detail {

// A GridStencil as an operator, with no Tpetra matrix on the way. It has been moved to the layout,
// which is in strips. It has one unknown a point, and no periodic direction.
template <class Scalar, class MV, class Stored = Scalar>
class SlicedStencil {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  SlicedStencil(const GridStencil<Scalar, MV>& stencil, Layout<Scalar, MV>& layout)
      : stencil_(stencil),
        layout_(layout),
        offsets_(stencil.index().offsets()),
        rows_(layout.space().localRows()),
        first_(rows_ == 0 ? 0 : layout.map()->getMinGlobalIndex() / parts) {
    const Index slices = paddedRows(rows_) / sliceHeight<Scalar>;
    A_.starts = uninitialised<decltype(A_.starts)>("sliceStarts", slices + 1);
    A_.indices = uninitialised<decltype(A_.indices)>("sliceIndices", slices * offsets_);
    A_.values = uninitialised<decltype(A_.values)>("sliceValues",
                                                   SliceValues<Stored>::sizeFor(slices * offsets_));
    const BoxRows<Scalar> own = stencil.ownRows();
    onSlices<Device>(slices + 1, SliceStencil<Stored, !runsOnHost<Device>>{
                                     own.box, own.index, own.values, rows_, slices,
                                     A_.starts.data(), A_.planes(), A_.indices.data()});
    Kokkos::fence();
  }

  std::unique_ptr<Operator<Space>> asOperator() {
    const std::int64_t radius = rows_ == 0 ? 0 : farthestDiagonal(stencil_);
    const std::int64_t end = first_ + rows_;
    // Those before the owned rows come last, as Slices expects.
    std::vector<std::int64_t> ghosts;
    for (auto row = end; row < std::min(end + radius, layout_.space().dimension()); ++row)
      ghosts.push_back(row);
    for (auto row = std::max<std::int64_t>(first_ - radius, 0); row < first_; ++row)
      ghosts.push_back(row);
    A_.ownedColumns = static_cast<int>(rows_);
    A_.columns = static_cast<int>(rows_ + ghosts.size());
    return std::make_unique<SlicedOperator<Scalar, MV, Stored>>(
        layout_.space(), A_, Halo<Scalar, MV>(layout_.map(), mapOf(ghosts)));
  }

  typename Space::Vectors rowWeights(double dirichletFactor) const {
    auto weights = layout_.space().workVectors("row weights");
    onSlices<Device>(rowCount(A_.starts) - 1,
                     WeighSlices<Stored, !runsOnHost<Device>>{A_.planes(), offsets_,
                                                              dirichletFactor, weights.data()});
    return weights;
  }

 private:
  using Device = typename MV::device_type;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  static std::int64_t farthestDiagonal(const GridStencil<Scalar, MV>& stencil) {
    const StencilIndex index = stencil.index();
    return stencil.box().grid().numberOf({{index.radius[0], index.radius[1], index.radius[2]}, 0});
  }

  Teuchos::RCP<const MapOf<MV>> mapOf(const std::vector<std::int64_t>& unknowns) const {
    std::vector<typename MV::global_ordinal_type> entries;
    for (const std::int64_t unknown : unknowns) {
      for (int part = 0; part < parts; ++part) entries.push_back(unknown * parts + part);
    }
    return mapOfIndices(entries, *layout_.map());
  }

  const GridStencil<Scalar, MV>& stencil_;
  Layout<Scalar, MV>& layout_;
  Index offsets_, rows_;
  std::int64_t first_;
  SlicedMatrix<Stored, Device> A_;
};

// A coarse matrix that is held as a GridStencil.
template <class Scalar, class MV>
class StencilEntries final : public CoarseEntries<Scalar, MV> {
 public:
  using Sliced = typename CoarseEntries<Scalar, MV>::Sliced;

  // Collective. It moves the stencil to its owners. Unless the level is `plain`, as in SplineGrid,
  // it serves only as a Tpetra matrix. An ILU of it will overlap the other ranks by so many points.
  StencilEntries(GridStencil<Scalar, MV> stencil, const SharedGrid<Scalar, MV>& owners,
                 bool plain = false, int overlap = 0, bool roundsEntries = false)
      : stencil_(std::move(stencil)),
        layout_(owners.layout),
        suitsIlu_(plain && stencil_.index().offsets() <= mostDiagonals),
        suitsSlices_(plain && areStrips(owners.boxes)),
        roundsEntries_(roundsEntries) {
    stencil_.moveTo(owners, suitsIlu_ ? overlap : 0);
  }

  GridStencil<Scalar, MV>& held() { return stencil_; }

  double count() const override { return stencil_.entries(); }

  Teuchos::RCP<const CrsMatrixOf<MV>> matrix() const override {
    return stencil_.matrix(layout_->map());
  }

  std::optional<Sliced> sliced() const override {
    if (!suitsSlices_) return std::nullopt;
    return roundsEntries_ ? slicedAs<SingleOf<Scalar>>() : slicedAs<Scalar>();
  }

  std::optional<LevelStencil<Scalar, MV>> stencil() const override {
    return suitsIlu_ ? std::optional(stencil_.withOverlap(*layout_)) : std::nullopt;
  }

 private:
  template <class Stored>
  Sliced slicedAs() const {
    SlicedStencil<Scalar, MV, Stored> slices(stencil_, *layout_);
    return {slices.asOperator(),
            [slices](double dirichletFactor) { return slices.rowWeights(dirichletFactor); },
            isSingle<Stored>};
  }

  GridStencil<Scalar, MV> stencil_;
  std::shared_ptr<Layout<Scalar, MV>> layout_;
  bool suitsIlu_, suitsSlices_, roundsEntries_;
};

}  // namespace TwoGrid::detail
