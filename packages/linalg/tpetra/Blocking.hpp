#pragma once

namespace TwoGrid::detail {

// How a matrix's entries are grouped.
struct Blocking {
  int unknownsPerNode = 1;
  bool interleaved = false;  // each unknown is a real and an imaginary entry

  int entriesPerNode() const { return unknownsPerNode * (interleaved ? 2 : 1); }
};

}  // namespace TwoGrid::detail
