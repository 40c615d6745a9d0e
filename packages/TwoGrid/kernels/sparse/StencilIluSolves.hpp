#pragma once

#include "TwoGrid/kernels/SplitLanes.hpp"
#include "TwoGrid/kernels/sparse/StencilIluKernels.hpp"

// y = (D (I + L) (I + U))^-1 x, or y += that, where y is not x. The arithmetic is in the
// vectors' precision.
namespace TwoGrid::detail {

// For one vector. It takes the diagonals that reach past a chunk for all its rows at once. `work`
// holds all the real parts, and then any imaginary parts.
template <class Scalar>
struct SolveStencilIlu {
  static constexpr const char* name = "solveStencilIlu";
  using Factors = StencilIluFactors<Scalar>;
  using Real = RealOf<Scalar>;
  Factors lu;
  const Scalar* x;
  Scalar* y;
  bool adds;
  Real* work;

  KOKKOS_FUNCTION void operator()(Index run) const {
    const SolveStencilIlu own = *this;
    const Factors& F = own.lu;
    const ChunkRuns& runs = F.runs;
    const Index plane = runs.workRows();
    const Index first = runs.firstOwned(run);
    const Index end = runs.firstOwned(run + 1);
    for (Index chunk = runs.first(run), last = runs.end(run) - 1; chunk <= last; ++chunk) {
      const Index at = runs.stored(run, chunk);
      Lanes divided{};
      divided.addProduct(Lanes::loadInterleaved(own.x + chunk * chunkRows),
                         Lanes::load(F.inversePivots + at * Factors::slotReals));
      substitute<1>(F.L, F.L.bounds[2 * at], F.L.bounds[2 * at + 1] - 1, divided,
                    own.work + runs.workRow(run, chunk), plane);
    }
    for (Index chunk = runs.end(run) - 1; chunk >= first; --chunk) {
      const Index at = runs.stored(run, chunk);
      Real* const z = own.work + runs.workRow(run, chunk);
      substitute<-1>(F.U, F.U.bounds[2 * at + 1] - 1, F.U.bounds[2 * at], Lanes::load(z, plane), z,
                     plane);
      if (chunk < end) Lanes::load(z, plane).storeInterleaved(own.y + chunk * chunkRows, own.adds);
    }
  }

 private:
  using Lanes = SplitLanes<Scalar, chunkRows>;

  // Takes the slots from the farthest diagonal to the one beside the main diagonal.
  template <int Step>
  KOKKOS_FORCEINLINE_FUNCTION static void substitute(const ChunkedTriangle& T, Index slot,
                                                     Index beside, const Lanes& b, Real* z,
                                                     Index plane) {
    SumOfProducts<Scalar, chunkRows> far{};
    for (; - Step * T.offsets[slot] >= chunkRows; slot += Step) {
      prefetch(T.values + (slot + Index{Step} * 24) * Factors::slotReals);
      far.add(Lanes::load(T.values + slot * Factors::slotReals),
              Lanes::load(z + T.offsets[slot], plane));
    }
    Lanes rest = far.takenFrom(b);
    if (slot != beside) return substituteByRows<Step>(T, slot, beside, rest, z, plane);

    // Row by row, each result would wait for the one before. A prefix scan of the recurrence
    // leaves one such wait for the whole chunk.
    Lanes factors = Lanes::load(T.values + slot * Factors::slotReals);
    joinSpans<Step, 1>(rest, factors);
    joinSpans<Step, 2>(rest, factors);
    joinSpans<Step, 4>(rest, factors);
    static_assert(chunkRows == 8);
    rest.subtractProduct(factors, Lanes::repeat(z + (Step > 0 ? -1 : chunkRows), plane));
    rest.store(z, plane);
  }

  // Each row is rest - factors w, where w is the row before its span. This doubles the spans.
  template <int Step, int Span>
  KOKKOS_FORCEINLINE_FUNCTION static void joinSpans(Lanes& rest, Lanes& factors) {
    const auto before = [](int lane) {
      if ((lane / Span % 2 == 1) != (Step > 0)) return -1;
      return lane / Span * Span + (Step > 0 ? -1 : Span);
    };
    rest.subtractProduct(factors, rest.shuffled(before, 0));
    Lanes joined{};
    joined.subtractProduct(factors, factors.shuffled(before, -1));
    factors = joined;
  }

