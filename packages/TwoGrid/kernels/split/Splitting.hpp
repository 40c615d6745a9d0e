#pragma once

#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/kernels/split/NodeBlock.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// Converts rows to a SplitForm: one pass counts, and a second fills. Rows is a PermutedRows, whose
// entries may be unsorted or repeated. A work item takes one run. With ByNodes, for a GPU, it takes
// one node, and all are in one run.
namespace TwoGrid::detail {

// A number for each column that one node has, at first zero. It is a hash table of pairs.
struct HashedMarks {
  static constexpr Index intsOfAnEntry = 4;  // which keep it half empty
  int* pairs;
  unsigned size;

  KOKKOS_FORCEINLINE_FUNCTION int& operator[](int column) const {
    Index slot = static_cast<unsigned>(column) * 2654435761U % size;
    while (pairs[2 * slot] != column + 1 && pairs[2 * slot] != 0)
      slot = slot + 1 < size ? slot + 1 : 0;
    pairs[2 * slot] = column + 1;
    return pairs[2 * slot + 1];
  }
};

template <class Scalar, int B, class Rows, bool ByNodes>
struct SplitWork {
  using Marks = std::conditional_t<ByNodes, HashedMarks, int*>;
  Rows A;
  SplitForm<Scalar> T;
  int* allMarks;  // zeros, as many as markCount()

  Index items() const { return ByNodes ? T.nodes : T.runs; }
  Index markCount(Index entries) const {
    return ByNodes ? HashedMarks::intsOfAnEntry * (entries + T.nodes * B) : T.nodes;
  }

  KOKKOS_FORCEINLINE_FUNCTION int firstNodeOf(Index item) const {
    return static_cast<int>(ByNodes ? item : T.firstOfRun(item));
  }
  KOKKOS_FORCEINLINE_FUNCTION int startOfRun(Index item) const {
    return ByNodes ? 0 : firstNodeOf(item);
  }
  KOKKOS_FORCEINLINE_FUNCTION int endOfRun(Index item) const {
    return firstNodeOf(ByNodes ? T.nodes : item + 1);
  }

  // A node's rows were neighbours in the old order too, and its diagonal may not be among them.
  KOKKOS_FORCEINLINE_FUNCTION Marks marksOf([[maybe_unused]] Index i) const {
    if constexpr (ByNodes) {
      const Index first = A.begin(i * B);
      return {allMarks + HashedMarks::intsOfAnEntry * (first + A.old(i * B)),
              static_cast<unsigned>(HashedMarks::intsOfAnEntry / 2 *
                                    (A.end(i * B + B - 1) - first + B))};
    } else {
      return allMarks;
    }
  }
};

// Writes each row's count after its start.
template <class Scalar, int B, class Rows, bool ByNodes>
struct CountSplitRows : SplitWork<Scalar, B, Rows, ByNodes> {
  static constexpr const char* name = "countSplitRows";
  static constexpr Index group = blocksAtOnce<B>;
  using Work = SplitWork<Scalar, B, Rows, ByNodes>;
  using Work::A, Work::T;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const CountSplitRows own = *this;
    const int first = own.startOfRun(item);
    const int end = own.endOfRun(item);
    for (int i = own.firstNodeOf(item), last = own.firstNodeOf(item + 1); i < last; ++i)
      own.count(i, first, end);
  }

  KOKKOS_FORCEINLINE_FUNCTION void count(int i, int firstNode, int endNode) const {
    int blocks = 0;
    int lower = 0;
    const typename Work::Marks marks = this->marksOf(i);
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

template <class Scalar, int B, class Rows, bool ByNodes>
struct FillSplitRows : SplitWork<Scalar, B, Rows, ByNodes> {
  static constexpr const char* name = "fillSplitRows";
  static constexpr int parts = realsPerScalar<Scalar>;
  static constexpr int blockReals = B * B * parts;
  using Work = SplitWork<Scalar, B, Rows, ByNodes>;
  using Work::A, Work::T;
  // For each item, room for the blocks of its longest row and two more; zeros, which it leaves so.
  Index longest;
  int* rowColumns;
  Scalar* rowBlocks;
  Scalar* coupled;  // 0 for a Dirichlet row, and otherwise 1

  // A node's rows, as they are added up. The first block is the diagonal one.
  struct Node {
    int i, firstOfRun, endOfRun, count;
    int* columns;
    Scalar* blocks;
    typename Work::Marks marks;  // one more than each column node's place
    double norms[B];
  };

  KOKKOS_FUNCTION void operator()(Index item) const {
    const FillSplitRows own = *this;
    const Index room =
        2 * item + (ByNodes ? T.starts[T.nodes + item] - T.starts[T.nodes - item] : item * longest);
    const int first = own.firstNodeOf(item);
    const int end = own.firstNodeOf(item + 1);
    Node node{0,
              own.startOfRun(item),
              own.endOfRun(item),
              0,
              rowColumns + room,
              rowBlocks + room * B * B,
              own.marksOf(first),
              {}};
    for (node.i = first; node.i < end; ++node.i) {
      node.marks[node.i] = node.count = 1;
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
      int& mark = node.marks[j];
      const int before = mark;
      node.columns[count] = j;
      count += before == 0 ? 1 : 0;
      const int place = mark = before == 0 ? count : before;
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
      if (!ByNodes) node.marks[j] = 0;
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
    node.marks[node.i] = 0;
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
