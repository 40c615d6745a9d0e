#pragma once

#include <array>
#include <optional>
#include <string>

#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/tpetra/plain/RealForm.hpp"

// --picture: a plane of a solution on a grid.
namespace TwoGrid::driver {

class Picture {
 public:
  // Refuses what cannot be drawn, before anything is solved. `slice` is such as "y=40".
  Picture(const detail::Grid& grid, const std::optional<std::string>& slice,
          const detail::RealVectors& X);

  // Collective. A PNG file on rank 0, of the real part of each point's first unknown in X's first
  // column.
  std::string of(const detail::RealVectors& X) const;

 private:
  std::array<std::int64_t, 3> sizes_{1, 1, 1};
  int normal_ = 2;
  std::int64_t plane_ = 0;
  std::int64_t entriesPerPoint_ = 1;
};

}  // namespace TwoGrid::driver
