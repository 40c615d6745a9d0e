#pragma once

#include "TwoGrid/kernels/sparse/IluKernels.hpp"

// The damped ILU(0) of IluKernels.hpp for a matrix that lies on few diagonals, as a stencil does:
//
//   A ~ D (I + L) (I + U)
//
// L and U have no units, and are held in single precision, by diagonals, in chunks of a few rows.
// Each thread factors a run of chunks, with a margin of its neighbours' if they are to overlap.
namespace TwoGrid::detail {

inline constexpr int chunkRows = 8;
inline constexpr int mostDiagonals = 343;  // a cube seven points wide

// L or U. A slot holds one diagonal of one chunk: the real parts, and then any imaginary parts.
// Slots that would hold only zeros are left out, but for the diagonal beside the main one.
struct ChunkedTriangle {
  Index* bounds;  // each chunk's first slot and its end
  int* offsets;   // ascending
  float* values;
  int diagonals;
};

struct ChunkRuns {
  Index rows, count, margin;

  KOKKOS_FUNCTION Index chunks() const { return (rows + chunkRows - 1) / chunkRows; }
  KOKKOS_FUNCTION Index firstOwned(Index run) const { return chunks() * run / count; }
  KOKKOS_FUNCTION Index first(Index run) const { return larger(firstOwned(run) - margin, 0); }
  KOKKOS_FUNCTION Index end(Index run) const {
    return smaller(firstOwned(run + 1) + margin, chunks());
  }

  // The factors hold the runs one after another, each with its margins.
  KOKKOS_FUNCTION Index stored(Index run, Index chunk) const { return chunk + 2 * margin * run; }
  KOKKOS_FUNCTION Index storedChunks() const { return stored(count - 1, chunks()); }

  // A solve's work array has a chunk of zeros around each run too.
  KOKKOS_FUNCTION Index workRow(Index run, Index chunk) const {
    return (stored(run, chunk) + run + 1) * chunkRows;
  }
  KOKKOS_FUNCTION Index workRows() const { return workRow(count - 1, chunks() + 1); }
};

template <class Scalar>
struct StencilIluFactors {
  static constexpr int parts = realsPerScalar<Scalar>;
  static constexpr Index slotReals = Index{chunkRows} * parts;

  ChunkedTriangle L, U;
  RealOf<Scalar>* inversePivots;  // a slot for each chunk
  ChunkRuns runs;
};

// Sets marks[offset] for the diagonals that have an entry in an owned column.
template <class Rows>
struct MarkDiagonals {
  static constexpr const char* name = "markDiagonals";
  Rows A;
  Index rows;
  int* marks;

  KOKKOS_FUNCTION void operator()(Index i) const {
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      const Index j = A.column(k);
      if (j < rows && marks[j - i] == 0) Kokkos::atomic_exchange(&marks[j - i], 1);
    }
  }
};

// Where the entry on one of U's diagonals goes, when its row is subtracted from a later one.
struct FillPath {
  short from, to;
};

template <class Scalar, class Source>
struct FactorStencilIlu {
  static constexpr const char* name = "factorStencilIlu";
  using Factors = StencilIluFactors<Scalar>;
  Source source;
  Factors lu;
  const int* offsets;     // ascending
  const int* diagonalOf;  // by offset
  const int* fillStarts;  // for each of L's diagonals: the fill that falls on a diagonal
  const FillPath* fills;
  double damping;
  const Scalar* shift;  // added to the diagonal; may be null
  // For each run: a ring of U's latest rows in double precision, each followed by its 1-norm, and
  // then the rows of a chunk.
  Scalar* scratch;
  Index latest;

  KOKKOS_FUNCTION int width() const { return lu.L.diagonals + 1 + lu.U.diagonals; }
  KOKKOS_FUNCTION Index ofLatest(Index place) const { return place * (lu.U.diagonals + 1); }
  KOKKOS_FUNCTION Index scratchOfEach() const {
    return ofLatest(latest) + Index{chunkRows} * width();
  }

