#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "TwoGrid_Trilinos.hpp"

namespace TwoGrid {

// How the entries of real Tpetra vectors are read.
enum class Arithmetic {
  Native,              // as they are
  InterleavedComplex,  // entries 2i and 2i+1 are the real and imaginary parts of unknown i
};

struct RitzPair {
  std::complex<double> value;
  double residual = 0;  // ||A y - value y|| for the unit Ritz vector y, recomputed
};

namespace detail {

// What a space that is not empty holds, whichever scalar it computes with.
template <class MV>
class SpaceContents {
 public:
  SpaceContents() = default;
  SpaceContents(const SpaceContents&) = delete;
  SpaceContents& operator=(const SpaceContents&) = delete;
  virtual ~SpaceContents() = default;

  virtual int size() const = 0;
  virtual const MapOf<MV>& map() const = 0;
  virtual Teuchos::RCP<MV> vectors() const = 0;
  virtual void refresh(const OperatorOf<MV>& A) = 0;
  virtual void project(const MV& r, MV& x) const = 0;
  virtual std::vector<RitzPair> ritzPairs(const OperatorOf<MV>& A) const = 0;
};

template <class MV>
std::shared_ptr<SpaceContents<MV>> makeSpaceContents(const MV& vectors, Arithmetic arithmetic);

struct SpaceAccess {
  template <class Space>
  static auto& contents(Space& space) {
    return space.contents_;
  }
};

[[noreturn]] void refuseEmptySpace();

}  // namespace detail

// The approximate eigenvectors Z that solvers project over. Solvers that share one by RCP share its
// set-up: the first to need it fills it. All calls but size(), empty() and clear() are collective.
template <class MV = Tpetra::MultiVector<double>>
class DeflationSpace {
 public:
  using Operator = detail::OperatorOf<MV>;

  DeflationSpace() = default;

  // The span of `vectors`, which need be neither orthonormal nor independent.
  explicit DeflationSpace(const MV& vectors, Arithmetic arithmetic = Arithmetic::Native)
      : contents_(detail::makeSpaceContents(vectors, arithmetic)) {}

  int size() const { return contents_ ? contents_->size() : 0; }
  bool empty() const { return size() == 0; }

  // Forgets the vectors, so that the next solve finds new ones.
  void clear() { contents_.reset(); }

  // An orthonormal basis, as a copy.
  Teuchos::RCP<MV> vectors() const { return filled().vectors(); }

  // Forms Z^H A Z for project(). Solvers do this themselves whenever their operator has changed.
  void refresh(const Operator& A) { filled().refresh(A); }

  // x += Z (Z^H A Z)^-1 Z^H r for each column, with the operator and the kind of projection of the
  // last refresh() or solve.
  void project(const MV& r, MV& x) const { filled().project(r, x); }

  // Rayleigh-Ritz on A, nearest zero first.
  std::vector<RitzPair> ritzPairs(const Operator& A) const { return filled().ritzPairs(A); }

 private:
  friend detail::SpaceAccess;

  detail::SpaceContents<MV>& filled() const {
    if (empty()) detail::refuseEmptySpace();
    return *contents_;
  }

  std::shared_ptr<detail::SpaceContents<MV>> contents_;
};

}  // namespace TwoGrid
