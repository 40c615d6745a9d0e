#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/bases/grid/LineMap.hpp"

namespace TwoGrid::detail {

// The cubic B-splines whose coefficients are a level's unknowns along one direction. Prolongation
// is knot insertion, and halving gives the weights 1/8, 1/2, 3/4, 1/2, 1/8. The ends are clamped
// and no boundary condition is imposed there, so every level holds all cubics, and the Galerkin
// product inherits the matrix's own boundary condition.
class SplineLine {
 public:
  // The points of a grid.
  static SplineLine ofPoints(int points, bool periodic);
  // A direction of a lattice, whose splines are of any degree and are not clamped.
  static SplineLine ofLattice(int cells, int degree);

  int size() const { return size_; }
  const std::vector<double>& breaks() const { return breaks_; }
  int intervals() const { return static_cast<int>(breaks_.size()) - 1; }

  // Keeps so many intervals, as evenly as it can, and gives the prolongation back to this line.
  std::pair<SplineLine, LineMap> coarsened(int wanted) const;
  // Likewise with these of its breaks, which include both ends.
  std::pair<SplineLine, LineMap> keeping(std::vector<double> kept) const;

 private:
  SplineLine(std::vector<double> breaks, bool periodic, int degree);

  // Function i lives on knots i to i + degree + 1.
  double knot(int i) const;
  int intervalOf(double x) const;

  std::vector<double> breaks_;
  bool periodic_;
  int degree_;
  bool clamped_ = true;
  int skipped_ = 0;  // functions at the start that are not unknowns
  int size_;
};

// The Galerkin product along one direction of a stencil that is stored byAxes().
struct StencilMap {
  LineMap line;
  Range range;
  int radius;
};

// It leaves out the rows outside the coarse range.
StencilMap galerkinMap(const LineMap& P, const Range& fine, const Range& coarse, int radius,
                       bool periodic);

// What a part of the fine range adds, given the transpose of the whole map.
LineMap partOfGalerkinMap(const LineMap& transposed, const Range& fine, const Range& part);

}  // namespace TwoGrid::detail
