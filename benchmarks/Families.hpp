#pragma once

#include <functional>
#include <string>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/tpetra/plain/RealForm.hpp"

// Equations and discretisations of many kinds, to hold the automatic solver to. The tests use them
// small and the benchmarks large.
namespace TwoGrid::families {

struct System {
  Teuchos::RCP<const detail::RealMatrix> A;
  detail::Grid grid;
  int unknownsPerNode = 1;
  bool complex = false;
};

struct Family {
  std::string name;
  // With about n^2 unknowns. Wavenumbers grow with n, to keep the points in a wave.
  std::function<System(int n, const detail::Communicator&)> make;
};

const std::vector<Family>& all();

}  // namespace TwoGrid::families
