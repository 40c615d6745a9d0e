#pragma once

#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/kernels/split/NodeBlock.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// Converts rows to a SplitForm: one pass counts, and a second fills. Rows is a PermutedRows, whose
// entries may be unsorted or repeated.
namespace TwoGrid::detail {

// Writes each row's count after its start.
template <class Scalar, int B, class Rows>
struct CountSplitRows {
  static constexpr const char* name = "countSplitRows";
  static constexpr Index group = blocksAtOnce<B>;
  Rows A;
  SplitForm<Scalar> T;
  int* marks;  // zeros

  KOKKOS_FUNCTION void operator()(Index run) const {
    const CountSplitRows own = *this;
    const auto first = static_cast<int>(T.firstOfRun(run));
    const auto end = static_cast<int>(T.firstOfRun(run + 1));
    for (int i = first; i < end; ++i) own.count(i, first, end);
  }

  KOKKOS_FORCEINLINE_FUNCTION void count(int i, int firstNode, int endNode) const {
    int blocks = 0;
    int lower = 0;
    marks[i] = i + 1;
    for (Index row = Index{i} * B; row < Index{i + 1} * B; ++row) {
      A.prefetchAfter(row, false);
      Index outside = 0;
      for (Index k = A.begin(row), end = A.end(row); k < end; ++k) {
        const auto j = static_cast<int>(static_cast<unsigned>(A.column(k)) / B);
        if (j < firstNode || j >= endNode) {
          ++outside;
          continue;
        }
        const int fresh = marks[j] != i + 1 ? 1 : 0;
        marks[j] = i + 1;
        blocks += fresh;
        lower += j < i ? fresh : 0;
      }
      if (outside > 0) T.outsideStarts[row + 1] = outside + 1;
    }
    T.starts[T.rowOf(false, i) + 1] = (blocks - lower + group - 1) / group * group;
    T.starts[T.rowOf(true, i) + 1] = (lower + group - 1) / group * group;
  }
};

template <class Scalar, int B, class Rows>
struct FillSplitRows {
  static constexpr const char* name = "fillSplitRows";
  static constexpr int parts = realsPerScalar<Scalar>;
  static constexpr int blockReals = B * B * parts;
  Rows A;
  SplitForm<Scalar> T;
  int* marks;  // zeros; one more than each column node's place in the present row
  // For each run, room for the blocks of its longest row and one more; zeros, which it leaves so.
  Index longest;
  int* rowColumns;
  Scalar* rowBlocks;
  Scalar* coupled;  // 0 for a Dirichlet row, and otherwise 1

  // A node's rows, as they are added up. The first block is the diagonal one.
  struct Node {
    int i, firstOfRun, endOfRun, count;
    int* columns;
    Scalar* blocks;
    double norms[B];
  };

