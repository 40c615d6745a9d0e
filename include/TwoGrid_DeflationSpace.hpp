#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "TwoGrid_Types.hpp"

namespace TwoGrid {

// How the entries of real Tpetra vectors are read.
enum class Arithmetic {
  Native,              // as they are
  InterleavedComplex,  // entries 2i and 2i+1 are the real and imaginary parts of unknown i
};

// An approximate eigenvalue of A, and how good it is.
struct RitzPair {
  std::complex<double> value;  // y^H A y
  double residual = 0;         // ||A y - value y|| for the unit Ritz vector y, recomputed
};

// The approximate eigenvectors Z that solvers project over. Solvers that share one by RCP share its
// set-up: the first to need it fills it. All calls but size(), empty() and clear() are collective.
template <class MV = Tpetra::MultiVector<double>>
class DeflationSpace {
 public:
  using Operator = OperatorOf<MV>;  // the type of A

  // An empty one.
  DeflationSpace() = default;
  DeflationSpace(const DeflationSpace&) = default;
  DeflationSpace(DeflationSpace&&) noexcept = default;
  DeflationSpace& operator=(const DeflationSpace&) = default;
  DeflationSpace& operator=(DeflationSpace&&) noexcept = default;
  virtual ~DeflationSpace() = default;

  // The span of `vectors`, which need be neither orthonormal nor independent.
  explicit DeflationSpace(const MV& vectors, Arithmetic arithmetic = Arithmetic::Native);

  // The number of vectors. It may be k + 1, since a real space never splits a conjugate pair.
  virtual int size() const;
  // Whether it has none.
  bool empty() const { return size() == 0; }

  // Forgets the vectors, so that the next solve finds new ones.
  void clear() { contents_.reset(); }

  // An orthonormal basis, as a copy.
  virtual Teuchos::RCP<MV> vectors() const;

  // Forms Z^H A Z for project(). Solvers do this themselves whenever their operator has changed.
  virtual void refresh(const Operator& A);

  // x += Z (Z^H A Z)^-1 Z^H r for each column, with the operator and the kind of projection of the
  // last refresh() or solve. The space does not keep that solve's operator alive.
  virtual void project(const MV& r, MV& x) const;

  // Rayleigh-Ritz on A, nearest zero first.
  virtual std::vector<RitzPair> ritzPairs(const Operator& A) const;

  class Contents;  // opaque

 private:
  std::shared_ptr<Contents> contents_;
};

}  // namespace TwoGrid