  // The previous row's result is used last, and from a register.
  template <int Step>
  KOKKOS_FORCEINLINE_FUNCTION static void substituteByRows(const ChunkedTriangle& T, Index slot,
                                                           Index beside, const Lanes& b, Real* z,
                                                           Index plane) {
    Real rest[Factors::slotReals];
    b.store(rest);
    const int firstLane = Step > 0 ? 0 : chunkRows - 1;
    auto last = joinedParts<Scalar>(z + firstLane - Step, plane);
    TWOGRID_UNROLL
    for (int k = 0; k < chunkRows; ++k) {
      const int lane = firstLane + Step * k;
      auto value = joinedParts<Scalar>(rest + lane, chunkRows);
      for (Index near = slot; near != beside; near += Step) {
        subtract(joinedParts<Scalar>(T.values + near * Factors::slotReals + lane, chunkRows),
                 joinedParts<Scalar>(z + lane + T.offsets[near], plane), value);
      }
      subtract(joinedParts<Scalar>(T.values + beside * Factors::slotReals + lane, chunkRows), last,
               value);
      splitParts(last = value, z + lane, plane);
    }
  }

  // In this order each part is two fused operations.
  KOKKOS_FORCEINLINE_FUNCTION static void subtract(const Scalar& a, const Scalar& b, Scalar& from) {
    if constexpr (isComplex<Scalar>) {
      from = Scalar{from.real() - a.real() * b.real() + a.imag() * b.imag(),
                    from.imag() - a.imag() * b.real() - a.real() * b.imag()};
    } else {
      from -= a * b;
    }
  }
};

// For several vectors, each in a lane. `work` holds a row's real parts, and then any imaginary
// parts.
template <class Scalar>
struct SolveStencilIluTogether {
  static constexpr const char* name = "solveStencilIluTogether";
  using Factors = StencilIluFactors<Scalar>;
  using Real = RealOf<Scalar>;
  static constexpr int width = isSingle<Scalar> ? 8 : 4;
  static constexpr Index rowReals = Index{Factors::parts} * width;
  Factors lu;
  Bundle<Scalar> x, y;
  bool adds;
  Real* work;

  KOKKOS_FUNCTION void operator()(Index run) const {
    const Factors F = lu;
    const ChunkRuns& runs = F.runs;
    const Index first = runs.firstOwned(run);
    const Index end = runs.firstOwned(run + 1);
    const Scalar* from[width];
    for (int j = 0; j < width; ++j) from[j] = x[j];
    for (Index chunk = runs.first(run), last = runs.end(run) - 1; chunk <= last; ++chunk) {
      const Index at = runs.stored(run, chunk);
      Real* const z = work + runs.workRow(run, chunk) * rowReals;
      for (Index lane = 0; lane < chunkRows; ++lane) {
        Lanes divided{};
        divided.addProduct(
            Lanes::gather([&](int j) { return from[j][chunk * chunkRows + lane]; }),
            Lanes::repeat(F.inversePivots + at * Factors::slotReals + lane, chunkRows));
        divided.store(z + lane * rowReals);
      }
      substitute<1>(F.L, at, z);
    }
    for (Index chunk = runs.end(run) - 1; chunk >= first; --chunk) {
      Real* const z = work + runs.workRow(run, chunk) * rowReals;
      substitute<-1>(F.U, runs.stored(run, chunk), z);
      for (int j = 0; chunk < end && j < y.count; ++j) {
        Scalar* const to = y.columns[j] + chunk * chunkRows;
        for (Index lane = 0; lane < chunkRows; ++lane) {
          const auto value = joinedParts<Scalar>(z + lane * rowReals + j, width);
          to[lane] = adds ? to[lane] + value : value;
        }
      }
    }
  }

 private:
  using Lanes = SplitLanes<Scalar, width>;

  template <int Step>
  KOKKOS_FORCEINLINE_FUNCTION static void substitute(const ChunkedTriangle& T, Index chunk,
                                                     Real* z) {
    const Index farthest = Step > 0 ? T.bounds[2 * chunk] : T.bounds[2 * chunk + 1] - 1;
    const Index slots = T.bounds[2 * chunk + 1] - T.bounds[2 * chunk];
    for (int k = 0; k < chunkRows; ++k) {
      const Index lane = Step > 0 ? k : chunkRows - 1 - k;
      Real* const row = z + lane * rowReals;
      // The rows of a chunk share out the fetching of the next one's slots.
      for (Index s = k; s < slots; s += chunkRows)
        prefetch(T.values + (farthest + Step * (slots + s)) * Factors::slotReals);
      SumOfProducts<Scalar, width> sum{};
      for (Index s = 0, slot = farthest; s < slots; ++s, slot += Step) {
        sum.add(Lanes::repeat(T.values + slot * Factors::slotReals + lane, chunkRows),
                Lanes::load(row + T.offsets[slot] * rowReals));
      }
      sum.takenFrom(Lanes::load(row)).store(row);
    }
  }
};

}  // namespace TwoGrid::detail
