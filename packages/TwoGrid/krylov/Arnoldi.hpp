#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/krylov/BlockGuard.hpp"
#include "TwoGrid/linalg/Operator.hpp"

namespace TwoGrid::detail {

// Builds A M V_j = V_{j+1} H with orthonormal V. Its time goes into reading V, so it reads V as
// seldom as it can:
// - Every vector gets two passes of classical Gram-Schmidt, but the second is delayed and shares
//   the next one's reduction and sweeps (DCGS2: Bielich et al., Parallel Computing 112, 2022).
// - Once V is long, several products are taken before a pass, as in s-step methods. A three-term
//   recurrence with H's latest coefficients keeps them close to orthogonal meanwhile.
template <class Space>
class Arnoldi {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Dense = DenseMatrix<Scalar>;

  Arnoldi(const Preconditioned<Space>& system, int capacity)
      : system_(system),
        space_(system.space()),
        capacity_(space_.fit(capacity)),
        V_(space_.workVectors("V", capacity_ + 1)),
        work_(system.preconditionerOutput()),
        G_(capacity_ + 1, mostChanged),
        change_(capacity_ + 1, mostChanged),
        guard_(capacity_),
        recurrence_(3, 1) {}

  int capacity() const { return capacity_; }
  int size() const { return j_; }

  // Its last columns are provisional until settle().
  const Dense& H() const { return H_; }
  Dense leadingH() const { return H_.resized(j_ + 1, j_); }

  Vectors basis() const { return columns(V_, 0, j_ + 1); }

  void start(const Vectors& r, double rNorm) {
    flexible_ = system_.flexible && system_.M != nullptr;
    if (flexible_ && columnCount(Z_) == 0) Z_ = space_.workVectors("Z", capacity_);
    space_.scale(column(V_, 0), 1 / rNorm, r);
    H_.reset(capacity_ + 1, capacity_);
    j_ = restartedAt_ = 0;
    pending_ = 0;
  }

  // Adds from one to `most` columns to H. False, with nothing added, if a product is not finite.
  bool grow(int most) {
    beginBlock(most);
    do {
      system_.form(nextProduct());
    } while (takeProduct());
    return endBlock();
  }

  // The parts of grow(), for a caller that forms the products itself.
  void beginBlock(int most) {
    steps_ = mayBlock() ? std::min(most, guard_.blockSize()) : 1;
    if (j_ + steps_ >= space_.dimension()) steps_ = 1;
    taken_ = 0;
  }

  Product<Space> nextProduct() const {
    const int l = j_ + taken_;
    return {column(V_, l), flexible_ ? column(Z_, l) : work_, column(V_, l + 1)};
  }

  // True if the block needs more.
  bool takeProduct() {
    ++taken_;
    record(j_ + taken_ - 1, taken_ < steps_);
    return taken_ < steps_;
  }

  bool endBlock() {
    const int steps = steps_;
    const int changed = std::max(pending_, 1) + steps;
    if (!measure(j_ + steps + 1, changed)) return false;
    bool cancelled = change_.factor(G_, cancellation);
    if (cancelled && change_.size() > j_ + 2) {
      change_.truncate(change_.size() - 1);
      cancelled = false;
    }
    const int sound = flexible_ ? 1 : guard_.review(change_, j_, steps);
    j_ += sound;
    pending_ = sound;
    change_.truncate(j_ + 1);
    applyChange();
    if (cancelled || j_ == space_.dimension()) settle();
    return true;
  }

  // Gives the newest vectors their second pass now. If nothing but rounding is left of the last,
  // the basis spans an invariant subspace, and goes on from a random vector.
  void settle() {
    if (pending_ == 0) return;
    constexpr double mostlyRounding = 0.25;
    measure(j_ + 1, pending_);
    const bool invariant = change_.factor(G_, mostlyRounding) || j_ == space_.dimension();
    applyChange();
    pending_ = 0;
    if (!invariant) return;
    H_(j_, j_ - 1) = 0;
    continueAtRandom();
  }

  // Keeps V P, whose relation is A M V P(:, 0:k) = V P H. P's last row is zero but for its last
  // column.
  void restart(const Dense& P, const Dense& H) {
    space_.transform(V_, P);
    if (flexible_) space_.transform(Z_, P.resized(j_, H.columns()));
    H_ = H.resized(capacity_ + 1, capacity_);
    guard_.restart(P.resized(j_, H.columns()));
    j_ = restartedAt_ = H.columns();
  }

