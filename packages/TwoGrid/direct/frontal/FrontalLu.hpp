#pragma once

#include <Teuchos_Comm.hpp>

#include <functional>
#include <memory>
#include <vector>

#include "TwoGrid/direct/frontal/FrontEntries.hpp"
#include "TwoGrid/direct/frontal/FrontShares.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

namespace TwoGrid::detail {

// A multifrontal L D U on the host (Duff and Reid, ACM Trans. Math. Software 9, 1983), real or
// complex and in either precision. If the matrix is symmetric, U is L^T and is not stored. Each
// front is a dense matrix over its pivots and then its border. Children go before their parent:
//
//   factor():    add up the children's Schur complements and the matrix's own entries
//                eliminate the pivots, and pass the Schur complement to the parent
//   forward():   solve with L and D, and pass what that adds to the border to the parent
//   backward():  solve with U, from the root down
//
// For the transposed system, L and U change places, and the exchanges of rows come last.
//
// Each rank factors the fronts that the tree gives it, and its threads share them. Rows are
// exchanged only among a front's pivots, and not at all in a symmetric matrix, so it can be
// unstable on an indefinite one; the caller must check.
template <class Scalar>
class FrontalLu {
 public:
  // Collective. `entries` hold those of this rank's fronts, in rows scaled to a norm of about 1. Of
  // a symmetric matrix they hold one of each pair. On a single rank, `checkpoint` is called between
  // long steps.
  FrontalLu(std::shared_ptr<const FrontTree> tree, const std::vector<FrontEntries<Scalar>>& entries,
            bool symmetric, const Teuchos::Comm<int>& comm,
            const std::function<void()>& checkpoint);

  // This rank's positions, and then room for those of its border with other ranks.
  Index rows() const { return pivots_ + (pivots_ > 0 ? tree_->fronts[top_].borderSize : 0); }

  // Collective. Each of X's rows() holds `count` right-hand sides, at most maxBlockSize. They
  // become the solutions.
  void solve(Scalar* X, int count, bool transposed = false) const;

  // Many of this rank's pivots are only the rounding that cancellation has left, and each would
  // cost an outer iteration or two. In single precision and on one rank, the elimination has then
  // been given up, which is usually early.
  bool isTooRough() const { return lostPivots_ > 10; }

  double localBytes() const { return bytesOf(factors_) + tree_->bytes(); }

 private:
  using Array = Kokkos::View<Scalar*, Kokkos::HostSpace>;
  struct Assembly;
  struct Stored;
  // What a thread solves with. In a subtree that begins at position `first`, what it adds to the
  // rows above goes to its own `sums`.
  struct Worker {
    Scalar* X;
    int count;
    bool transposed;
    Scalar* vector;
    int first = 0;
    Scalar* sums = nullptr;
  };

  Index updateSize(int f) const;
  Stored stored(int f) const;
  void allocate();
  void numberRowsAbove();
  Assembly assemblyFor(const std::vector<FrontEntries<Scalar>>& entries, std::vector<int> fronts,
                       Index received) const;
  bool factorSubtrees(std::vector<Assembly>& assemblies, const std::function<void()>& checkpoint);
  void factor(int f, Assembly& assembly, int threads);
  template <class Step>
  void onSubtrees(const Worker& alone, const Step& step) const;
  void exchangeRows(int f, const Worker& worker) const;
  void forward(int f, const Worker& worker) const;
  void backward(int f, const Worker& worker) const;
  template <class Pair>
  void alongBorder(int f, Scalar* border, const Worker& worker, const Pair& pair) const;
  void send(const Scalar* values, Index count, int toFront) const;
  void receive(Scalar* values, Index count, int fromFront) const;

  Teuchos::RCP<const Teuchos::Comm<int>> comm_;  // a duplicate, so that messages are ours alone
  std::shared_ptr<const FrontTree> tree_;
  bool symmetric_;
  int top_ = 0, end_ = 0;       // this rank's fronts, which all descend from the first
  int first_ = 0, pivots_ = 0;  // and its positions
  int lostPivots_ = 0;
  std::vector<int> remoteChildren_;
  FrontShares shares_;
  // The rows of X that lie above the subtrees, beginning with the top front's border, and where the
  // position of each is in that list.
  std::vector<int> rowsAbove_, placesAbove_;
  Array factors_;  // D and L; and then U, unless the matrix is symmetric
  std::vector<Index> offsets_;
  LargeVector<int> exchanges_;  // of rows
  Index roomOfAWorker_ = 0;
  Array vectors_;
};

}  // namespace TwoGrid::detail
