#pragma once

#include <vector>

#include "TwoGrid/linalg/dense/DenseMatrix.hpp"

// The small arithmetic of equilibration, on the host. A "group" is a set of rows of like scale, and
// a "field" a set of unknowns that share a unit, such as the pressures.
namespace TwoGrid::detail {

struct RowGroup {
  int component = 0;
  bool weakDiagonal = false;  // or a zero one
};

// Joins neighbouring classes of ClassifyRows into at most maxRowGroups groups, and gives each
// class's group in `groupOfClass`. Sizes fall into separate groups only across a gap of 16 times.
std::vector<RowGroup> groupClasses(const std::vector<int>& occurs,
                                   std::vector<double>& groupOfClass);

// What CoupleGroups finds.
struct GroupCoupling {
  DenseMatrix<double> sizes, touching;
  std::vector<double> coupledRows;

  // The mean 1-norm of the part in g's columns, over the rows of f that have one.
  double mean(int f, int g) const { return touching(f, g) > 0 ? sizes(f, g) / touching(f, g) : 0; }
};

// A factor for each group's rows and for its columns.
struct GroupScales {
  std::vector<double> rows, columns;
};

// Scales that put all fields in like units: each field's own block gets entries of one size, and no
// coupling is larger. A field with no block of its own, like a pressure or a multiplier, is scaled
// by its coupling. A matrix that is symmetric in some units comes out symmetric. The fields are the
// components if there are several, and otherwise the groups. Empty if the units are alike already.
GroupScales scaleFields(const std::vector<RowGroup>& groups, const GroupCoupling& coupling);

// How much more weight each group's rows need so that none hides another, given the norm of the
// equilibrated b in each. A group is driven by its own load, and by the groups that it is coupled
// to.
std::vector<double> loadFactors(std::vector<double> loads, const GroupCoupling& equilibrated);

}  // namespace TwoGrid::detail
