#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/ErrorKernels.hpp"
#include "TwoGrid/system/analysis/Equilibration.hpp"

// Estimates the error in any x from its residual r, given the solution y of one probe:
//
//   A y = p,  where W divides each row by its largest entry, and W p is about 1 in every row
//   error in a field  <=  (|y| / |x| in that field)  max |W r|
//
// For an M-matrix and W p = 1 that is a bound, since |r| <= p max |W r| and the inverse has no
// negative entry. A region that is sealed off, or held only by a penalty, makes y huge there.
// Noise in p brings out the modes that change sign, as an indefinite matrix's do.
namespace TwoGrid::detail {

// All is collective.
template <class Scalar, class MV>
class ErrorGauge {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  // A vector's largest entry and its 2-norm, in each field.
  struct Sizes {
    std::array<double, maxRowGroups> largest{}, norm{};

    double largestOfAll() const { return *std::max_element(largest.begin(), largest.end()); }
  };

  ErrorGauge(Teuchos::RCP<const CrsMatrixOf<MV>> A, Layout<Scalar, MV>& layout,
             const Equilibration<Scalar, MV>& equilibration)
      : A_(std::move(A)),
        layout_(layout),
        space_(layout.space()),
        weights_(equilibration.rowWeights()),
        fields_(equilibration.fields()) {}

  const Vectors& rowWeights() const { return weights_; }

  // The iterations that the last probe was allowed, and the plan that it had; for one that failed.
  std::int64_t budgetTried = 0;
  std::size_t planTried = 0;

  // p
  Vectors probe() const {
    const NumberedRows<Scalar, MV> numbered(*A_);
    Vectors p = space_.zeros("probe");
    parallelFor<Device>(space_.localRows(), LoadProbe<Scalar, Rows>{numbered.rows, space_.numbers(),
                                                                    weights_.data(), p.data()});
    Kokkos::fence();
    return p;
  }

  // Given the solution for p over this unit.
  void calibrate(const Vectors& y, double unit) {
    y_ = sizesOf(y);
    for (double& size : y_->largest) size *= unit;
    for (double& size : y_->norm) size *= unit;
  }
  bool calibrated() const { return y_.has_value(); }

  // Relative, and in the worst field and the worse of the two norms. Infinite until calibrated.
  double errorOf(const Vectors& x, const Vectors& r) const {
    if (!y_) return std::numeric_limits<double>::infinity();
    // The probe may have left half of p.
    constexpr double safety = 2;
    const Sizes ofX = sizesOf(x);
    const Sizes ofR = sizesOf(r, weights_);
    const double residual = safety * ofR.largestOfAll();
    double error = epsilon;
    for (int f = 0; f < maxRowGroups; ++f) {
      // Nothing has reached this field.
      if (ofX.largest[f] == 0 && ofR.largest[f] == 0) continue;
      error = std::max({error, residual / ofX.largest[f] * y_->largest[f],
                        residual / ofX.norm[f] * y_->norm[f]});
    }
    return error;
  }

  // One over the size of the terms in each row of A x, which rounding is in proportion to. No
  // unknown counts as less than its field's root mean square, since an iteration cannot follow an x
  // that decays for ever.
  Vectors termWeights(const Vectors& x) const {
    const Sizes ofX = sizesOf(x);
    std::vector<double> least(maxRowGroups);
    for (int f = 0; f < maxRowGroups; ++f) {
      least[f] = std::max(ofX.norm[f] / std::sqrt(static_cast<double>(space_.dimension())),
                          epsilon * epsilon * ofX.largestOfAll());
    }
    const auto table = toDevice<Device>("least sizes", least);
    Vectors sizes = space_.zeros("sizes");
    parallelFor<Device>(space_.localRows(),
                        BoundBelow<Scalar>{x.data(), fields_.data(), table.data(), sizes.data()});
    const ColumnValues<Scalar, MV> ofColumns(*A_, layout_, sizes);
    const NumberedRows<Scalar, MV> numbered(*A_);
    parallelFor<Device>(space_.localRows(), WeighByTerms<Scalar, NativeScalar<MV>, Rows>{
                                                numbered.rows, ofColumns.onDevice(), sizes.data()});
    Kokkos::fence();
    return sizes;
  }

  // Of weights x; they may be empty.
  Sizes sizesOf(const Vectors& x, const Vectors& weights = {}) const {
    const auto measured = [&](double unit) {
      return columnCount(fields_) > 0 ? measure<maxRowGroups>(x, weights, unit)
                                      : measure<1>(x, weights, unit);
    };
    const Sizes sizes = measured(1);
    // The squares must stay in range.
    const double unit = sizes.largestOfAll();
    return std::isnormal(unit) && std::abs(std::ilogb(unit)) > 200 ? measured(unit) : sizes;
  }

  // Of the real parts.
  double sumOf(const Vectors& x) const {
    return overRanks(space_.comm(),
                     reduceRows<Device>(space_.localRows(), SumRealParts<Scalar>{x.data()}))
        .sum[0];
  }

  double localBytes() const { return bytesOf(fields_); }

 private:
  using Device = typename MV::device_type;
  using Rows = typename NumberedRows<Scalar, MV>::Rows;

  template <int Fields>
  Sizes measure(const Vectors& x, const Vectors& weights, double unit) const {
    const MeasureFields<Scalar, Fields> kernel{x.data(), weights.data(), fields_.data(), 1 / unit};
    const auto found = overRanks(space_.comm(), reduceRows<Device>(space_.localRows(), kernel));
    Sizes sizes;
    for (int f = 0; f < Fields; ++f) {
      sizes.largest[f] = unit * found.max[f];
      sizes.norm[f] = unit * std::max(std::sqrt(found.sum[f]), found.max[f]);
    }
    return sizes;
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> A_;
  Layout<Scalar, MV>& layout_;
  Space& space_;
  Vectors weights_, fields_;
  std::optional<Sizes> y_;
};

}  // namespace TwoGrid::detail
