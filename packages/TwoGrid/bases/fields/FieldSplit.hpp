#pragma once

#include <Teuchos_Comm.hpp>

#include <array>
#include <vector>

#include "TwoGrid/kernels/coupled/BlockKernels.hpp"

// Divides the unknowns of coupled fields in two: a first block, such as the velocities, and a
// second, such as the pressures that constrain them. It runs on the host.
namespace TwoGrid::detail {

enum BlockIndex { FirstBlock, SecondBlock };

// What is known of each of this rank's unknowns.
struct UnknownsToSplit {
  std::vector<DiagonalKind> diagonal;
  int fieldCount = 0;
  std::vector<int> fields;                    // empty if their count is 0
  std::vector<std::array<double, 3>> places;  // empty unless `placed`
  bool placed = false;
};

struct FieldSplit {
  std::array<std::vector<int>, 2> rows;  // this rank's, of each block; or `absentRow`
  int unknownsPerNode = 1;               // of the first, whose rows are listed by node

  bool operator==(const FieldSplit& other) const {
    return rows == other.rows && unknownsPerNode == other.unknownsPerNode;
  }
};

// Collective. The second block has the fields whose diagonal is zero, or has the other sign than
// most. If there are none, it has all fields but the largest, and may be empty. Without fields,
// each unknown is judged alone.
FieldSplit splitFields(const UnknownsToSplit& unknowns, const Teuchos::Comm<int>& comm);

}  // namespace TwoGrid::detail
