#pragma once

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/vector/PartKernels.hpp"
#include "TwoGrid/linalg/VectorSpace.hpp"

namespace TwoGrid::detail {

// An orthonormal basis whose vectors each lie in one of many disjoint parts of the unknowns. A
// stored vector holds one basis vector, or zero, for every part, so that thousands of unconnected
// parts cost no more to keep or to apply than one.
template <class Space>
class NullSpace {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Parts = Kokkos::View<int*, typename Space::Device>;

  // `parts` has each local row's, from 0 to count - 1, or -1.
  NullSpace(Space& space, Parts parts, int count)
      : space_(space), parts_(std::move(parts)), sums_("TwoGrid::partSums", 2 * count) {}

  int dimension() const { return dimension_; }

  // Collective. Another in the same parts, with the pieces of replace(z) for those of each stored
  // z.
  template <class Replace>
  std::unique_ptr<NullSpace> replaced(const Replace& replace) const {
    auto other = std::make_unique<NullSpace>(space_, parts_, static_cast<int>(rowCount(sums_)) / 2);
    for (const Vectors& z : basis_) {
      std::vector<bool> chosen;
      for (const double square : overlaps(z, z)) chosen.push_back(square > 0);
      other->add(replace(z), chosen);
    }
    return other;
  }

  // Collective. |x^H y| in each part.
  std::vector<double> overlaps(const Vectors& x, const Vectors& y) const {
    const std::vector<double> sums = dots(x, y);
    std::vector<double> sizes(sums.size() / 2);
    for (std::size_t p = 0; p < sizes.size(); ++p)
      sizes[p] = std::hypot(sums[2 * p], sums[2 * p + 1]);
    return sizes;
  }

  double localBytes() const {
    return bytesOf(parts_) + (basis_.empty() ? 0 : basis_.size() * bytesOf(basis_.front()));
  }

  // Collective. Takes over z, and adds its pieces in the chosen parts, if they are not in the span.
  void add(const Vectors& z, const std::vector<bool>& chosen) {
    const std::vector<double> before = dots(z, z);
    // A piece that is tiny beside the rest of z may be only rounding, and A z tiny with it.
    const double least = 1e-5 * space_.norm(z);
    for (int pass = 0; pass < 2; ++pass) removeFrom(z);
    std::vector<double> factors = dots(z, z);
    int added = 0;
    for (std::size_t p = 0; p < chosen.size(); ++p) {
      constexpr double independent = 1e-12;  // of the squared norm
      const bool adds = chosen[p] && before[2 * p] > least * least &&
                        factors[2 * p] > independent * before[2 * p];
      factors[2 * p] = adds ? 1 / std::sqrt(factors[2 * p]) : 0;
      factors[2 * p + 1] = 0;
      added += adds ? 1 : 0;
    }
    if (added == 0) return;
    addParts(z, nullptr, factors, z);
    basis_.push_back(z);
    dimension_ += added;
  }

  // Collective. x -= Z Z^H x
  void removeFrom(const Vectors& x) const {
    for (const Vectors& z : basis_) {
      std::vector<double> factors = dots(z, x);
      for (double& factor : factors) factor = -factor;
      addParts(x, x.data(), factors, z);
    }
  }

 private:
  using Device = typename Space::Device;

  std::vector<double> dots(const Vectors& z, const Vectors& x) const {
    constexpr Index run = DotParts<Scalar>::run;
    Kokkos::deep_copy(sums_, 0);
    parallelFor<Device>(
        (rowCount(parts_) + run - 1) / run,
        DotParts<Scalar>{parts_.data(), z.data(), x.data(), rowCount(parts_), sums_.data()});
    const auto local = onHost(sums_);
    std::vector<double> global(local.size());
    Teuchos::reduceAll<int, double>(space_.comm(), Teuchos::REDUCE_SUM,
                                    static_cast<int>(global.size()), local.data(), global.data());
    return global;
  }

  void addParts(const Vectors& y, const Scalar* x, const std::vector<double>& factors,
                const Vectors& z) const {
    Kokkos::deep_copy(
        sums_, Kokkos::View<const double*, Kokkos::HostSpace>(factors.data(), factors.size()));
    parallelFor<Device>(rowCount(parts_),
                        AddParts<Scalar>{parts_.data(), x, z.data(), sums_.data(), y.data()});
  }

  Space& space_;
  Parts parts_;
  Kokkos::View<double*, Device> sums_;
  std::vector<Vectors> basis_;
  int dimension_ = 0;
};

}  // namespace TwoGrid::detail
