#pragma once

// How a matrix's rows group into unknowns and nodes.
namespace TwoGrid::detail {

struct Blocking {
  int unknownsPerNode = 1;
  bool interleaved = false;  // each unknown is a real and an imaginary entry

  int entriesPerNode() const { return unknownsPerNode * (interleaved ? 2 : 1); }
};

}  // namespace TwoGrid::detail
