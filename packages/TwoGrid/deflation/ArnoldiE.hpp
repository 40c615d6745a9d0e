#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "TwoGrid/krylov/Arnoldi.hpp"
#include "TwoGrid/linalg/Orthonormalise.hpp"

namespace TwoGrid::detail {

struct ImprovementRequest {
  int m = 0;        // the size of the basis
  int targets = 0;  // how many of the pairs nearest zero to work on
  int cycles = 0;   // the most to run
  // Stop when the targets' residual norms are at most this times the largest of their eigenvalues.
  double tolerance = 0;
};

// Arnoldi-E (Morgan, Math. Comp. 65, 1996), the paper's phase 2. It improves k approximate
// eigenvectors of B = M A, whose eigenvectors are those that a correction to x needs. Each cycle
// is:
//
//   y = the next target Ritz vector that has not converged, in rotation     run()
//   V = an orthonormal basis of the Ritz vectors and B y ... B^(m-k) y      appendKrylovSpace()
//   keep the k Schur vectors of V^H B V that are nearest zero               rayleighRitz()
//
// W = B V is kept beside V, so a cycle takes products only for its Krylov space.
template <class Space>
class ArnoldiE {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Dense = DenseMatrix<Scalar>;

  ArnoldiE(const Preconditioned<Space>& system, const Vectors& Z, const ImprovementRequest& request)
      : space_(system.space()),
        B_(system.M == nullptr ? Preconditioned<Space>{system.A}
                               : Preconditioned<Space>{*system.M, &system.A}),
        request_(request),
        wanted_(columnCount(Z)),
        arnoldi_(B_, std::max(request.m - wanted_, 1) + 1),
        V_(space_.zeros("V", wanted_ + arnoldi_.capacity() + 1)),
        W_(space_.zeros("BV", columnCount(V_))),
        work_(space_.zeros("start")) {
    space_.copy(V_, Z);
    k_ = orthonormalise(space_, columns(V_, 0, wanted_)).columns();
    for (int j = 0; j < k_; ++j) B_.A.apply(B_.precondition(column(V_, j), work_), column(W_, j));
    T_ = space_.innerProducts(columns(V_, 0, k_), columns(W_, 0, k_));
  }

  // Returns the cycles run.
  int run(const std::function<void()>& checkpoint) {
    int cycle = 0;
    for (int next = 0; cycle < request_.cycles && k_ > 0; ++cycle) {
      checkpoint();
      const Eigenpairs<Scalar> pairs = eigenpairs(T_);
      const std::vector<int> open = unconverged(pairs);
      if (open.empty()) break;
      const auto after = std::lower_bound(open.begin(), open.end(), next);
      const int start = after == open.end() ? open.front() : *after;
      next = start + 1;
      rayleighRitz(k_ + appendKrylovSpace(pairs.X.columnRange(start, 1)));
    }
    return cycle;
  }

  Vectors vectors() { return space_.copyOf("Z", columns(V_, 0, k_)); }

 private:
  // The columns of the targets whose residuals W x - V T x are still too large.
  std::vector<int> unconverged(const Eigenpairs<Scalar>& pairs) {
    const int targets = std::min(request_.targets, k_);
    const double bound = request_.tolerance * magnitude(pairs.values[targets - 1]);
    const std::vector<double> norms =
        bound > 0 ? residualNorms(pairs.X.columnRange(0, std::min(targets + 1, k_)))
                  : std::vector<double>();
    std::vector<int> open;
    for (int j = 0; j < targets; j += pairs.width(j)) {
      const int last = j + pairs.width(j) - 1;
      if (bound > 0 && std::hypot(norms[j], last > j ? norms[last] : 0) <= bound) continue;
      for (int part = j; part <= last; ++part) open.push_back(part);
    }
    return open;
  }

  // The columns of V that the next Krylov space will take serve as workspace meanwhile.
  std::vector<double> residualNorms(const Dense& X) {
    const int room = columnCount(V_) - k_;
    std::vector<double> norms;
    for (int first = 0; first < X.columns(); first += room) {
      const Dense part = X.columnRange(first, std::min(room, X.columns() - first));
      const Vectors R = columns(V_, k_, part.columns());
      space_.combine(R, columns(W_, 0, k_), part);
      space_.addCombination(R, R, columns(V_, 0, k_), T_ * part * Scalar(-1));
      for (int j = 0; j < part.columns(); ++j) norms.push_back(space_.norm(column(R, j)));
    }
    return norms;
  }

  // Appends what the Krylov space of V x adds to V, and returns how many vectors that is.
  int appendKrylovSpace(const Dense& x) {
    const Vectors Z = columns(V_, 0, k_);
    space_.combine(work_, Z, x);
    arnoldi_.start(work_, space_.norm(work_));
    while (arnoldi_.size() < arnoldi_.capacity()) {
      if (!arnoldi_.grow(arnoldi_.capacity() - arnoldi_.size())) return 0;
    }
    arnoldi_.settle();

    // The first vector is in V already, and the last has no product yet.
    int count = arnoldi_.size() - 1;
    space_.copy(columns(V_, k_, count), columns(arnoldi_.basis(), 1, count));
    space_.combine(columns(W_, k_, count), arnoldi_.basis(),
                   arnoldi_.leadingH().columnRange(1, count));
    for (int pass = 0; pass < 2 && count > 0; ++pass) {
      const Vectors U = columns(V_, k_, count);
      const Vectors BU = columns(W_, k_, count);
      const Dense C = space_.innerProducts(Z, U) * Scalar(-1);
      space_.addCombination(U, U, Z, C);
      space_.addCombination(BU, BU, columns(W_, 0, k_), C);
      // Scaling up a direction that had all but vanished would magnify the error in its product.
      constexpr double leastLength = 1e-6;
      const Dense T = dominantDirections(space_.innerProducts(U, U), leastLength);
      space_.transform(U, T);
      space_.transform(BU, T);
      count = T.columns();
    }
    return count;
  }

  void rayleighRitz(int size) {
    const Vectors V = columns(V_, 0, size);
    const Vectors W = columns(W_, 0, size);
    Dense H = T_.resized(size, size);
    H.setBlock(0, k_, space_.innerProducts(V, columns(W, k_, size - k_)));
    H.setBlock(k_, 0, space_.innerProducts(columns(V, k_, size - k_), columns(W, 0, k_)));
    const auto [Q, T] =
        smallestInvariantSubspace(H, std::min(wanted_, size), std::min(wanted_ + 1, size));
    space_.transform(V, Q);
    space_.transform(W, Q);
    T_ = T;
    k_ = Q.columns();
  }

  Space& space_;
  Preconditioned<Space> B_;  // iterates on its A times its M
  ImprovementRequest request_;
  int wanted_;
  Arnoldi<Space> arnoldi_;
  Vectors V_, W_, work_;
  Dense T_;  // V^H W
  int k_ = 0;
};

}  // namespace TwoGrid::detail
