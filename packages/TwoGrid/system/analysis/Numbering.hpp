#pragma once

#include <Teuchos_Comm.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"

// Recognises how an application has numbered its unknowns. All is collective, and on the host.
namespace TwoGrid::detail {

// The columns of one row's entries, by global number from zero.
struct SampledRow {
  std::int64_t number;
  std::vector<std::int64_t> columns;
};

// Unknowns in runs, each of which holds all of one component and then all of the next.
struct ComponentOrder {
  std::vector<std::int64_t> starts;  // of the runs, and then the end of the last
  int components;

  // The number that an unknown would have if each node's were consecutive.
  std::int64_t byNode(std::int64_t number) const;
};

// Whether the rows look numbered by component, over the whole system or rank by rank. `localRows`
// is negative on all ranks unless their numbers run in order of rank. Nothing if they look numbered
// by node, or if it cannot be told.
std::optional<ComponentOrder> findComponentOrder(const Teuchos::Comm<int>& comm,
                                                 const std::vector<SampledRow>& sample,
                                                 std::int64_t unknowns, std::int64_t localRows,
                                                 int components);

struct NodeLayout {
  std::string defect;  // a clause that says why the coordinates are of no use; or empty
  Grid grid;           // empty unless the nodes are all the points of one
  std::vector<std::int64_t> points;  // each local node's number on that grid
};

// Looks for a grid whose lines run along the axes, evenly spaced or not. `coordinates` has this
// rank's, axis by axis.
NodeLayout examineCoordinates(const Teuchos::Comm<int>& comm,
                              const std::vector<std::vector<double>>& coordinates);

}  // namespace TwoGrid::detail
