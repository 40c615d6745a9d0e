#pragma once

#include <Teuchos_Comm.hpp>

#include <vector>

#include "TwoGrid/direct/dissection/FrontEntries.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

namespace TwoGrid::detail {

// A multifrontal LU on the host, by LAPACK, for double and Complex. Each front is a dense matrix [A
// B; C D] over its pivots and then its border. Children go before their parent:
//
//   factor():    add up the children's Schur complements and the matrix's own entries
//                factor A, and pass the Schur complement D - C A^-1 B to the parent
//   forward():   y = A^-1 b, and pass -C y to the parent's right-hand side
//   backward():  x = y - A^-1 B x_border, from the root down
//
// Each rank factors the fronts that the dissection gives it. Rows are exchanged only within A, so
// it can be unstable on an indefinite matrix; the caller must check. Zero pivots are treated as in
// BandLu.
template <class Scalar>
class FrontalLu {
 public:
  // Collective. `entries` hold those of this rank's fronts, in rows scaled to about the same size.
  FrontalLu(Dissection dissection, const std::vector<FrontEntries<Scalar>>& entries,
            const Teuchos::Comm<int>& comm);

  // Collective. Overwrites at most maxBlockSize columns, `stride` apart, of this rank's positions.
  void solve(Scalar* B, int stride, int columns) const;

  double localBytes() const { return bytesOf(factors_, borders_); }

 private:
  using Array = Kokkos::View<Scalar*, Kokkos::HostSpace>;
  struct Assembly;
  struct Columns;

  bool isMine(int f) const { return fronts_[f].rank == comm_->getRank(); }
  Index stackFor(int f, bool square) const;
  void allocate(Assembly& assembly, int pivots);
  void factor(int f, Scalar* update, Assembly& assembly);
  void forward(int f, Scalar* border, const Columns& B) const;
  void backward(int f, Scalar* border, const Columns& B) const;
  void send(const Scalar* values, Index count, int toFront) const;
  void receive(Scalar* values, Index count, int fromFront) const;

  Teuchos::RCP<const Teuchos::Comm<int>> comm_;  // a duplicate, so that messages are ours alone
  std::vector<Front> fronts_;
  int top_ = -1;   // this rank's first front, from which its others descend
  int first_ = 0;  // position
  // A front [A B; C D] keeps the LU of A, then C, then A^-1 B.
  Array factors_;
  std::vector<Index> offsets_;
  std::vector<int> exchanges_;  // of rows
  Array borders_;
};

}  // namespace TwoGrid::detail
