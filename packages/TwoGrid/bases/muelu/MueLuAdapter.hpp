#pragma once

#include <Teuchos_ParameterList.hpp>

#include <cstdint>
#include <vector>

#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/tpetra/Blocking.hpp"
#include "TwoGrid_Result.hpp"

// What TwoGrid asks of MueLu, whose headers only the implementation includes. All is collective.
namespace TwoGrid::detail {

template <class MV>
struct MueLuAdapter {
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  // One level of a hierarchy.
  struct Level {
    Operator matrix;                     // null if it is not spread over all ranks
    std::vector<Operator> prolongators;  // from this level to the finest
  };

  // Smoothed aggregation. Without a near-null space, constants are taken for each unknown of a
  // node. With `smoothed` false it serves only for its transfers and coarse matrices. `options`
  // are MueLu's own, and override ours.
  static Operator hierarchy(const Operator& A, Blocking blocking,
                            const Teuchos::RCP<const MV>& nearNull, bool smoothed,
                            const Teuchos::ParameterList& options);

  // Level `number`, or if that is negative the level whose size is nearest `rows`.
  static Level levelOf(const Operator& hierarchy, int number, std::int64_t rows);

  // The coarse levels, finest first, each with the one prolongator that leaves it.
  static std::vector<Level> levelsOf(const Operator& hierarchy);

  // The sizes of the levels that are on all ranks, and this rank's bytes in their coarse matrices
  // and transfers.
  static std::vector<LevelSummary> summarise(const Operator& hierarchy, Blocking blocking);
};

}  // namespace TwoGrid::detail
