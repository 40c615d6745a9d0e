#pragma once

#include <Teuchos_ParameterList.hpp>

#include <complex>
#include <cstdint>
#include <vector>

#include "TwoGrid_Trilinos.hpp"

// What TwoGrid asks of Ifpack2 and MueLu, whose headers stay behind this one. All is collective.
namespace TwoGrid::detail {

// How a matrix's entries are grouped.
struct Blocking {
  int unknownsPerNode = 1;
  bool interleaved = false;  // each unknown is a real and an imaginary entry

  int entriesPerNode() const { return unknownsPerNode * (interleaved ? 2 : 1); }
};

template <class MV>
struct Multigrid {
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  // One level of a hierarchy.
  struct Level {
    Operator matrix;                     // null if it is not spread over all ranks
    std::vector<Operator> prolongators;  // from this level to the finest
  };

  // `options` are Ifpack2's or MueLu's own, and override ours.
  static Operator jacobi(const Operator& A, Blocking blocking,
                         const Teuchos::ParameterList& options);
  static Operator ilu(const Operator& A, double diagonalShift, Blocking blocking,
                      const Teuchos::ParameterList& options);

  // Smoothed aggregation. Without a near-null space, constants are taken for each unknown of a
  // node. With `smoothed` false it serves only for its transfers and coarse matrices.
  static Operator hierarchy(const Operator& A, Blocking blocking,
                            const Teuchos::RCP<const MV>& nearNull, bool smoothed,
                            const Teuchos::ParameterList& options);

  // Level `number`, or if that is negative the level whose size is nearest `rows`.
  static Level levelOf(const Operator& hierarchy, int number, std::int64_t rows);

  // The coarse levels, finest first, each with the one prolongator that leaves it.
  static std::vector<Level> levelsOf(const Operator& hierarchy);

  // A + shift K. If K is null it is the diagonal that A's row sums reveal: they are zero for the
  // Laplacian, and so leave the wavenumber's term.
  static Operator shifted(const Operator& A, const Operator& K, std::complex<double> shift,
                          Blocking blocking);
};

}  // namespace TwoGrid::detail