  KOKKOS_FUNCTION void operator()(Index run) const {
    const FactorStencilIlu own = *this;
    const Index firstChunk = lu.runs.first(run);
    const Index endChunk = lu.runs.end(run);
    const Index end = smaller(endChunk * chunkRows, lu.runs.rows);
    Scalar* const upper = scratch + run * scratchOfEach();
    Scalar* const rows = upper + ofLatest(latest);
    Index nextOfL = lu.runs.stored(run, firstChunk) * lu.L.diagonals;
    Index nextOfU = lu.runs.stored(run, firstChunk) * lu.U.diagonals;
    for (Index chunk = firstChunk; chunk < endChunk; ++chunk) {
      const Index stored = lu.runs.stored(run, chunk);
      for (int k = 0; k < chunkRows * width(); ++k) rows[k] = 0;
      for (int lane = 0; lane < chunkRows; ++lane) {
        const Index i = chunk * chunkRows + lane;
        const Scalar inverse =
            i < end ? own.factorRow(i, firstChunk * chunkRows, end, rows + lane * width(), upper)
                    : Scalar{};
        double* const pivots = lu.inversePivots + stored * Factors::slotReals + lane;
        pivots[Factors::slotReals - chunkRows] = imaginaryPart(inverse);
        pivots[0] = realPart(inverse);
      }
      own.store(lu.L, stored, rows, 0, nextOfL);
      own.store(lu.U, stored, rows, lu.L.diagonals + 1, nextOfU);
    }
  }

  // Returns the inverse of the pivot, and leaves the row multiplied by it.
  KOKKOS_FUNCTION Scalar factorRow(Index i, Index first, Index end, Scalar* row,
                                   Scalar* upper) const {
    const int middle = lu.L.diagonals;
    bool stored[mostDiagonals + 3];  // with the three that are always there
    for (int d = 0; d < width(); ++d) stored[d] = d == middle;
    double norm = 0;
    double dropped = 0;
    double cut = 0;
    source(i, [&](Index offset, const Scalar& value) TWOGRID_INLINE_LAMBDA {
      norm += abs1(value);
      if (i + offset >= first && i + offset < end) {
        row[diagonalOf[offset]] += value;
        stored[diagonalOf[offset]] = true;
      } else {
        cut += abs1(value);
      }
    });
    if (shift != nullptr) row[middle] += shift[i];
    const Index place = i % latest;
    for (int d = 0; d < middle; ++d) {
      const Index above = place + offsets[d] + (place + offsets[d] < 0 ? latest : 0);
      if (stored[d]) dropped += eliminate(d, upper + ofLatest(above), stored, row);
    }
    Scalar inverse = row[middle];
    invertPivot(inverse, dampingOf(damping, shift != nullptr, dropped, cut), norm);
    for (int d = 0; d < width(); ++d) row[d] = stored[d] ? row[d] * inverse : Scalar{};
    double size = 0;
    for (int d = 0; d < lu.U.diagonals; ++d)
      size += abs1(upper[ofLatest(place) + d] = row[middle + 1 + d]);
    upper[ofLatest(place) + lu.U.diagonals] = size;
    return inverse;
  }

  // Returns the size of the fill that was dropped. In a wide stencil that is most of it, so it is
  // found from what was kept.
  KOKKOS_FORCEINLINE_FUNCTION double eliminate(Index d, const Scalar* above, const bool* stored,
                                               Scalar* row) const {
    const Scalar factor = row[d];
    double kept = 0;
    for (const FillPath *fill = fills + fillStarts[d], *end = fills + fillStarts[d + 1]; fill < end;
         ++fill) {
      if (!stored[fill->to]) continue;
      const Scalar entry = above[fill->from];
      row[fill->to] -= factor * entry;
      kept += abs1(entry);
    }
    return abs1(factor) * (realPart(above[lu.U.diagonals]) - kept);
  }

  KOKKOS_FUNCTION void store(const ChunkedTriangle& T, Index chunk, const Scalar* rows, int first,
                             Index& next) const {
    T.bounds[2 * chunk] = next;
    for (int d = first; d < first + T.diagonals; ++d) {
      float* const slot = T.values + next * Factors::slotReals;
      double size = 0;
      for (int lane = 0; lane < chunkRows; ++lane) {
        const Scalar value = rows[lane * width() + d];
        slot[Factors::slotReals - chunkRows + lane] = static_cast<float>(imaginaryPart(value));
        slot[lane] = static_cast<float>(realPart(value));
        size += abs1(value);
      }
      if (size != 0 || offsets[d] == -1 || offsets[d] == 1) T.offsets[next++] = offsets[d];
    }
    T.bounds[2 * chunk + 1] = next;
  }
};

}  // namespace TwoGrid::detail
