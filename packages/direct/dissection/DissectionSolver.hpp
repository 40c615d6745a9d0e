#pragma once

#include <Tpetra_Vector.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/dissection/FrontalLu.hpp"
#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/linalg/tpetra/MirroredRows.hpp"

namespace TwoGrid::detail {

// A^-1 by nested dissection of its grid, in Scalar arithmetic and shared among the ranks. Rows are
// scaled to unit 1-norm first.
template <class Scalar, class MV>
class DissectionFactors final : public RedistributedFactors<MV> {
 public:
  using Map = MapOf<MV>;

  // Any entry outside the stencil radius of `extent` must be zero.
  DissectionFactors(const CrsMatrixOf<MV>& A, const StencilExtent& extent)
      : rowScales_(A.getRowMap()) {
    const auto& comm = *A.getComm();
    std::optional<Dissection> dissection;
    std::vector<FrontEntries<Scalar>> entries;
    std::vector<typename Map::global_ordinal_type> indices;
    collectively(comm, [&] {
      dissection.emplace(extent, comm.getSize(), comm.getRank());
      entries.push_back(scaledEntries(A, *dissection));
      indices = indicesSolvedHere(*dissection);
    });
    if (comm.getSize() > 1) entries.push_back(entries[0].fromOthers(*dissection, comm));
    lu_.emplace(std::move(*dissection), entries, comm);
    const auto& import = this->distribute(A.getRowMap(), mapOfIndices(indices, *A.getRowMap()));
    movedScales_ = Teuchos::rcp(new VectorOf<MV>(import.getTargetMap(), false));
    movedScales_->doImport(rowScales_, import, Tpetra::INSERT);
  }

  double localBytes() const override { return lu_->localBytes(); }

  // Whether it solves a system that has a solution, with rounding errors that have not grown much.
  bool inverts(const CrsMatrixOf<MV>& A) const {
    const auto map = A.getRowMap();
    VectorOf<MV> x(map, false);
    {
      const auto numbers = numbersOf(*map);
      const auto view = x.getLocalViewDevice(Tpetra::Access::OverwriteAll);
      parallelFor<typename MV::device_type>(
          rowCount(numbers),
          FillRandom<NativeScalar<MV>>{view.data(), numbers.data(), rowCount(numbers), 0});
    }
    const auto scaledNorm = [&](const MV& r) {
      VectorOf<MV> scaled(map, false);
      scaled.elementWiseMultiply(1, rowScales_, r, 0);
      return scaled.norm2();
    };
    VectorOf<MV> b(map, false);
    A.apply(x, b);
    const double before = scaledNorm(b);
    this->apply(b, x, Teuchos::NO_TRANS, 1, 0);
    A.apply(x, b, Teuchos::NO_TRANS, -1, 1);
    constexpr double stable = 1e-9;
    return scaledNorm(b) <= stable * before;
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  void solveInPlace(MV& B) const override {
    B.elementWiseMultiply(1, *movedScales_, B, 0);
    const auto view = B.getLocalViewHost(Tpetra::Access::ReadWrite);
    const auto stride = static_cast<Index>(view.stride(1)) / parts;
    inBundles(columnCount(view), [&](int first, int count) {
      lu_->solve(reinterpret_cast<Scalar*>(view.data()) + first * stride, static_cast<int>(stride),
                 count);
    });
  }

  FrontEntries<Scalar> scaledEntries(const CrsMatrixOf<MV>& A, const Dissection& dissection) {
    const MirroredRows<Scalar, MV> rows(A);
    const auto scales = rowScales_.getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (Index i = 0; i < rows.count(); ++i)
      std::fill_n(&scales(i * parts, 0), parts, rows.scale(i));
    return {dissection, [&](const auto& take) {
              for (Index i = 0; i < rows.count(); ++i) {
                const int position = dissection.positions[rows.number(i)];
                const double scale = realPart(scales(i * parts, 0));
                rows.along(i, [&](std::int64_t column, const Scalar& value) {
                  if (abs1(value) > 0)
                    take({position, dissection.positions[column], scale * value});
                });
              }
            }};
  }

  auto indicesSolvedHere(const Dissection& dissection) const {
    const Map& map = *rowScales_.getMap();
    const auto [first, count] = dissection.positionsOf(map.getComm()->getRank());
    std::vector<typename Map::global_ordinal_type> indices(Index{count} * parts);
    const auto base = map.getMinAllGlobalIndex();
    for (Index k = 0; k < static_cast<Index>(dissection.positions.size()); ++k) {
      const Index at = dissection.positions[k] - first;
      for (int part = 0; at >= 0 && at < count && part < parts; ++part)
        indices[at * parts + part] = base + k * parts + part;
    }
    return indices;
  }

  VectorOf<MV> rowScales_;
  Teuchos::RCP<VectorOf<MV>> movedScales_;  // the same, on the factors' map
  std::optional<FrontalLu<Scalar>> lu_;
};

template <class Scalar, class MV>
class DissectionSolver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return "nested dissection"; }

  std::optional<FactorCost> cost(const Sparsity& sparsity) const override {
    if (!sparsity.grid) return std::nullopt;
    return dissectionCost(*sparsity.grid, sparsity.complex);
  }

  FactorAttempt<MV> factor(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                           const FactorLimits& /*limits*/) const override {
    const auto factors = Teuchos::rcp(new DissectionFactors<Scalar, MV>(A, *sparsity.grid));
    return {factors->inverts(A) ? factors : Teuchos::null};
  }
};

}  // namespace TwoGrid::detail