  // x = M V d
  void solution(const Dense& d, const Vectors& x) {
    if (flexible_ || system_.M == nullptr) {
      space_.combine(x, columns(flexible_ ? Z_ : V_, 0, d.rows()), d);
    } else {
      space_.combine(work_, columns(V_, 0, d.rows()), d);
      system_.M->apply(work_, x);
    }
  }

  // M V, for the basis as it stands.
  Vectors solutionBasis() {
    Vectors Z = space_.zeros("Z", j_);
    if (flexible_ || system_.M == nullptr) {
      space_.copy(Z, columns(flexible_ ? Z_ : V_, 0, j_));
    } else {
      for (int j = 0; j < j_; ++j) system_.M->apply(column(V_, j), column(Z, j));
    }
    return Z;
  }

 private:
  // Below this, a squared norm found by subtraction has lost half of its digits.
  static constexpr double cancellation = 1e-8;

  static constexpr int mostChanged = 2 * BlockGuard<Scalar>::largestBlock;
  // A shorter basis is cheap to read, and has not yet shown the recurrence's coefficients.
  static constexpr int shortestForBlocks = 8;

  bool mayBlock() const { return !flexible_ && j_ >= shortestForBlocks && eta_ > 0; }

  // Records in column l of H how column l + 1 of V comes from column l.
  void record(int l, bool moreFollow) {
    const Vectors next = column(V_, l + 1);
    for (int i = 0; i <= capacity_; ++i) H_(i, l) = 0;
    H_(l + 1, l) = 1;
    if (!moreFollow) return;
    H_(l - 1, l) = gamma_;
    H_(l, l) = theta_;
    H_(l + 1, l) = eta_;
    recurrence_(0) = -gamma_ / eta_;
    recurrence_(1) = -theta_ / eta_;
    recurrence_(2) = 1 / eta_;
    space_.combine(next, columns(V_, l - 1, 3), recurrence_);
  }

  // G = V^H W, for the first `size` columns of V and the last `changed` of those.
  bool measure(int size, int changed) {
    space_.innerProducts(columns(V_, 0, size), columns(V_, size - changed, changed), G_);
    return G_.finite();
  }

  // V = V S^-1, and so H = S H S^-1. A flexible relation, A Z = V H, keeps its Z.
  void applyChange() {
    const Dense& C = change_.inverse();
    space_.combine(columns(V_, C.rows() - C.columns(), C.columns()), columns(V_, 0, C.rows()), C);
    change_.multiplyFromLeft(H_);
    if (!flexible_) change_.divideFromRight(H_, j_ + 1);
    if (j_ >= shortestForBlocks) learnRecurrence();
  }

  // Means over a few columns, since H's diagonals may alternate.
  void learnRecurrence() {
    constexpr int count = 4;
    if (j_ - count <= restartedAt_) return;
    gamma_ = theta_ = eta_ = 0;
    for (int l = j_ - count; l < j_; ++l) {
      gamma_ += H_(l - 1, l) / double{count};
      theta_ += H_(l, l) / double{count};
      eta_ += realPart(H_(l + 1, l)) / count;
    }
  }

  void continueAtRandom() {
    const Vectors w = column(V_, j_);
    if (j_ == space_.dimension()) return space_.setZero(w);
    const Vectors V = columns(V_, 0, j_);
    constexpr std::uint64_t seed = 0xA2401D1;
    space_.setRandom(w, substream(seed, randomVectors_++));
    for (int pass = 0; pass < 2; ++pass) {
      space_.addCombination(w, w, V, space_.innerProducts(V, w) * Scalar(-1));
    }
    space_.scale(w, 1 / space_.norm(w), w);
  }

  const Preconditioned<Space>& system_;
  Space& space_;
  int capacity_;
  Vectors V_, Z_, work_;
  Dense H_, G_;
  BasisChange<Scalar> change_;
  BlockGuard<Scalar> guard_;
  // eta v_(l+1) is about (A M - theta) v_l - gamma v_(l-1).
  Scalar gamma_{}, theta_{};
  double eta_ = 0;
  Dense recurrence_;
  int j_ = 0;
  int restartedAt_ = 0;
  int steps_ = 0;  // of the block in hand, of which so many are taken
  int taken_ = 0;
  int pending_ = 0;  // vectors at the end of V that have had only their first pass
  bool flexible_ = false;
  std::uint64_t randomVectors_ = 0;
};

}  // namespace TwoGrid::detail
