#pragma once

#include <algorithm>
#include <vector>

#include "TwoGrid/kernels/Convert.hpp"
#include "TwoGrid/kernels/sparse/StencilIluSolves.hpp"

// A damped ILU(0) by diagonals that owns its storage. StencilIluKernels.hpp gives the algorithm.
namespace TwoGrid::detail {

// The offsets of the diagonals on which n rows have their entries; or none, unless those are few
// and well filled.
template <class Device, class Rows>
std::vector<int> fewDiagonalsOf(const Rows& rows, Index n, double entries) {
  const auto marks = zeroed<Kokkos::View<int*, Device>>("diagonalMarks", 2 * n + 1);
  parallelFor<Device>(n, MarkDiagonals<Rows>{rows, n, marks.data() + n});
  const auto marked = onHost(marks);
  const double most =
      std::min<double>(mostDiagonals, 3 * entries / static_cast<double>(larger(n, 1)));
  std::vector<int> offsets;
  for (Index k = 0; k <= 2 * n; ++k) {
    if (marked(k) != 0) offsets.push_back(static_cast<int>(k - n));
    if (static_cast<double>(offsets.size()) > most) return {};
  }
  return offsets;
}

template <class Device>
struct TriangleStorage {
  Kokkos::View<Index*, Device> bounds;
  Kokkos::View<int*, Device> offsets;
  Kokkos::View<float*, Device> values;

  ChunkedTriangle allocate(Index chunks, int diagonals, Index slotReals) {
    bounds = uninitialised<decltype(bounds)>("iluBounds", 2 * chunks);
    offsets = uninitialised<decltype(offsets)>("iluOffsets", chunks * diagonals);
    values = uninitialised<decltype(values)>("iluValues", chunks * diagonals * slotReals);
    return {bounds.data(), offsets.data(), values.data(), diagonals};
  }

  double bytes() const { return bytesOf(bounds, offsets, values); }
};

// It is factored in double precision.
template <class Scalar, class Device>
class StencilIlu {
 public:
  // `offsets` has those of all the source's entries in owned columns. Runs are at most the device's
  // threads, unless `mostRuns` is given.
  template <class Source>
  StencilIlu(const Source& source, std::vector<int> offsets, Index n, double damping,
             const Scalar* shift, Index mostRuns = 0) {
    offsets.insert(offsets.end(), {-1, 0, 1});
    std::sort(offsets.begin(), offsets.end());
    offsets.erase(std::unique(offsets.begin(), offsets.end()), offsets.end());
    std::vector<int> diagonalOf(offsets.back() - offsets.front() + 1, -1);
    for (std::size_t d = 0; d < offsets.size(); ++d)
      diagonalOf[offsets[d] - offsets.front()] = static_cast<int>(d);
    const int lower = diagonalOf[-offsets.front()];

    // A longer stencil makes fewer rows worth a thread.
    if (mostRuns == 0) mostRuns = iluRuns<Device>(shift != nullptr ? n * lower : n);
    lu_.runs =
        runsFor(n, shift != nullptr ? std::max(offsets.back(), -offsets.front()) : 0, mostRuns);
    const Index chunks = lu_.runs.storedChunks();
    lu_.L = L_.allocate(chunks, lower, slotReals);
    lu_.U = U_.allocate(chunks, static_cast<int>(offsets.size()) - lower - 1, slotReals);
    pivots_ = uninitialised<Reals>("iluPivots", chunks * slotReals);
    lu_.inversePivots = pivots_.data();

    const FillTable table = fillsOf(offsets, diagonalOf, lower);
    const auto offsetsThere = toDevice<Device>("offsets", offsets);
    const auto diagonalsThere = toDevice<Device>("diagonals", diagonalOf);
    const auto starts = toDevice<Device>("fillStarts", table.starts);
    const auto fills = toDevice<Device>("fills", table.fills);
    const Index latest =
        smaller(-offsets.front(), n / lu_.runs.count + (2 * lu_.runs.margin + 1) * chunkRows + 1);
    FactorStencilIlu<Scalar, Source> factor{source,
                                            lu_,
                                            offsetsThere.data(),
                                            diagonalsThere.data() - offsets.front(),
                                            starts.data(),
                                            fills.data(),
                                            damping,
                                            shift,
                                            nullptr,
                                            latest};
    const auto scratch = uninitialised<Kokkos::View<Scalar*, Device>>(
        "iluScratch", lu_.runs.count * factor.scratchOfEach());
    factor.scratch = scratch.data();
    parallelFor<Device>(lu_.runs.count, factor);
    Kokkos::fence();
  }

