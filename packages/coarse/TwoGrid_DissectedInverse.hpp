#pragma once

#include <Tpetra_Import.hpp>
#include <Tpetra_Vector.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid_FrontalLu.hpp"
#include "TwoGrid_MirroredRows.hpp"
#include "TwoGrid_Random.hpp"

namespace TwoGrid::detail {

// How far A's entries reach on this grid.
template <class Scalar, class MV>
StencilExtent extentOf(const CrsMatrixOf<MV>& A, const GridShape& grid,
                       const PerDirection<bool>& ring) {
  PerDirection<int> here{};
  collectively(*A.getComm(), [&] {
    std::vector<Place> places(grid.unknowns());
    for (std::int64_t k = 0; k < grid.unknowns(); ++k) places[k] = grid.placeOf(k);
    const MirroredRows<Scalar, MV> rows(A);
    for (Index i = 0; i < rows.count(); ++i) {
      const Place from = places[rows.number(i)];
      rows.along(i, [&](std::int64_t column, const Scalar& /*value*/) {
        for (int d = 0; d < directions; ++d) {
          const int far = std::abs(places[column].at[d] - from.at[d]);
          here[d] = std::max(here[d], ring[d] ? std::min(far, grid.size[d] - far) : far);
        }
      });
    }
  });
  StencilExtent extent{grid, {}, ring};
  Teuchos::reduceAll(*A.getComm(), Teuchos::REDUCE_MAX, directions, here.data(),
                     extent.reach.data());
  return extent;
}

// A^-1 by nested dissection of its grid, in Scalar arithmetic and shared among the ranks.
template <class Scalar, class MV>
class DissectedInverse final : public OperatorOf<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Map = MapOf<MV>;

  // No entry may reach farther than `extent` says.
  DissectedInverse(const CrsMatrixOf<MV>& A, const StencilExtent& extent) : scales_(A.getRowMap()) {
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
    lu_.emplace(std::move(dissection->fronts), entries, comm);
    toFronts_.emplace(A.getRowMap(), mapOfIndices(indices, *A.getRowMap()));
  }

  Teuchos::RCP<const Map> getDomainMap() const override { return scales_.getMap(); }
  Teuchos::RCP<const Map> getRangeMap() const override { return scales_.getMap(); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp /*mode*/, Entry alpha,
             Entry beta) const override {
    MV own(getDomainMap(), X.getNumVectors(), false);
    own.elementWiseMultiply(1, scales_, X, 0);
    MV ordered(toFronts_->getTargetMap(), X.getNumVectors(), false);
    ordered.doImport(own, *toFronts_, Tpetra::INSERT);
    {
      const auto view = ordered.getLocalViewHost(Tpetra::Access::ReadWrite);
      const auto stride = static_cast<Index>(view.stride(1)) / parts;
      inBundles(columnCount(view), [&](int first, int count) {
        lu_->solve(reinterpret_cast<Scalar*>(view.data()) + first * stride,
                   static_cast<int>(stride), count);
      });
    }
    own.doExport(ordered, *toFronts_, Tpetra::INSERT);
    Y.update(alpha, own, beta);
  }

  // Whether it solves a system that has a solution, with rounding errors that have not grown much.
  bool inverts(const CrsMatrixOf<MV>& A) const {
    VectorOf<MV> x(getDomainMap(), false);
    {
      const auto view = x.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (int i = 0; i < view.extent_int(0); ++i)
        view(i, 0) = randomUniform(0, getDomainMap()->getGlobalElement(i)) - 0.5;
    }
    const auto scaledNorm = [&](const MV& r) {
      VectorOf<MV> scaled(getDomainMap(), false);
      scaled.elementWiseMultiply(1, scales_, r, 0);
      return scaled.norm2();
    };
    VectorOf<MV> b(getDomainMap(), false);
    A.apply(x, b);
    const double before = scaledNorm(b);
    apply(b, x, Teuchos::NO_TRANS, 1, 0);
    A.apply(x, b, Teuchos::NO_TRANS, -1, 1);
    return scaledNorm(b) <= 1e-9 * before;
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  FrontEntries<Scalar> scaledEntries(const CrsMatrixOf<MV>& A, const Dissection& dissection) {
    const MirroredRows<Scalar, MV> rows(A);
    const auto scales = scales_.getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (Index i = 0; i < rows.count(); ++i)
      std::fill_n(&scales(i * parts, 0), parts, rows.scale(i));
    return {dissection, [&](const auto& take) {
              for (Index i = 0; i < rows.count(); ++i) {
                const int position = dissection.positions[rows.number(i)];
                const double scale = realPart(scales(i * parts, 0));
                rows.along(i, [&](std::int64_t column, const Scalar& value) {
                  take({position, dissection.positions[column], scale * value});
                });
              }
            }};
  }

  auto indicesSolvedHere(const Dissection& dissection) const {
    const auto [first, count] = dissection.positionsOf(getDomainMap()->getComm()->getRank());
    std::vector<typename Map::global_ordinal_type> indices(Index{count} * parts);
    const auto base = getDomainMap()->getMinAllGlobalIndex();
    for (Index k = 0; k < static_cast<Index>(dissection.positions.size()); ++k) {
      const Index at = dissection.positions[k] - first;
      for (int part = 0; at >= 0 && at < count && part < parts; ++part)
        indices[at * parts + part] = base + k * parts + part;
    }
    return indices;
  }

  VectorOf<MV> scales_;  // of the rows
  std::optional<FrontalLu<Scalar>> lu_;
  std::optional<ImportOf<MV>> toFronts_;
};

}  // namespace TwoGrid::detail
