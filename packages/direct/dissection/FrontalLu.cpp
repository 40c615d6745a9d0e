#include "TwoGrid/direct/dissection/FrontalLu.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/direct/DenseLu.hpp"

// The algorithm is at the head of FrontalLu.hpp. Each rank walks its subtree depth first, so the
// Schur complements that wait for a parent lie on one stack.
namespace TwoGrid::detail {
namespace {

// MPI counts in ints.
constexpr Index mostInAMessage = 1 << 26;

// A matrix or vector whose first rows and the rest are stored apart.
template <class Scalar>
struct SplitColumn {
  Scalar* top;
  Scalar* bottom;
  int topRows;
};

// Calls pair(child's value, parent's) down one column.
template <class Scalar, class Pair>
void alongBorder(const Front& child, int inTop, Scalar* values, const SplitColumn<Scalar>& parent,
                 const Pair& pair) {
  const int* rows = child.inParent.data();
  for (int i = 0; i < inTop; ++i) pair(values[i], parent.top[rows[i]]);
  for (int i = inTop; i < child.borderSize(); ++i)
    pair(values[i], parent.bottom[rows[i] - parent.topRows]);
}

int countAmongPivots(const Front& child, const Front& parent) {
  const auto& rows = child.inParent;
  return static_cast<int>(std::lower_bound(rows.begin(), rows.end(), parent.pivots) - rows.begin());
}

constexpr auto addToParent = [](const auto& child, auto& parent) { parent += child; };
constexpr auto copyToChild = [](auto& child, const auto& parent) { child = parent; };

// A front [A B; C D]. D becomes the Schur complement for its parent, and the rest its factors.
template <class Scalar>
struct Blocks {
  Blocks(const Front& front, Scalar* factors, Scalar* update)
      : p(front.pivots), b(front.borderSize()), A(factors), C(A + p * p), B(C + b * p), D(update) {}

  SplitColumn<Scalar> column(Index j) const {
    const auto rows = static_cast<int>(p);
    return j < p ? SplitColumn<Scalar>{A + j * p, C + j * b, rows}
                 : SplitColumn<Scalar>{B + (j - p) * p, D + (j - p) * b, rows};
  }

  Index p, b;
  Scalar *A, *C, *B, *D;
};

}  // namespace

template <class Scalar>
struct FrontalLu<Scalar>::Assembly {
  const std::vector<FrontEntries<Scalar>>& entries;
  Array updates;
  std::vector<int> inFront;  // where each position stands in the front in hand
};

template <class Scalar>
struct FrontalLu<Scalar>::Columns {
  Scalar* values;
  int firstPosition, stride, count;

  Scalar* of(const Front& front) const { return values + (front.first - firstPosition); }