  using InSingle = StencilIlu<SingleOf<Scalar>, Device>;

  // For vectors in another precision. It shares L and U.
  template <class Other>
  explicit StencilIlu(const StencilIlu<Other, Device>& other)
      : L_(other.L_),
        U_(other.U_),
        pivots_(inOtherPrecision<Reals>(other.pivots_)),
        lu_{other.lu_.L, other.lu_.U, pivots_.data(), other.lu_.runs} {}

  double bytes() const { return L_.bytes() + U_.bytes() + bytesOf(pivots_, work_, workTogether_); }

  // As SolveIlu, for any number of vectors, and not in place.
  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) const {
    using Together = SolveStencilIluTogether<Scalar>;
    const bool adds = sum.count > 0;
    const Bundle<Scalar>& to = adds ? sum : y;
    int j = 0;
    for (; x.count - j > 1; j += Together::width) {
      parallelFor<Device>(lu_.runs.count,
                          Together{lu_, x.part(j, Together::width), to.part(j, Together::width),
                                   adds, ready(workTogether_, Together::rowReals)});
    }
    if (j < x.count) {
      parallelFor<Device>(
          lu_.runs.count,
          SolveStencilIlu<Scalar>{lu_, x[j], to[j], adds, ready(work_, realsPerScalar<Scalar>)});
    }
    for (j = 0; j < x.count; ++j)
      parallelFor<Device>(paddedRows(lu_.runs.rows) - lu_.runs.rows,
                          Clear<Scalar>{to[j] + lu_.runs.rows});
  }

 private:
  template <class, class>
  friend class StencilIlu;
  using Reals = Kokkos::View<RealOf<Scalar>*, Device>;
  static constexpr Index slotReals = StencilIluFactors<Scalar>::slotReals;

  // Short waves need overlap between threads as they do between ranks: see OverlappingIlu.hpp.
  static ChunkRuns runsFor(Index n, Index reach, Index most) {
    const Index margin = (2 * reach + chunkRows - 1) / chunkRows;
    const Index count = std::clamp<Index>(n / (2 * margin * chunkRows + 1), 1, most);
    return {n, count, count > 1 ? margin : 0};
  }

  RealOf<Scalar>* ready(Reals& work, Index rowReals) const {
    if (work.size() == 0) work = zeroed<Reals>("iluWork", lu_.runs.workRows() * rowReals);
    return work.data();
  }

  struct FillTable {
    std::vector<int> starts{0};
    std::vector<FillPath> fills;
  };

  static FillTable fillsOf(const std::vector<int>& offsets, const std::vector<int>& diagonalOf,
                           int lower) {
    FillTable table;
    for (int d = 0; d < lower; ++d) {
      for (std::size_t u = lower + 1; u < offsets.size(); ++u) {
        const int to = diagonalOf[offsets[d] + offsets[u] - offsets.front()];
        if (to >= 0)
          table.fills.push_back({static_cast<short>(u - lower - 1), static_cast<short>(to)});
      }
      table.starts.push_back(static_cast<int>(table.fills.size()));
    }
    return table;
  }

  TriangleStorage<Device> L_, U_;
  Reals pivots_;
  mutable Reals work_, workTogether_;
  StencilIluFactors<Scalar> lu_{};
};

}  // namespace TwoGrid::detail
