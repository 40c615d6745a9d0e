#include "TwoGrid/direct/frontal/FrontalLu.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/direct/frontal/DenseFront.hpp"
#include "TwoGrid/direct/frontal/Trapezoid.hpp"

// The algorithm is at the head of FrontalLu.hpp. A subtree's fronts are consecutive, so the Schur
// complements that wait for a parent lie on one stack. The factors lie in the order of elimination,
// so that a solve reads straight through them.
namespace TwoGrid::detail {
namespace {

// MPI counts in ints.
constexpr Index mostInAMessage = 1 << 26;

// An odd number of cache lines, so that a row does not crowd into a few cache sets.
template <class Scalar>
Index strideFor(int size) {
  constexpr Index line = 64 / sizeof(Scalar);
  return ((size + line - 1) / line | 1) * line;
}

constexpr auto addToRow = [](const auto& border, auto& row) { row += border; };
constexpr auto copyFromRow = [](auto& border, const auto& row) { border = row; };

}  // namespace

template <class Scalar>
struct FrontalLu<Scalar>::Assembly {
  const FrontTree& tree;
  const std::vector<FrontEntries<Scalar>>& entries;
  Array front{}, updates{};
  std::vector<int> waiting{};  // the fronts whose Schur complements are stacked
  Index stacked = 0;
  LargeVector<int> inFront{};  // where each position stands in the front in hand
  std::vector<int> rows{};
  std::vector<double> diagonal{};  // the sizes of the matrix's own entries there

  void addEntries(int f, const DenseFront<Scalar>& to) {
    const Front& of = tree.fronts[f];
    std::iota(&inFront[of.first], &inFront[of.first] + of.pivots, 0);
    for (int i = 0; i < of.borderSize; ++i) inFront[tree.borderOf(of)[i]] = of.pivots + i;
    for (const auto& some : entries) {
      std::for_each(some.begin(f), some.end(f), [&](const auto& entry) {
        const int i = inFront[entry.row];
        const int j = inFront[entry.column];
        (to.symmetric ? to.F(std::max(i, j), std::min(i, j)) : to.F(i, j)) += entry.value;
      });
    }
  }

  // After addEntries(), from just past the top of the stack.
  void addUpdate(const Front& child, const DenseFront<Scalar>& to) {
    const int size = child.borderSize;
    std::transform(tree.borderOf(child), tree.borderOf(child) + size, rows.begin(),
                   [&](int position) { return inFront[position]; });
    const Scalar* update = updates.data() + stacked;
    for (int j = 0; j < size; ++j) {
      Scalar* const column = &to.F(0, rows[j]);
      for (int i = to.symmetric ? j : 0; i < size; ++i) column[rows[i]] += *update++;
    }
  }

  void pushUpdate(int f, const DenseFront<Scalar>& from) {
    for (int j = from.pivots; j < from.size; ++j) {
      const int i = from.symmetric ? j : from.pivots;
      assign(from.size - i, &from.F(i, j), updates.data() + stacked);
      stacked += from.size - i;
    }
    waiting.push_back(f);
  }

