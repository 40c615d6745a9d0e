#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/system/analysis/FieldScales.hpp"
#include "TwoGrid/system/analysis/WeighResidual.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Finds the scales in which a system is balanced.
//
// Columns are scaled by one factor for each field, never unknown by unknown as in Ruiz's or Curtis
// and Reid's equilibration. Across a jump in coefficients those would move the near-null vectors
// away from the constants that multigrid relies on. Each row is then weighted by one over its
// largest entry. Last, for the right-hand sides in hand, a group of rows that b hardly drives is
// given more weight.
namespace TwoGrid::detail {

// All is collective.
template <class Scalar, class MV>
class Equilibration {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  // `components` has each unknown's, and is empty if `count` is 1. With `oneField`, a single
  // component is known to have one unit throughout.
  Equilibration(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout, const Vectors& components,
                int count, bool oneField)
      : space_(layout.space()),
        weights_(space_.zeros("row weights")),
        labels_(space_.zeros("row groups")) {
    const NumberedRows<Scalar, MV> numbered(A);
    classify(numbered.rows, count <= maxRowGroups ? components.data() : nullptr,
             count <= maxRowGroups ? count : 1);
    if (groups_.size() == 1) {
      labels_ = {};
      return;
    }

    const ColumnValues<Scalar, MV> columnLabels(A, layout, labels_);
    const auto couple = [&] {
      const auto scales = toDevice<Device>("column scales", groupColumnScales());
      const Couple kernel{numbered.rows, space_.numbers(), labels_.data(), columnLabels.onDevice(),
                          groupCount(),  scales.data(),    weights_.data()};
      return overRanks(space_.comm(), reduceRows<Device>(space_.localRows(), kernel));
    };
    // Without components, only an entry that dwarfs its diagonal shows that there are two units. A
    // gap in the diagonal's sizes may as well be a jump in coefficients.
    showsFields_ = std::any_of(groups_.begin(), groups_.end(), [&](const RowGroup& group) {
      return group.component > 0 || (group.weakDiagonal && count == 1 && !oneField);
    });
    auto found = couple();
    if (showsFields_) scales_ = scaleFields(groups_, couplingOf(found, Couple::Sizes));
    if (scalesFields()) found = couple();
    equilibrated_ = couplingOf(found, Couple::WeightedSizes);
  }

  const std::vector<RowGroup>& groups() const { return groups_; }

  // One over each row's largest entry, once the columns are scaled.
  const Vectors& rowWeights() const { return weights_; }

  // Whether the fields differ in their units. If so, these are the R and C that make R A C
  // balanced.
  bool scalesFields() const { return !scales_.rows.empty(); }

  Vectors rowScales() const { return byGroup(scales_.rows); }
  Vectors columnScales() const { return byGroup(groupColumnScales()); }

  const std::vector<double>& groupRowScales() const { return scales_.rows; }
  std::vector<double> groupColumnScales() const {
    return scalesFields() ? scales_.columns : std::vector<double>(groups_.size(), 1);
  }

  // Each unknown's field: its component, or else its group. Empty if there is only one.
  Vectors fields() const {
    if (!showsFields_) return {};
    if (groups_.back().component == 0) return labels_;
    std::vector<double> components;
    for (const RowGroup& group : groups_) components.push_back(group.component);
    return byGroup(components);
  }

  // The vector that has its group's value in each row.
  Vectors byGroup(const std::vector<double>& values) const {
    Vectors x = space_.zeros("by group");
    lookUp(x, values);
    return x;
  }

  double localBytes() const { return bytesOf(weights_, labels_); }

  // How many of `count` right-hand sides, from the first, load the groups alike and so can share a
  // Balance. column(j) gives one with its largest entry near 1.
  template <class Column>
  int alikeColumns(int count, const Column& column) const {
    if (groups_.size() == 1 || count == 1) return count;
    const std::vector<double> first = factorsFor(column(0));
    const auto near = [](double a, double b) { return a <= alikeLoads * b && b <= alikeLoads * a; };
    int alike = 1;
    while (alike < count &&
           std::equal(first.begin(), first.end(), factorsFor(column(alike)).begin(), near))
      ++alike;
    return alike;
  }

  // For `count` right-hand sides that are alike.
  template <class Column>
  Balance<Space> balanceFor(int count, const Column& column, bool mayWeigh) const {
    Weighing weighing{mayWeigh, equilibratedAllowance, scalesFields()};
    if (groups_.size() == 1) return weighResidual(space_, weights_, count, column, weighing);
    weighing.factors = factorsFor(column(0));
    const Vectors W = byGroup(weighing.factors);
    space_.addWeighted(W.data(), nullptr, 1, weights_.data(), W.data());
    return weighResidual(space_, W, count, column, weighing);
  }

 private:
  using Device = typename MV::device_type;
  using Rows = typename NumberedRows<Scalar, MV>::Rows;
  using Couple = CoupleGroups<Scalar, NativeScalar<MV>, Rows>;

  static constexpr double alikeLoads = 30;

  int groupCount() const { return static_cast<int>(groups_.size()); }

  void lookUp(const Vectors& y, const std::vector<double>& table) const {
    const auto onDevice = toDevice<Device>("table", table);
    parallelFor<Device>(space_.localRows(),
                        LookUp<Scalar>{y.data(), onDevice.data(), labels_.data()});
    Kokkos::fence();
  }

  void classify(const Rows& rows, const Scalar* components, int count) {
    using Classify = ClassifyRows<Scalar, Rows>;
    const auto marks = zeroed<Kokkos::View<int*, Device>>("classes", count * Classify::classes);
    parallelFor<Device>(space_.localRows(),
                        Classify{rows, space_.numbers(), components, weights_.data(),
                                 labels_.data(), marks.data()});
    const auto here = onHost(marks);
    std::vector<int> occurs(here.size());
    Teuchos::reduceAll<int, int>(space_.comm(), Teuchos::REDUCE_MAX,
                                 static_cast<int>(occurs.size()), here.data(), occurs.data());
    std::vector<double> groupOfClass;
    groups_ = groupClasses(occurs, groupOfClass);
    lookUp(labels_, groupOfClass);
  }

  GroupCoupling couplingOf(const typename Couple::Result& found, int sizes) const {
    const int n = groupCount();
    GroupCoupling coupling{{n, n}, {n, n}, {}};
    for (int f = 0; f < n; ++f) {
      for (int g = 0; g < n; ++g) {
        coupling.sizes(f, g) = found.sum[sizes + f * maxRowGroups + g];
        coupling.touching(f, g) = found.sum[Couple::Touching + f * maxRowGroups + g];
      }
      coupling.coupledRows.push_back(found.sum[Couple::CoupledRows + f]);
    }
    return coupling;
  }

  std::vector<double> factorsFor(const Vectors& b) const {
    const auto squares = overRanks(
        space_.comm(),
        reduceRows<Device>(space_.localRows(),
                           MeasureLoads<Scalar>{weights_.data(), labels_.data(), b.data()}));
    const double largest = *std::max_element(std::begin(squares.sum), std::end(squares.sum));
    std::vector<double> loads(groups_.size());
    for (int f = 0; f < groupCount() && std::isnormal(largest); ++f)
      loads[f] = std::sqrt(squares.sum[f] / largest);
    return loadFactors(loads, equilibrated_);
  }

  Space& space_;
  Vectors weights_;
  Vectors labels_;  // each row's group; empty if there is only one
  std::vector<RowGroup> groups_;
  bool showsFields_ = false;
  GroupScales scales_;
  GroupCoupling equilibrated_;
};

}  // namespace TwoGrid::detail
