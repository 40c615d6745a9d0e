#pragma once

#include <vector>

#include "TwoGrid/system/analysis/ConnectedParts.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Most matrices have no null space, and a few entries of each row can prove it. Two links a row
// join nearly all of a mesh into one piece (Sutton, Ben-Nun and Barak, IPDPS 2018), and one row in
// which A z is not zero rules out z for that whole piece.
namespace TwoGrid::detail {

// Rows is a CrsRows labelled by local position. It and the vectors are on the host.
template <class Rows, class Vector>
class NullSpaceScreen {
 public:
  // `zero` is the most that weights A z may be in a null vector's rows.
  NullSpaceScreen(const Rows& A, int rows, const Vector& weights,
                  const std::vector<Vector>& candidates, double zero)
      : A_(A),
        rows_(rows),
        weights_(weights),
        candidates_(candidates),
        zero_(zero),
        pieces_(rows),
        ruledOut_(rows) {}

  // True if every piece of this rank's rows rules out every candidate. False proves nothing.
  bool rulesOutAll() {
    // The first and the last entry; of an interleaved pair, the real part.
    for (int i = 0; i < rows_; ++i) {
      if (A_.end(i) - A_.begin(i) < Rows::parts) continue;
      link(i, A_.begin(i));
      link(i, A_.end(i) - Rows::parts);
    }
    // A scattered sample comes first, to settle the large pieces.
    if (!settleEvery(61) || !settleEvery(1)) return false;
    for (int i = 0; i < rows_; ++i) {
      if (isOpen(i) && !isFixed(i)) return false;
    }
    return true;
  }

 private:
  bool isOpen(int i) { return ruledOut_[pieces_.find(i)] != (1U << candidates_.size()) - 1; }

  // A row that holds only its diagonal rules out nothing for others, but has no null vector itself.
  bool isFixed(int i) const {
    bool any = false;
    for (Index k = A_.begin(i); k < A_.end(i); ++k) {
      if (abs1(A_.value(k)) == 0) continue;
      if (A_.column(k) != i) return false;
      any = true;
    }
    return any;
  }

  void link(int i, Index k) {
    const int j = A_.column(k);
    if (j >= rows_ || abs1(A_.value(k)) == 0) return;
    const unsigned both = ruledOut_[pieces_.find(i)] | ruledOut_[pieces_.find(j)];
    ruledOut_[pieces_.join(pieces_.find(i), j)] = both;
  }

  void test(int i) {
    for (Index k = A_.begin(i); k < A_.end(i); ++k) {
      if (A_.column(k) >= rows_) return;
    }
    for (std::size_t z = 0; z < candidates_.size(); ++z) {
      typename Vector::value_type sum{};
      for (Index k = A_.begin(i); k < A_.end(i); ++k)
        sum += A_.value(k) * candidates_[z](A_.column(k), 0);
      if (realPart(weights_(i, 0)) * abs1(sum) > 2 * zero_) ruledOut_[pieces_.find(i)] |= 1U << z;
    }
  }

  // False once so many rows stay open that whole products would be quicker.
  bool settleEvery(int stride) {
    int open = 0;
    for (int i = 0; i < rows_ && open <= rows_ / 8; i += stride) {
      if (!isOpen(i)) continue;
      for (Index k = A_.begin(i); k < A_.end(i) && isOpen(i); ++k) link(i, k);
      if (isOpen(i)) test(i);
      if (isOpen(i) && !isFixed(i)) ++open;
    }
    return open <= rows_ / 8;
  }

  Rows A_;
  int rows_;
  const Vector& weights_;
  const std::vector<Vector>& candidates_;
  double zero_;
  DisjointSets pieces_;
  std::vector<unsigned> ruledOut_;  // at each piece's root, a bit for each candidate
};

template <class Scalar, class MV, class Host>
bool rulesOutAll(const CrsMatrixOf<MV>& A, const Host& weights, const std::vector<Host>& candidates,
                 double zero) {
  using Rows = CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, int>;
  const HostEntries<MV> local(A);
  const auto positions = onHost(columnPositions<MV>(A, *A.getColMap()));
  const Rows entries{local.starts.data(), local.columns.data(), local.values.data(),
                     positions.data()};
  const auto rows = static_cast<int>(localSize(*A.getRowMap())) / Rows::parts;
  return NullSpaceScreen<Rows, Host>(entries, rows, weights, candidates, zero).rulesOutAll();
}

}  // namespace TwoGrid::detail