  // The front on top of the stack, which leaves it, if that is a child of f; otherwise -1.
  int popChildOf(int f) {
    if (waiting.empty() || tree.fronts[waiting.back()].parent != f) return -1;
    const int child = waiting.back();
    waiting.pop_back();
    return child;
  }
};

template <class Scalar>
struct FrontalLu<Scalar>::Stored {
  Scalar* inverseDiagonal;
  Trapezoid<Scalar> L, U;
};

template <class Scalar>
FrontalLu<Scalar>::FrontalLu(std::shared_ptr<const FrontTree> tree,
                             const std::vector<FrontEntries<Scalar>>& entries, bool symmetric,
                             const Teuchos::Comm<int>& comm,
                             const std::function<void()>& checkpoint)
    : comm_(comm.duplicate()), tree_(std::move(tree)), symmetric_(symmetric) {
  Assembly assembly{*tree_, entries};
  collectively(comm, [&] { allocate(assembly); });
  for (int f = end_ - 1; f >= top_; --f) {
    constexpr int largeFront = 500;
    if (tree_->fronts[f].size() > largeFront && comm.getSize() == 1) checkpoint();
    factor(f, assembly);
    if (isSingle<Scalar> && isTooRough() && comm.getSize() == 1) return;
  }
  if (pivots_ > 0) send(assembly.updates.data(), updateSize(top_), tree_->fronts[top_].parent);
}

template <class Scalar>
Index FrontalLu<Scalar>::updateSize(int f) const {
  const Index b = tree_->fronts[f].borderSize;
  return symmetric_ ? b * (b + 1) / 2 : b * b;
}

template <class Scalar>
auto FrontalLu<Scalar>::stored(int f) const -> Stored {
  const Front& front = tree_->fronts[f];
  Scalar* const diagonal = factors_.data() + offsets_[f - top_];
  const Trapezoid<Scalar> L{diagonal + front.pivots, front.pivots, front.size()};
  return {diagonal, L, {L.values + (symmetric_ ? 0 : rowCount(factors_) / 2), L.pivots, L.size}};
}

template <class Scalar>
void FrontalLu<Scalar>::allocate(Assembly& assembly) {
  const auto& fronts = tree_->fronts;
  const int rank = comm_->getRank();
  std::tie(first_, pivots_) = tree_->positionsOf(rank);
  if (pivots_ == 0) return;
  top_ = tree_->frontAt[first_];
  end_ = tree_->frontAt[first_ + pivots_ - 1] + 1;
  Index mostReceived = 0;
  for (int f = end_; f < static_cast<int>(fronts.size()); ++f) {
    if (fronts[fronts[f].parent].rank != rank) continue;
    remoteChildren_.push_back(f);
    mostReceived = std::max(mostReceived, updateSize(f));
  }
  rowOfEarlier_.resize(first_);
  for (int i = 0; i < fronts[top_].borderSize; ++i)
    rowOfEarlier_[tree_->borderOf(fronts[top_])[i]] = pivots_ + i;

  offsets_.resize(end_ - top_);
  Index length = 0;
  Index stacked = 0;
  Index mostStacked = 0;
  int largest = 0;
  for (int f = end_ - 1; f >= top_; --f) {
    const Front& front = fronts[f];
    offsets_[f - top_] = length;
    length += front.pivots + Trapezoid<Scalar>{nullptr, front.pivots, front.size()}.length();
    largest = std::max(largest, front.size());
    for (int child; (child = assembly.popChildOf(f)) >= 0;) stacked -= updateSize(child);
    assembly.waiting.push_back(f);
    mostStacked = std::max(mostStacked, stacked += updateSize(f));
  }
  assembly.waiting.clear();
  factors_ = uninitialised<Array>("factors", symmetric_ ? length : 2 * length);
  exchanges_.resize(symmetric_ ? 0 : pivots_);
  vector_ = uninitialised<Array>("vector", Index{largest} * maxBlockSize);
  assembly.front = uninitialised<Array>("front", strideFor<Scalar>(largest) * largest);
  assembly.updates = uninitialised<Array>("updates", mostStacked + mostReceived);
  assembly.inFront.resize(first_ + pivots_);
  assembly.rows.resize(largest);
  assembly.diagonal.resize(largest);
}

template <class Scalar>
void FrontalLu<Scalar>::factor(int f, Assembly& assembly) {
  const FlushToZero flushing;
  const Front& front = tree_->fronts[f];
  const Strided<Scalar> F{assembly.front.data(), strideFor<Scalar>(front.size())};
  const DenseFront<Scalar> dense{F, front.pivots, front.size(), symmetric_,
                                 symmetric_ ? nullptr : &exchanges_[front.first - first_]};
  for (int j = 0; j < front.size(); ++j) {
    const int top = symmetric_ ? std::max(j - mostRowsInATile, 0) : 0;
    std::fill_n(&F(top, j), front.size() - top, Scalar{});
  }
  assembly.addEntries(f, dense);
  for (int j = 0; j < front.pivots; ++j) assembly.diagonal[j] = abs1(F(j, j));
  for (int child; (child = assembly.popChildOf(f)) >= 0;) {
    assembly.stacked -= updateSize(child);
    assembly.addUpdate(tree_->fronts[child], dense);
  }
  for (const int child : remoteChildren_) {
    if (tree_->fronts[child].parent != f) continue;
    receive(assembly.updates.data() + assembly.stacked, updateSize(child), child);
    assembly.addUpdate(tree_->fronts[child], dense);
  }
  dense.eliminate();

  const Stored factors = stored(f);
  for (int j = 0; j < front.pivots; ++j) {
    constexpr double noise = 30 * std::numeric_limits<RealOf<Scalar>>::epsilon();
    factors.inverseDiagonal[j] = F(j, j);
    if (noise * assembly.diagonal[j] * abs1(F(j, j)) > 1) ++lostPivots_;
  }
  factors.L.pack(F);
  if (!symmetric_) factors.U.pack(F.transposed());
  assembly.pushUpdate(f, dense);
}

template <class Scalar>
void FrontalLu<Scalar>::solve(Scalar* X, int count) const {
  if (pivots_ == 0) return;
  const FlushToZero flushing;
  Scalar* const border = X + Index{pivots_} * count;
  const Index size = (rows() - pivots_) * count;
  std::fill_n(border, size, Scalar{});
  for (int f = end_ - 1; f >= top_; --f) forward(f, X, count);
  send(border, size, tree_->fronts[top_].parent);
  receive(border, size, tree_->fronts[top_].parent);
  for (int f = top_; f < end_; ++f) backward(f, X, count);
}

// Calls pair(value in `border`, value in X) on the rows of a front's border.
template <class Scalar>
template <class Pair>
void FrontalLu<Scalar>::alongBorder(int f, Scalar* border, Scalar* X, int count,
                                    const Pair& pair) const {
  const Front& front = tree_->fronts[f];
  const int* const positions = tree_->borderOf(front);
  const auto row = [&](int i) -> Index {
    return positions[i] >= first_ ? positions[i] - first_ : rowOfEarlier_[positions[i]];
  };
  for (int i = 0; count == 1 && i < front.borderSize; ++i) pair(border[i], X[row(i)]);
  for (int i = 0; count > 1 && i < front.borderSize; ++i) {
    Scalar* const values = X + row(i) * count;
    for (int j = 0; j < count; ++j) pair(*border++, values[j]);
  }
}

template <class Scalar>
void FrontalLu<Scalar>::forward(int f, Scalar* X, int count) const {
  const Front& front = tree_->fronts[f];
  Scalar* const vector = vector_.data();
  for (const int child : remoteChildren_) {
    if (tree_->fronts[child].parent != f) continue;
    receive(vector, Index{tree_->fronts[child].borderSize} * count, child);
    alongBorder(child, vector, X, count, addToRow);
  }
  Scalar* const own = X + Index{front.first - first_} * count;
  Scalar* const border = vector + Index{front.pivots} * count;
  assign(front.pivots * count, own, vector);
  std::fill_n(border, front.borderSize * count, Scalar{});
  for (Index j = 0; !symmetric_ && j < front.pivots; ++j) {
    const Index other = exchanges_[front.first - first_ + j];
    if (other != j)
      std::swap_ranges(vector + j * count, vector + (j + 1) * count, vector + other * count);
  }
  const Stored factors = stored(f);
  factors.L.solve(vector, count);
  for (Index j = 0; count == 1 && j < front.pivots; ++j)
    own[j] = factors.inverseDiagonal[j] * vector[j];
  for (Index j = 0; count > 1 && j < front.pivots; ++j)
    assignScaled(count, factors.inverseDiagonal[j], vector + j * count, own + j * count);
  alongBorder(f, border, X, count, addToRow);
}

template <class Scalar>
void FrontalLu<Scalar>::backward(int f, Scalar* X, int count) const {
  const Front& front = tree_->fronts[f];
  Scalar* const vector = vector_.data();
  Scalar* const own = X + Index{front.first - first_} * count;
  assign(front.pivots * count, own, vector);
  alongBorder(f, vector + Index{front.pivots} * count, X, count, copyFromRow);
  stored(f).U.solveTransposed(vector, count);
  assign(front.pivots * count, vector, own);
  for (const int child : remoteChildren_) {
    if (tree_->fronts[child].parent != f) continue;
    alongBorder(child, vector, X, count, copyFromRow);
    send(vector, Index{tree_->fronts[child].borderSize} * count, child);
  }
}

template <class Scalar>
void FrontalLu<Scalar>::send(const Scalar* values, Index count, int toFront) const {
  for (Index done = 0; done < count; done += mostInAMessage) {
    comm_->send(static_cast<int>(sizeof(Scalar) * smaller(mostInAMessage, count - done)),
                reinterpret_cast<const char*>(values + done), tree_->fronts[toFront].rank);
  }
}

template <class Scalar>
void FrontalLu<Scalar>::receive(Scalar* values, Index count, int fromFront) const {
  for (Index done = 0; done < count; done += mostInAMessage) {
    comm_->receive(tree_->fronts[fromFront].rank,
                   static_cast<int>(sizeof(Scalar) * smaller(mostInAMessage, count - done)),
                   reinterpret_cast<char*>(values + done));
  }
}

template class FrontalLu<float>;
template class FrontalLu<double>;
template class FrontalLu<ComplexFloat>;
template class FrontalLu<Complex>;

}  // namespace TwoGrid::detail
