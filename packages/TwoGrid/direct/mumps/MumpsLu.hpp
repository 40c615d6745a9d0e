#pragma once

#include <Teuchos_Comm.hpp>

#include <memory>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"

// MUMPS's multifrontal LU and LDL^T (Amestoy, Duff, Koster and L'Excellent, SIAM J. Matrix Anal.
// Appl. 23, 2001), with the matrix, right-hand sides and solutions all distributed. Only the .cpp
// file sees MUMPS's headers.
namespace TwoGrid::detail {

bool haveMumps();

// With the time of its own analysis, given an order.
FactorCost mumpsCost(bool single, const Fill& fill, const Sparsity& sparsity, const FactorUse& use);

// Where one rank's entries are. Rows and columns count from 1.
struct EntryPattern {
  int order = 0;
  bool symmetric = false;  // only the lower triangle is listed
  std::vector<int> rows, columns;
  std::vector<int> ownRows;  // in the order of the right-hand sides
};

// The last is single precision with block low-rank compression.
enum class Precision { Double, Single, LowRank };

// All is collective, the destructor too unless an exception is unwinding.
template <class Scalar>
class MumpsLu {
 public:
  // Makes the symbolic analysis. `positions` has each unknown's place in the elimination on rank 0,
  // or is null for MUMPS's own minimum fill ordering.
  static std::unique_ptr<MumpsLu> analyse(const Teuchos::Comm<int>& comm,
                                          const EntryPattern& pattern, Precision precision,
                                          const std::vector<int>* positions);

  virtual ~MumpsLu() = default;

  // By the analysis; or after a factor() that failed for want of memory, what it would need.
  virtual double bytes() const = 0;

  // For the pattern that was analysed; it may be called again with other values. False if it cannot
  // within `maxBytes`. A singular matrix gets factors that solve any system that has a solution.
  // Throws InputError if the machine runs out of memory.
  virtual bool factor(const EntryPattern& pattern, const std::vector<Scalar>& values,
                      double maxBytes) = 0;

  // B holds `count` columns of the pattern's own rows, one after another. Returns likewise the rows
  // of the solutions that solvedRows() then names, which depend only on `transposed`.
  virtual std::vector<Scalar> solve(const std::vector<Scalar>& B, int count, bool transposed) = 0;
  virtual std::vector<int> solvedRows() const = 0;

  virtual double localBytes() const = 0;
};

}  // namespace TwoGrid::detail
