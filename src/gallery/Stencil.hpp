#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>

#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/tpetra/plain/RealForm.hpp"

// Assembles finite-difference matrices on uniform grids, for the model problems.
namespace TwoGrid::detail {

// An interior point of a uniform grid on the unit interval, square or cube.
class GridPoint {
 public:
  GridPoint(const Grid& grid, std::int64_t number) : grid_(&grid) {
    for (std::size_t d = 0; d < grid.size(); ++d) {
      index_[d] = number % grid[d];
      number /= grid[d];
    }
  }

  int directions() const { return static_cast<int>(grid_->size()); }
  std::int64_t index(int d) const { return index_[d]; }
  double spacing(int d) const { return 1 / static_cast<double>((*grid_)[d] + 1); }
  double coordinate(int d) const { return static_cast<double>(index_[d] + 1) * spacing(d); }

  // The h^2 that equations are multiplied by; the geometric mean where spacings differ.
  double spacingSquared() const {
    double volume = 1;
    for (int d = 0; d < directions(); ++d) volume *= spacing(d);
    return std::pow(volume, 2.0 / directions());
  }

  GridPoint moved(int d, int steps) const {
    GridPoint other = *this;
    other.index_[d] += steps;
    return other;
  }

  bool inside() const {
    for (int d = 0; d < directions(); ++d) {
      if (index_[d] < 0 || index_[d] >= (*grid_)[d]) return false;
    }
    return true;
  }

  std::int64_t number() const {
    std::int64_t number = 0;
    for (int d = directions(); d-- > 0;) number = number * (*grid_)[d] + index_[d];
    return number;
  }

 private:
  const Grid* grid_;
  std::array<std::int64_t, 3> index_{};
};

// The matrix whose row for each point is given by stencil(point, add). add(neighbour, weight) drops
// neighbours outside the grid, which imposes a zero Dirichlet condition.
template <class Stencil>
Teuchos::RCP<RealMatrix> stencilMatrix(const Grid& grid, bool complex, const Sharing& sharing,
                                       const Stencil& stencil) {
  const std::int64_t n = pointCount(grid);
  return assembleRealForm(n, n, complex, sharing, [&](RealFormRow& row) {
    stencil(GridPoint(grid, row.unknown()), [&](const GridPoint& to, std::complex<double> weight) {
      if (to.inside()) row.add(to.number(), weight);
    });
  });
}

}  // namespace TwoGrid::detail
