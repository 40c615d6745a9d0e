#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "TwoGrid/deflation/Subspace.hpp"
#include "TwoGrid/krylov/GmresDr.hpp"

// The paper's deflation on top of a multigrid cycle M. Where M misses a few modes, as it does those
// of inclusions, A M has a few eigenvalues far below the rest. GMRES-DR finds their vectors while
// it solves, and later solves project over them after each cycle.
namespace TwoGrid::detail {

// All is collective.
template <class Space>
class SlowModes {
 public:
  int size() const { return subspace_ ? subspace_->size() : 0; }
  double localBytes() const { return subspace_ ? subspace_->localBytes() : 0; }
  void unbind() { bound_ = false; }

  // It is not empty.
  const Subspace<Space>& boundTo(Operator<Space>& A) {
    if (!bound_) subspace_->bind(A, Projection::Galerkin);
    bound_ = true;
    return *subspace_;
  }

  // A cycle puts the modes that it reaches near 1. If any Ritz value lies far below that, this
  // takes all that are slow. Returns how many that adds.
  int add(Space& space, const Eigenvectors<Space>& found) {
    if (columnCount(found.vectors) == 0) return 0;
    constexpr double isolated = 0.1;
    constexpr double slow = 0.25;
    const std::vector<Complex> values = eigenpairs(found.T).values;
    if (magnitude(values.front()) > isolated) return 0;
    const auto count =
        static_cast<int>(std::count_if(values.begin(), values.end(), [](const Complex& value) {
          return magnitude(value) < slow;
        }));

    const auto Q = smallestInvariantSubspace(found.T, count, count).Q;
    const int before = size();
    const auto all = space.workVectors("slow modes", before + Q.columns());
    if (before > 0) space.copy(all, subspace_->basis().stored());
    space.combine(columns(all, before, Q.columns()), found.vectors, Q);
    subspace_.emplace(orthonormalBasis(space, all));
    bound_ = false;
    return size() - before;
  }

 private:
  std::optional<Subspace<Space>> subspace_;
  bool bound_ = false;
};

}  // namespace TwoGrid::detail
