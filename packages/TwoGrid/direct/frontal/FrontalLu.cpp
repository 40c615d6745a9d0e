#include "TwoGrid/direct/frontal/FrontalLu.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/direct/frontal/DenseFront.hpp"
#include "TwoGrid/direct/frontal/Trapezoid.hpp"
#include "TwoGrid/kernels/HostThreads.hpp"

// The algorithm is at the head of FrontalLu.hpp. A subtree's fronts are consecutive, so the Schur
// complements that wait for a parent lie on one stack for each thread. The factors lie in the order
// of elimination, so that a solve reads straight through them.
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
  std::vector<int> fronts;  // to be factored, in this order
  std::size_t done = 0;
  double workDone = 0;
  int lostPivots = 0;
  Array front{}, updates{};
  std::vector<int> waiting{};  // the fronts whose Schur complements are stacked
  Index stacked = 0;
  std::multimap<int, std::pair<int, const Scalar*>> ofOtherThreads{};  // by parent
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

  // After addEntries().
  void addUpdate(const Front& child, const Scalar* update, const DenseFront<Scalar>& to) {
    const int size = child.borderSize;
    std::transform(tree.borderOf(child), tree.borderOf(child) + size, rows.begin(),
                   [&](int position) { return inFront[position]; });
    to.onColumns(size, [&](int j) {
      Scalar* const column = &to.F(0, rows[j]);
      const Scalar* const from = update + startOfColumn(j, size, to.symmetric);
      for (int i = to.symmetric ? j : 0; i < size; ++i) column[rows[i]] += from[i];
    });
  }

  // Where row 0 would be in column j of a stacked Schur complement.
  static Index startOfColumn(Index j, Index size, bool symmetric) {
    return j * size - (symmetric ? j * (j + 1) / 2 : 0);
  }

  void pushUpdate(int f, const DenseFront<Scalar>& from) {
    const int size = from.size - from.pivots;
    from.onColumns(size, [&](int j) {
      const int i = from.symmetric ? j : 0;
      assign(size - i, &from.F(from.pivots + i, from.pivots + j),
             updates.data() + stacked + startOfColumn(j, size, from.symmetric) + i);
    });
    stacked += startOfColumn(size, size, from.symmetric) + (from.symmetric ? size : 0);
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
  std::vector<Assembly> ofThreads;
  std::optional<Assembly> above;
  collectively(comm, [&] {
    allocate();
    for (const auto& subtrees : shares_.ofThreads) {
      std::vector<int> fronts;
      for (const auto& [root, end] : subtrees) {
        for (int f = end - 1; f >= root; --f) fronts.push_back(f);
      }
      ofThreads.push_back(assemblyFor(entries, std::move(fronts), 0));
    }
    Index mostReceived = 0;
    for (const int f : remoteChildren_) mostReceived = std::max(mostReceived, updateSize(f));
    above.emplace(assemblyFor(entries, shares_.above, mostReceived));
  });
  if (!factorSubtrees(ofThreads, checkpoint)) return;
  for (Assembly& assembly : ofThreads) {
    assembly.front = {};
    const Scalar* update = assembly.updates.data();
    for (const int root : assembly.waiting) {
      above->ofOtherThreads.insert({tree_->fronts[root].parent, {root, update}});
      update += updateSize(root);
    }
  }
  for (const int f : shares_.above) {
    constexpr int largeFront = 500;
    if (tree_->fronts[f].size() > largeFront && comm.getSize() == 1) checkpoint();
    factor(f, *above, hostThreads());
    lostPivots_ += std::exchange(above->lostPivots, 0);
    if (isSingle<Scalar> && isTooRough() && comm.getSize() == 1) return;
  }
  if (pivots_ > 0) send(above->updates.data(), updateSize(top_), tree_->fronts[top_].parent);
}