  KOKKOS_FUNCTION void operator()(Index run) const {
    const FillSplitRows own = *this;
    Node node{0, static_cast<int>(T.firstOfRun(run)), static_cast<int>(T.firstOfRun(run + 1)),
              0, rowColumns + run * (longest + 2),    rowBlocks + run * (longest + 2) * B * B,
              {}};
    for (node.i = node.firstOfRun; node.i < node.endOfRun; ++node.i) {
      marks[node.i] = node.count = 1;
      for (int r = 0; r < B; ++r) own.addRow(node, r);
      own.store(node);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void addRow(Node& node, int r) const {
    const Index row = Index{node.i} * B + r;
    A.prefetchAfter(row, true);
    Index outside = T.outsideStarts[row];
    double cut = 0;
    double norm = 0;
    int count = node.count;
    for (Index k = A.begin(row), end = A.end(row); k < end; ++k) {
      const unsigned column = A.column(k);
      const auto j = static_cast<int>(column / B);
      if (j < node.firstOfRun || j >= node.endOfRun) {
        T.outsideColumns[outside] = static_cast<int>(column);
        cut += abs1(T.outsideValues[outside++] = A.value(k));
        continue;
      }
      const int mark = marks[j];
      node.columns[count] = j;
      count += mark == 0 ? 1 : 0;
      const int place = mark == 0 ? count : mark;
      marks[j] = place;
      norm += A.addTo(node.blocks[((place - 1) * B + column % B) * B + r], k);
    }
    node.count = count;
    node.norms[r] = norm + cut;
    Scalar& diagonal = node.blocks[r * B + r];
    coupled[row] = RowSizes<Scalar>{diagonal, norm + cut - abs1(diagonal)}.isDirichlet() ? 0 : 1;
    if (outside == T.outsideStarts[row]) return;
    T.outsideColumns[outside] = static_cast<int>(row);
    T.outsideValues[outside] =
        diagonal * inverseOrZero(abs1(diagonal)) * -raiseFor(cut, norm - abs1(diagonal));
    diagonal -= T.outsideValues[outside];
  }

  // Half of a row's entries in E would keep any sweep convergent, but slows it on a plain face
  // between two parts, which needs none. So that much is added only as they outweigh L and U.
  KOKKOS_FORCEINLINE_FUNCTION static double raiseFor(double cut, double kept) {
    const double share = cut * inverseOrZero(cut + ::fmax(kept, 0.0));
    return 0.5 * cut * share * share * share;
  }

  KOKKOS_FORCEINLINE_FUNCTION void store(const Node& node) const {
    // D stays in double precision, so a penalty there must not set the unit.
    double largest = 0;
    for (int e = B * B; e < node.count * B * B; ++e)
      largest = abs1(node.blocks[e]) > largest ? abs1(node.blocks[e]) : largest;
    const double unit = T.units[node.i] = powerOfTwoNear(largest);
    const double scale = 1 / unit;
    Index next[]{T.starts[T.rowOf(false, node.i)], T.starts[T.rowOf(true, node.i)]};
    double lost[blockReals] = {};
    for (int place = 1; place < node.count; ++place) {
      const int j = node.columns[place];
      const Index slot = next[j < node.i ? 1 : 0]++;
      T.columns[slot] = j;
      marks[j] = 0;
      auto* const reals = reinterpret_cast<double*>(node.blocks + place * B * B);
      for (int e = 0; e < blockReals; ++e) {
        const double value = reals[e] * scale;
        const auto rounded = static_cast<float>(value);
        reals[e] = 0;
        T.values[slot * blockReals + e] = rounded;
        lost[e] += value - rounded;
        if (T.remainders != nullptr)
          T.remainders[slot * blockReals + e] = static_cast<float>(value - rounded);
      }
    }
    marks[node.i] = 0;
    for (int side = 0; side < 2; ++side) pad(next[side], T.starts[T.rowOf(side == 1, node.i) + 1]);
    NodeBlock<Scalar, B> D;
    for (int e = 0; e < B * B; ++e) {
      if (T.diagonal != nullptr)
        T.diagonal[(Index{node.i} * B + e % B) * B + e / B] = node.blocks[e];
      D.at[e % B][e / B] =
          node.blocks[e] + fromParts<Scalar>(lost[e * parts], lost[e * parts + parts - 1]) * unit;
      node.blocks[e] = 0;
    }
    D.invert(node.norms);
    for (int e = 0; e < B * B; ++e) T.inverses[Index{node.i} * B * B + e] = D.at[e / B][e % B];
  }

  KOKKOS_FORCEINLINE_FUNCTION void pad(Index first, Index end) const {
    for (Index k = first; k < end; ++k) T.columns[k] = T.columns[first - 1];
    for (Index e = first * blockReals; e < end * blockReals; ++e) {
      T.values[e] = 0;
      if (T.remainders != nullptr) T.remainders[e] = 0;
    }
  }
};

// max[0] is the most blocks that a node has in L and U.
template <class Scalar>
struct FindLongestRow {
  static constexpr const char* name = "findLongestRow";
  using Result = Reduction<1, 1>;
  SplitForm<Scalar> T;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    result.updateMax(
        0, static_cast<double>(T.starts[T.rowOf(false, i) + 1] + T.starts[T.rowOf(true, i) + 1]));
  }
};

}  // namespace TwoGrid::detail
