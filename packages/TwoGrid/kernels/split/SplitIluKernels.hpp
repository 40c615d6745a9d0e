#pragma once

#include "TwoGrid/kernels/sparse/IluKernels.hpp"
#include "TwoGrid/kernels/split/NodeBlock.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// Damped block ILU(0) on a SplitForm's pattern, A ~ (D + L) D^-1 (D + U). The factors are a
// SplitForm too, so that a symmetric sweep from zero solves with them. For each node i:
//
//   w = row i of A
//   for each j < i in its pattern, in ascending order:  w -= w_j D_j^-1 (row j of U)
//   L, D and U take w's entries in the pattern, and D the damping of IluKernels.hpp
//
// The updates go to all of w, since a test of the pattern would cost more than they do.
namespace TwoGrid::detail {

template <class Scalar, int B>
struct FactorSplitIlu {
  static constexpr const char* name = "factorSplitIlu";
  static constexpr int parts = realsPerScalar<Scalar>;
  static constexpr int blockReals = B * B * parts;

  struct Sum {
    NodeBlock<Scalar, B> block;
    double terms;  // the sum of their sizes
  };

  SplitForm<Scalar> A;   // with its diagonal
  SplitForm<Scalar> lu;  // the same, but for its values and inverses
  double damping;
  const Scalar* shift;  // added to the diagonal; may be null
  Sum* w;               // for each node
  // For each run, room for the columns of its longest row.
  Index longest;
  int* sorted;

  KOKKOS_FUNCTION void operator()(Index run) const {
    const FactorSplitIlu own = *this;
    for (Index i = A.firstOfRun(run); i < A.firstOfRun(run + 1); ++i)
      own.factorRow(i, sorted + run * longest);
  }

  KOKKOS_FORCEINLINE_FUNCTION static NodeBlock<Scalar, B> blockAt(const SplitForm<Scalar>& T,
                                                                  Index k, double unit) {
    NodeBlock<Scalar, B> block;
    TWOGRID_UNROLL
    for (int e = 0; e < B * B; ++e) {
      const float* const reals = T.values + k * blockReals + Index{e} * parts;
      block.at[e % B][e / B] = fromParts<Scalar>(unit * reals[0], unit * reals[parts - 1]);
    }
    return block;
  }

  // Calls visit(k) for the blocks of node i's L and U. Padding repeats a row's last column.
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void alongSide(bool lower, Index i, const Visit& visit) const {
    const Index first = A.starts[A.rowOf(lower, i)];
    Index end = A.starts[A.rowOf(lower, i) + 1];
    while (end - first > 1 && A.columns[end - 1] == A.columns[end - 2]) --end;
    for (Index k = first; k < end; ++k) visit(k);
  }

  KOKKOS_FORCEINLINE_FUNCTION void factorRow(Index i, int* order) const {
    const double unit = A.units[i];
    double norms[B] = {};
    const auto load = [&](Index k) {
      w[A.columns[k]] = {blockAt(A, k, unit), 0};
      for (int e = 0; e < B * B; ++e) norms[e / B] += abs1(w[A.columns[k]].block.at[e / B][e % B]);
    };
    int count = 0;
    alongSide(false, i, load);
    alongSide(true, i, [&](Index k) {
      load(k);
      int place = count++;
      for (; place > 0 && order[place - 1] > A.columns[k]; --place) order[place] = order[place - 1];
      order[place] = A.columns[k];
    });
    w[i].terms = 0;
    for (int e = 0; e < B * B; ++e) {
      w[i].block.at[e / B][e % B] = A.diagonal[i * B * B + e];
      norms[e / B] += abs1(A.diagonal[i * B * B + e]);
    }
    for (int r = 0; r < B && shift != nullptr; ++r) w[i].block.at[r][r] += shift[i * B + r];

    double dropped = 0;
    for (int place = 0; place < count; ++place) dropped += eliminate(order[place]);
    dropped -= w[i].terms;
    for (int side = 0; side < 2; ++side) {
      alongSide(side == 1, i, [&](Index k) {
        const Sum& sum = w[A.columns[k]];
        dropped -= sum.terms;
        const auto* const reals = reinterpret_cast<const double*>(sum.block.at);
        for (int e = 0; e < blockReals; ++e) {
          lu.values[k * blockReals + e] = static_cast<float>(
              reals[(e / parts % B * B + e / parts / B) * parts + e % parts] * (1 / unit));
        }
      });
    }
    storePivot(i, ::fmax(dropped, 0.0), norms);
  }

  // Returns the size of all the terms.
  KOKKOS_FORCEINLINE_FUNCTION double eliminate(int j) const {
    NodeBlock<Scalar, B> inverse;
    for (int e = 0; e < B * B; ++e) inverse.at[e / B][e % B] = lu.inverses[Index{j} * B * B + e];
    const NodeBlock<Scalar, B> factor = w[j].block * inverse;
    const double unit = A.units[j];
    double total = 0;
    for (Index k = A.starts[A.rowOf(false, j)], end = A.starts[A.rowOf(false, j) + 1]; k < end;
         ++k) {
      const NodeBlock<Scalar, B> term = factor * blockAt(lu, k, unit);
      Sum& sum = w[A.columns[k]];
      double size = 0;
      TWOGRID_UNROLL
      for (int e = 0; e < B * B; ++e) {
        sum.block.at[e / B][e % B] -= term.at[e / B][e % B];
        size += abs1(term.at[e / B][e % B]);
      }
      sum.terms += size;
      total += size;
    }
    return total;
  }

  KOKKOS_FORCEINLINE_FUNCTION void storePivot(Index i, double dropped, double (&norms)[B]) const {
    NodeBlock<Scalar, B>& pivot = w[i].block;
    int columns[B] = {};
    if constexpr (B > 1) pivot.findTransversal(columns);
    double all = 0;
    for (const double norm : norms) all += norm;
    for (int r = 0; r < B; ++r) {
      double cut = 0;
      for (Index k = A.outsideStarts != nullptr ? A.outsideStarts[i * B + r] : 0;
           A.outsideStarts != nullptr && k < A.outsideStarts[i * B + r + 1]; ++k)
        cut += abs1(A.outsideValues[k]);
      const double increase =
          dampingOf(damping, shift != nullptr, dropped * norms[r] * inverseOrZero(all), cut);
      norms[r] += cut;
      if constexpr (B == 1) {
        invertPivot(pivot.at[0][0], increase, norms[0]);
      } else {
        Scalar& main = pivot.at[r][columns[r]];
        main += main * (increase * inverseOrZero(abs1(main)));
      }
    }
    if constexpr (B > 1) pivot.invert(norms);
    for (int e = 0; e < B * B; ++e) lu.inverses[i * B * B + e] = pivot.at[e / B][e % B];
  }
};

}  // namespace TwoGrid::detail
