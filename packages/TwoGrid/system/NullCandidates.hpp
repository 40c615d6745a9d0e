#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "TwoGrid/system/UserObjects.hpp"
#include "TwoGrid/system/UsualOrder.hpp"
#include "TwoGrid/system/analysis/Equilibration.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV, class Vectors = typename Layout<Scalar, MV>::Vectors>
std::vector<std::function<Vectors()>> fieldConstants(
    const Equilibration<Scalar, MV>& equilibration) {
  std::vector<std::function<Vectors()>> candidates;
  const std::vector<RowGroup>& groups = equilibration.groups();
  const std::vector<double> scales = equilibration.groupColumnScales();
  // The constant over the groups chosen, in the units of the largest among them.
  const auto addConstant = [&](const auto& chosen) {
    std::vector<double> values(groups.size());
    double unit = 0;
    for (std::size_t g = 0; g < groups.size(); ++g)
      unit = std::max(unit, chosen(g) ? scales[g] : 0);
    for (std::size_t g = 0; g < groups.size(); ++g) values[g] = chosen(g) ? unit : 0;
    if (unit > 0)
      candidates.push_back([&equilibration, values] { return equilibration.byGroup(values); });
  };
  for (int c = 0; c <= groups.back().component; ++c)
    addConstant([&](std::size_t g) { return groups[g].component == c; });
  // Without components, a pressure shows by its zero or weak diagonal, or by its scale.
  if (groups.back().component == 0 && groups.size() > 1) {
    addConstant([&](std::size_t g) { return groups[g].weakDiagonal; });
    for (std::size_t f = 0; f < groups.size(); ++f)
      addConstant([&](std::size_t g) { return g == f; });
  }
  return candidates;
}

// The vectors in which a null space is sought, as findNullSpace() takes them: the constants of each
// field, the rotations of a body whose nodes have a displacement for each axis, and the user's
// near-null vectors. They refer to the arguments.
template <class Scalar, class MV, class Vectors = typename Layout<Scalar, MV>::Vectors>
std::vector<std::function<Vectors()>> nullCandidates(Layout<Scalar, MV>& layout,
                                                     const Equilibration<Scalar, MV>& equilibration,
                                                     UsualOrder<Scalar, MV>& order, int components,
                                                     const UserObjects<MV>& given) {
  auto candidates = fieldConstants(equilibration);
  // These have entries of any size, and are brought to at most the largest unit.
  const auto addScaled = [&](const std::function<Vectors()>& make) {
    candidates.push_back([&layout, &equilibration, make] {
      Vectors z = make();
      VectorOf<MV> whole(layout.map(), false);
      layout.write(z, whole);
      const std::vector<double> units = equilibration.groupColumnScales();
      layout.space().scale(
          z, *std::max_element(units.begin(), units.end()) * inverseOrZero(whole.normInf()), z);
      return z;
    });
  };
  const CoordinatesOf<MV>* const x = given.coordinates.get();
  const int axes = components > 1 && x != nullptr && order.coordinatesDefect.empty()
                       ? std::min<int>(x->getNumVectors(), components)
                       : 0;
  for (int from = 0; from < axes; ++from) {
    for (int to = from + 1; to < axes; ++to)
      addScaled([&order, x, from, to] { return order.rotation(*x, from, to); });
  }
  const MV* const nearNull = given.nearNull.get();
  for (std::size_t j = 0; nearNull != nullptr && j < nearNull->getNumVectors(); ++j)
    addScaled([&layout, nearNull, j] { return layout.read("candidate", *nearNull->getVector(j)); });
  return candidates;
}

}  // namespace TwoGrid::detail