  template <class Pair>
  void forEachBorderEntry(const Front& child, Scalar* childsBorder, const Front& front,
                          Scalar* border, const Pair& pair) const {
    const int inTop = countAmongPivots(child, front);
    for (Index j = 0; j < count; ++j) {
      alongBorder(child, inTop, childsBorder + j * child.borderSize(),
                  {of(front) + j * stride, border + j * front.borderSize(), front.pivots}, pair);
    }
  }
};

template <class Scalar>
FrontalLu<Scalar>::FrontalLu(Dissection dissection,
                             const std::vector<FrontEntries<Scalar>>& entries,
                             const Teuchos::Comm<int>& comm)
    : comm_(comm.duplicate()) {
  const std::pair<int, int> positions = dissection.positionsOf(comm.getRank());
  first_ = positions.first;
  fronts_ = std::move(dissection.fronts);
  Assembly assembly{entries, {}, {}};
  collectively(comm, [&] { allocate(assembly, positions.second); });
  if (top_ < 0) return;
  factor(top_, assembly.updates.data(), assembly);
  const Front& top = fronts_[top_];
  send(assembly.updates.data(), Index{top.borderSize()} * top.borderSize(), top.parent);
}

// The stack space for a front and its descendants: for border vectors, or with `square` for Schur
// complements.
template <class Scalar>
Index FrontalLu<Scalar>::stackFor(int f, bool square) const {
  const Index b = fronts_[f].borderSize();
  Index below = 0;
  for (const int child : fronts_[f].children)
    below = std::max(below, isMine(f) ? stackFor(child, square) : 0);
  return (square ? b * b : b) + below;
}

template <class Scalar>
void FrontalLu<Scalar>::allocate(Assembly& assembly, int pivots) {
  Index size = 0;
  for (int f = 0; f < static_cast<int>(fronts_.size()); ++f) {
    offsets_.push_back(size);
    if (!isMine(f)) continue;
    if (top_ < 0) top_ = f;
    size += Index{fronts_[f].pivots} * (fronts_[f].size() + fronts_[f].borderSize());
  }
  if (top_ < 0) return;
  factors_ = uninitialised<Array>("fronts", size);
  exchanges_.resize(pivots);
  borders_ = uninitialised<Array>("borders", stackFor(top_, false) * maxBlockSize);
  assembly.updates = uninitialised<Array>("updates", stackFor(top_, true));
  assembly.inFront.resize(first_ + pivots);
}

template <class Scalar>
void FrontalLu<Scalar>::factor(int f, Scalar* update, Assembly& assembly) {
  const Front& front = fronts_[f];
  const Blocks<Scalar> F(front, factors_.data() + offsets_[f], update);
  const int p = front.pivots;
  const int b = front.borderSize();
  Scalar* const below = update + F.b * F.b;

  if (!front.children.empty()) factor(front.children[0], below, assembly);
  std::fill_n(F.A, F.p * (F.p + 2 * F.b), Scalar{});
  std::fill_n(F.D, F.b * F.b, Scalar{});
  for (const int c : front.children) {
    const Front& child = fronts_[c];
    const Index size = child.borderSize();
    if (c != front.children[0])
      isMine(c) ? factor(c, below, assembly) : receive(below, size * size, c);
    const int inTop = countAmongPivots(child, front);
    for (Index j = 0; j < size; ++j)
      alongBorder(child, inTop, below + j * size, F.column(child.inParent[j]), addToParent);
  }

  auto& inFront = assembly.inFront;
  std::iota(&inFront[front.first], &inFront[front.first] + p, 0);
  for (int i = 0; i < b; ++i) inFront[front.border[i]] = p + i;
  for (const auto& entries : assembly.entries) {
    std::for_each(entries.begin(f), entries.end(f), [&](const auto& entry) {
      const SplitColumn<Scalar> column = F.column(inFront[entry.column]);
      const int i = inFront[entry.row];
      (i < p ? column.top[i] : column.bottom[i - p]) += entry.value;
    });
  }

  int* const exchanges = &exchanges_[front.first - first_];
  factorDense(p, F.A, exchanges);
  solveDense(p, F.A, exchanges, b, F.B, p);
  subtractProduct(b, b, p, F.C, F.B, p, F.D, b);
}

template <class Scalar>
void FrontalLu<Scalar>::solve(Scalar* B, int stride, int columns) const {
  if (top_ < 0) return;
  const Front& top = fronts_[top_];
  const Columns all{B, first_, stride, columns};
  forward(top_, borders_.data(), all);
  send(borders_.data(), Index{top.borderSize()} * columns, top.parent);
  receive(borders_.data(), Index{top.borderSize()} * columns, top.parent);
  backward(top_, borders_.data(), all);
}

// Solves as if the border were zero, and leaves in `border` what that adds to its right-hand side.
template <class Scalar>
void FrontalLu<Scalar>::forward(int f, Scalar* border, const Columns& B) const {
  const Front& front = fronts_[f];
  const Blocks<Scalar> F(front, factors_.data() + offsets_[f], nullptr);
  const int b = front.borderSize();
  Scalar* const below = std::fill_n(border, b * B.count, Scalar{});
  for (const int c : front.children) {
    isMine(c) ? forward(c, below, B) : receive(below, fronts_[c].borderSize() * B.count, c);
    B.forEachBorderEntry(fronts_[c], below, front, border, addToParent);
  }
  solveDense(front.pivots, F.A, &exchanges_[front.first - first_], B.count, B.of(front), B.stride);
  subtractProduct(b, B.count, front.pivots, F.C, B.of(front), B.stride, border, b);
}

// Corrects that solution for the one on the border.
template <class Scalar>
void FrontalLu<Scalar>::backward(int f, Scalar* border, const Columns& B) const {
  const Front& front = fronts_[f];
  const Blocks<Scalar> F(front, factors_.data() + offsets_[f], nullptr);
  const int b = front.borderSize();
  subtractProduct(front.pivots, B.count, b, F.B, border, b, B.of(front), B.stride);
  Scalar* const below = border + F.b * B.count;
  // Another rank's child comes first, so that it need not wait.
  for (auto c = front.children.rbegin(); c != front.children.rend(); ++c) {
    B.forEachBorderEntry(fronts_[*c], below, front, border, copyToChild);
    isMine(*c) ? backward(*c, below, B) : send(below, fronts_[*c].borderSize() * B.count, *c);
  }
}

template <class Scalar>
void FrontalLu<Scalar>::send(const Scalar* values, Index count, int toFront) const {
  for (Index done = 0; done < count; done += mostInAMessage) {
    comm_->send(static_cast<int>(sizeof(Scalar) * smaller(mostInAMessage, count - done)),
                reinterpret_cast<const char*>(values + done), fronts_[toFront].rank);
  }
}

template <class Scalar>
void FrontalLu<Scalar>::receive(Scalar* values, Index count, int fromFront) const {
  for (Index done = 0; done < count; done += mostInAMessage) {
    comm_->receive(fronts_[fromFront].rank,
                   static_cast<int>(sizeof(Scalar) * smaller(mostInAMessage, count - done)),
                   reinterpret_cast<char*>(values + done));
  }
}

template class FrontalLu<double>;
template class FrontalLu<Complex>;

}  // namespace TwoGrid::detail
