#include "TwoGrid/system/analysis/FieldScales.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"

namespace TwoGrid::detail {

namespace {

// Scales within this factor of each other are left alone: they cost neither accuracy nor
// iterations.
constexpr double alike = 16;

constexpr double infinity = std::numeric_limits<double>::infinity();

// The logarithms of a field's row scale and column scale.
struct LogScales {
  double row = 0;
  double column = 0;
};

// Scales the field that group f stands for, beside the groups that have been scaled.
LogScales scaleBeside(int f, const std::vector<int>& scaled, const std::vector<LogScales>& scales,
                      const GroupCoupling& coupling) {
  const auto size = [&](int a, int b) { return std::log(coupling.mean(a, b)); };
  double product = -size(f, f);
  double ratio = 0;
  double strongest = -infinity;
  for (const int g : scaled) {
    // No change of units alters the product of the two couplings over that of the two blocks.
    const double both = size(f, g) + size(g, f) + scales[g].row + scales[g].column;
    if (both <= strongest) continue;
    strongest = both;
    product = std::min(product, -both);
    ratio =
        scales[g].row - scales[g].column + std::log(coupling.sizes(g, f) / coupling.sizes(f, g));
  }
  if (product == infinity) product = 0;
  const LogScales own{(product + ratio) / 2, (product - ratio) / 2};

  // That leaves a coupling in one direction only at any size.
  double inRows = -infinity;
  double inColumns = -infinity;
  for (const int g : scaled) {
    inRows = std::max(inRows, own.row + size(f, g) + scales[g].column);
    inColumns = std::max(inColumns, scales[g].row + size(g, f) + own.column);
  }
  if (std::max(inRows, inColumns) < std::log(4.0)) return own;
  const double shift = inRows > inColumns ? std::min(inRows, (inRows - inColumns) / 2)
                                          : -std::min(inColumns, (inColumns - inRows) / 2);
  return {own.row - shift, own.column + shift};
}

// For each group, the one that stands for its field: that with the most rows that are not
// Dirichlet.
std::vector<int> representatives(const std::vector<RowGroup>& groups, const GroupCoupling& coupling,
                                 bool byComponent) {
  std::vector<int> found(groups.size());
  std::iota(found.begin(), found.end(), 0);
  for (std::size_t f = 0; byComponent && f < groups.size(); ++f) {
    found[f] = -1;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      if (groups[g].component != groups[f].component) continue;
      if (found[f] < 0 || coupling.coupledRows[g] > coupling.coupledRows[found[f]])
        found[f] = static_cast<int>(g);
    }
  }
  return found;
}

bool seemsSymmetric(const GroupCoupling& coupling, int groups) {
  for (int f = 0; f < groups; ++f) {
    for (int g = 0; g < f; ++g) {
      if (std::abs(coupling.sizes(f, g) - coupling.sizes(g, f)) > 1e-9 * coupling.sizes(f, g))
        return false;
    }
  }
  return true;
}

}  // namespace

std::vector<RowGroup> groupClasses(const std::vector<int>& occurs,
                                   std::vector<double>& groupOfClass) {
  groupOfClass.assign(occurs.size(), 0);
  // If there are too many, wider gaps are bridged, and at last the kinds of row are joined too.
  for (int gap = 2;; gap *= 2) {
    std::vector<RowGroup> groups;
    int last = -1;
    for (int c = 0; c < static_cast<int>(occurs.size()); ++c) {
      if (occurs[c] == 0) continue;
      const int kind = c / RowClass::bins;
      const int component = kind / RowClass::Kinds;
      const bool joins = last >= 0 && component == groups.back().component && c - last <= gap &&
                         (kind == last / RowClass::bins || gap > 2 * RowClass::bins);
      if (!joins) groups.push_back({component, kind % RowClass::Kinds != RowClass::Ordinary});
      groupOfClass[c] = static_cast<double>(groups.size() - 1);
      last = c;
    }
    if (groups.size() <= maxRowGroups) return groups;
  }
}

GroupScales scaleFields(const std::vector<RowGroup>& groups, const GroupCoupling& coupling) {
  const bool byComponent = groups.back().component > 0;
  const std::vector<int> representative = representatives(groups, coupling, byComponent);
  std::vector<int> order;
  for (int f = 0; f < static_cast<int>(groups.size()); ++f) {
    if (representative[f] == f) order.push_back(f);
  }
  // In a saddle point the primal field has a block of its own, and the more unknowns.
  const auto rank = [&](int f) {
    return std::pair(coupling.sizes(f, f) > 0, coupling.coupledRows[f]);
  };
  std::stable_sort(order.begin(), order.end(), [&](int f, int g) { return rank(f) > rank(g); });

  std::vector<LogScales> scales(groups.size());
  std::vector<int> scaled;
  for (const int f : order) {
    scales[f] = scaleBeside(f, scaled, scales, coupling);
    scaled.push_back(f);
  }

  // A symmetric matrix must stay so, or its LU would cost twice as much.
  if (seemsSymmetric(coupling, static_cast<int>(groups.size()))) {
    for (LogScales& both : scales) both.row = both.column = (both.row + both.column) / 2;
  }

  // The first field keeps its units.
  GroupScales result;
  bool needed = false;
  for (const int f : representative) {
    const double row = scales[f].row - scales[order[0]].row;
    const double column = scales[f].column - scales[order[0]].column;
    const bool differs = std::max(std::abs(row), std::abs(column)) > std::log(alike);
    needed = needed || differs;
    // Groups that are much alike may be parts of one field, whose constants must stay constant.
    result.rows.push_back(differs || byComponent ? std::exp(row) : 1);
    result.columns.push_back(differs || byComponent ? std::exp(column) : 1);
    if (!std::isnormal(result.rows.back()) || !std::isnormal(result.columns.back())) return {};
  }
  return needed ? result : GroupScales{};
}

std::vector<double> loadFactors(std::vector<double> loads, const GroupCoupling& equilibrated) {
  const auto count = static_cast<int>(loads.size());
  for (int pass = 1; pass < count; ++pass) {
    for (int f = 0; f < count; ++f) {
      for (int g = 0; g < count; ++g)
        loads[f] = std::max(loads[f], std::min(equilibrated.mean(f, g), 1.0) * loads[g]);
    }
  }
  const double largest = *std::max_element(loads.begin(), loads.end());
  // Their squares must stay in range.
  constexpr double largestFactor = 1e100;
  for (double& load : loads)
    load = load > 0 && largest > alike * load ? std::min(largest / load, largestFactor) : 1;
  return loads;
}

}  // namespace TwoGrid::detail