// Returns false if the elimination is to be given up.
template <class Scalar>
bool FrontalLu<Scalar>::factorSubtrees(std::vector<Assembly>& assemblies,
                                       const std::function<void()>& checkpoint) {
  constexpr double workOfARound = 5e10;
  const auto isDone = [](const Assembly& some) { return some.done == some.fronts.size(); };
  for (int round = 1; !std::all_of(assemblies.begin(), assemblies.end(), isDone); ++round) {
    onHostThreads(static_cast<int>(assemblies.size()), [&](int thread) {
      Assembly& own = assemblies[thread];
      while (!isDone(own) && own.workDone < round * workOfARound) {
        own.workDone += workOf(tree_->fronts[own.fronts[own.done]]);
        factor(own.fronts[own.done++], own, 1);
      }
    });
    for (Assembly& some : assemblies) lostPivots_ += std::exchange(some.lostPivots, 0);
    if (comm_->getSize() > 1) continue;
    if (isSingle<Scalar> && isTooRough()) return false;
    checkpoint();
  }
  return true;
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
void FrontalLu<Scalar>::allocate() {
  const auto& fronts = tree_->fronts;
  const int rank = comm_->getRank();
  std::tie(first_, pivots_) = tree_->positionsOf(rank);
  if (pivots_ == 0) return;
  top_ = tree_->frontAt[first_];
  end_ = tree_->frontAt[first_ + pivots_ - 1] + 1;
  for (int f = end_; f < static_cast<int>(fronts.size()); ++f) {
    if (fronts[fronts[f].parent].rank == rank) remoteChildren_.push_back(f);
  }
  shares_ = {*tree_, top_, end_, remoteChildren_, hostThreads()};
  numberRowsAbove();

  offsets_.resize(end_ - top_);
  Index length = 0;
  int largest = 0;
  for (int f = end_ - 1; f >= top_; --f) {
    const Front& front = fronts[f];
    offsets_[f - top_] = length;
    length += front.pivots + Trapezoid<Scalar>{nullptr, front.pivots, front.size()}.length();
    largest = std::max(largest, front.size());
  }
  factors_ = uninitialised<Array>("factors", symmetric_ ? length : 2 * length);
  exchanges_.resize(symmetric_ ? 0 : pivots_);
  roomOfAWorker_ = (largest + static_cast<Index>(rowsAbove_.size())) * maxBlockSize;
  vectors_ = uninitialised<Array>("vectors",
                                  roomOfAWorker_ * std::max<Index>(shares_.ofThreads.size(), 1));
}

template <class Scalar>
void FrontalLu<Scalar>::numberRowsAbove() {
  const auto add = [&](int position, int row) {
    if (position >= static_cast<int>(placesAbove_.size())) placesAbove_.resize(position + 1);
    placesAbove_[position] = static_cast<int>(rowsAbove_.size());
    rowsAbove_.push_back(row);
  };
  const Front& top = tree_->fronts[top_];
  for (int i = 0; i < top.borderSize; ++i) add(tree_->borderOf(top)[i], pivots_ + i);
  if (shares_.ofThreads.empty()) return;
  for (const int f : shares_.above) {
    const Front& front = tree_->fronts[f];
    for (int at = front.first; at < front.first + front.pivots; ++at) add(at, at - first_);
  }
}

// With room for one message of so many entries.
template <class Scalar>
auto FrontalLu<Scalar>::assemblyFor(const std::vector<FrontEntries<Scalar>>& entries,
                                    std::vector<int> fronts, Index received) const -> Assembly {
  Assembly assembly{*tree_, entries, std::move(fronts)};
  Index stacked = 0;
  Index mostStacked = 0;
  int largest = 0;
  for (const int f : assembly.fronts) {
    largest = std::max(largest, tree_->fronts[f].size());
    for (int child; (child = assembly.popChildOf(f)) >= 0;) stacked -= updateSize(child);
    assembly.waiting.push_back(f);
    mostStacked = std::max(mostStacked, stacked += updateSize(f));
  }
  assembly.waiting.clear();
  assembly.front = uninitialised<Array>("front", strideFor<Scalar>(largest) * largest);
  assembly.updates = uninitialised<Array>("updates", mostStacked + received);
  assembly.inFront.resize(first_ + pivots_);
  assembly.rows.resize(largest);
  assembly.diagonal.resize(largest);
  return assembly;
}

template <class Scalar>
void FrontalLu<Scalar>::factor(int f, Assembly& assembly, int threads) {
  const FlushToZero flushing;
  const Front& front = tree_->fronts[f];
  const Strided<Scalar> F{assembly.front.data(), strideFor<Scalar>(front.size())};
  const DenseFront<Scalar> dense{F,
                                 front.pivots,
                                 front.size(),
                                 symmetric_,
                                 symmetric_ ? nullptr : &exchanges_[front.first - first_],
                                 threads};
  dense.onColumns(front.size(), [&](int j) {
    const int top = symmetric_ ? std::max(j - mostRowsInATile, 0) : 0;
    std::fill_n(&F(top, j), front.size() - top, Scalar{});
  });
  assembly.addEntries(f, dense);
  for (int j = 0; j < front.pivots; ++j) assembly.diagonal[j] = abs1(F(j, j));
  for (int child; (child = assembly.popChildOf(f)) >= 0;) {
    assembly.stacked -= updateSize(child);
    assembly.addUpdate(tree_->fronts[child], assembly.updates.data() + assembly.stacked, dense);
  }
  for (auto [some, end] = assembly.ofOtherThreads.equal_range(f); some != end; ++some)
    assembly.addUpdate(tree_->fronts[some->second.first], some->second.second, dense);
  for (const int child : remoteChildren_) {
    if (tree_->fronts[child].parent != f) continue;
    receive(assembly.updates.data() + assembly.stacked, updateSize(child), child);
    assembly.addUpdate(tree_->fronts[child], assembly.updates.data() + assembly.stacked, dense);
  }
  dense.eliminate();

  const Stored factors = stored(f);
  for (int j = 0; j < front.pivots; ++j) {
    constexpr double noise = 30 * std::numeric_limits<RealOf<Scalar>>::epsilon();
    factors.inverseDiagonal[j] = F(j, j);
    if (noise * assembly.diagonal[j] * abs1(F(j, j)) > 1) ++assembly.lostPivots;
  }
  factors.L.pack(F);
  if (!symmetric_) factors.U.pack(F.transposed());
  assembly.pushUpdate(f, dense);
}

template <class Scalar>
void FrontalLu<Scalar>::solve(Scalar* X, int count, bool transposed) const {
  if (pivots_ == 0) return;
  const FlushToZero flushing;
  Scalar* const border = X + Index{pivots_} * count;
  const Index size = (rows() - pivots_) * count;
  std::fill_n(border, size, Scalar{});
  const Index sums = static_cast<Index>(rowsAbove_.size()) * count;
  const Worker alone{X, count, transposed, vectors_.data()};
  onSubtrees(alone, [&](const auto& subtrees, Worker worker) {
    worker.sums = worker.vector + roomOfAWorker_ - sums;
    std::fill_n(worker.sums, sums, Scalar{});
    for (const auto& [root, end] : subtrees) {
      worker.first = tree_->fronts[root].first;
      for (int f = end - 1; f >= root; --f) forward(f, worker);
    }
  });
  for (Index thread = 0; thread < static_cast<Index>(shares_.ofThreads.size()); ++thread) {
    const Scalar* sum = vectors_.data() + (thread + 1) * roomOfAWorker_ - sums;
    for (const Index row : rowsAbove_) {
      for (int j = 0; j < count; ++j) X[row * count + j] += *sum++;
    }
  }

  for (const int f : shares_.above) forward(f, alone);
  send(border, size, tree_->fronts[top_].parent);
  receive(border, size, tree_->fronts[top_].parent);
  for (auto f = shares_.above.rbegin(); f != shares_.above.rend(); ++f) backward(*f, alone);
  onSubtrees(alone, [&](const auto& subtrees, const Worker& worker) {
    for (const auto& [root, end] : subtrees) {
      for (int f = root; f < end; ++f) backward(f, worker);
    }
  });
}

// Calls step(subtrees, worker) on each thread that has any.
template <class Scalar>
template <class Step>
void FrontalLu<Scalar>::onSubtrees(const Worker& alone, const Step& step) const {
  onHostThreads(static_cast<int>(shares_.ofThreads.size()), [&](int thread) {
    const FlushToZero flushing;
    step(shares_.ofThreads[thread],
         Worker{alone.X, alone.count, alone.transposed, alone.vector + thread * roomOfAWorker_});
  });
}

// Calls pair(value in `border`, value in X) on the rows of a front's border.
template <class Scalar>
template <class Pair>
void FrontalLu<Scalar>::alongBorder(int f, Scalar* border, const Worker& worker,
                                    const Pair& pair) const {
  const Front& front = tree_->fronts[f];
  const int* const positions = tree_->borderOf(front);
  const Index count = worker.count;
  const int first = std::max(first_, worker.first);
  const auto row = [&](int i) {
    if (positions[i] >= first) return worker.X + (positions[i] - first_) * count;
    const int place = placesAbove_[positions[i]];
    return worker.sums != nullptr ? worker.sums + place * count
                                  : worker.X + rowsAbove_[place] * count;
  };
  for (int i = 0; count == 1 && i < front.borderSize; ++i) pair(border[i], *row(i));
  for (int i = 0; count > 1 && i < front.borderSize; ++i) {
    Scalar* const values = row(i);
    for (int j = 0; j < count; ++j) pair(*border++, values[j]);
  }
}

// In the worker's vector; backwards for the transposed system.
template <class Scalar>
void FrontalLu<Scalar>::exchangeRows(int f, const Worker& worker) const {
  const Front& front = tree_->fronts[f];
  const auto row = [&](Index j) { return worker.vector + j * worker.count; };
  for (Index step = 0; !symmetric_ && step < front.pivots; ++step) {
    const Index j = worker.transposed ? front.pivots - 1 - step : step;
    const Index other = exchanges_[front.first - first_ + j];
    if (other != j) std::swap_ranges(row(j), row(j + 1), row(other));
  }
}

template <class Scalar>
void FrontalLu<Scalar>::forward(int f, const Worker& worker) const {
  const int count = worker.count;
  const Front& front = tree_->fronts[f];
  Scalar* const vector = worker.vector;
  for (const int child : remoteChildren_) {
    if (tree_->fronts[child].parent != f) continue;
    receive(vector, Index{tree_->fronts[child].borderSize} * count, child);
    alongBorder(child, vector, worker, addToRow);
  }
  Scalar* const own = worker.X + Index{front.first - first_} * count;
  Scalar* const border = vector + Index{front.pivots} * count;
  assign(front.pivots * count, own, vector);
  std::fill_n(border, front.borderSize * count, Scalar{});
  if (!worker.transposed) exchangeRows(f, worker);
  const Stored factors = stored(f);
  (worker.transposed ? factors.U : factors.L).solve(vector, count);
  for (Index j = 0; count == 1 && j < front.pivots; ++j)
    own[j] = factors.inverseDiagonal[j] * vector[j];
  for (Index j = 0; count > 1 && j < front.pivots; ++j)
    assignScaled(count, factors.inverseDiagonal[j], vector + j * count, own + j * count);
  alongBorder(f, border, worker, addToRow);
}

template <class Scalar>
void FrontalLu<Scalar>::backward(int f, const Worker& worker) const {
  const int count = worker.count;
  const Front& front = tree_->fronts[f];
  Scalar* const vector = worker.vector;
  Scalar* const own = worker.X + Index{front.first - first_} * count;
  assign(front.pivots * count, own, vector);
  alongBorder(f, vector + Index{front.pivots} * count, worker, copyFromRow);
  const Stored factors = stored(f);
  (worker.transposed ? factors.L : factors.U).solveTransposed(vector, count);
  if (worker.transposed) exchangeRows(f, worker);
  assign(front.pivots * count, vector, own);
  for (const int child : remoteChildren_) {
    if (tree_->fronts[child].parent != f) continue;
    alongBorder(child, vector, worker, copyFromRow);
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
