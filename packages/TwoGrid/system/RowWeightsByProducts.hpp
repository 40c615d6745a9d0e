#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/linalg/Fingerprint.hpp"

// The sizes of an operator's rows, where its entries are unknown. A row's product with a random
// vector is about as large as the row, unless its terms happen to cancel; in the largest of four
// products that leaves under a hundredth in one row of 1e8. Rows of like size then share one
// weight, so that chance does not scale an operator whose rows are all alike.
namespace TwoGrid::detail {

// Collective. One over each row's size, or 0 for an empty row. It takes three products.
template <class Space>
typename Space::Vectors rowWeightsByProducts(Operator<Space>& A,
                                             const Fingerprint<Space>& fingerprint) {
  using Scalar = typename Space::Scalar;
  using Device = typename Space::Device;
  using Bin = BinBySize<Scalar>;
  constexpr int products = 3;
  constexpr int alike = 7;  // in powers of two, on either side of the commonest size
  constexpr std::uint64_t seed = 0x512E5;

  Space& space = A.space();
  auto bins = space.zeros("row weights");
  const auto x = space.workVectors("probe");
  const auto image = space.workVectors("image");
  const auto counted = zeroed<Kokkos::View<int*, Device>>("rows of each size", Bin::bins);
  parallelFor<Device>(space.localRows(), Bin{fingerprint.image().data(), bins.data(), nullptr});
  for (int k = 1; k <= products; ++k) {
    space.setRandom(x, substream(seed, k));
    A.applyOriginal(x, image);
    parallelFor<Device>(space.localRows(),
                        Bin{image.data(), bins.data(), k == products ? counted.data() : nullptr});
  }
  const auto here = onHost(counted);
  const std::vector<double> mine(here.data(), here.data() + Bin::bins);
  std::vector<double> rows(Bin::bins);
  Teuchos::reduceAll<int, double>(space.comm(), Teuchos::REDUCE_SUM, Bin::bins, mine.data(),
                                  rows.data());

  std::vector<double> weights(Bin::bins);
  for (rows[0] = 0;;) {
    const auto commonest =
        static_cast<int>(std::max_element(rows.begin(), rows.end()) - rows.begin());
    if (rows[commonest] == 0) break;
    for (int bin = std::max(commonest - alike, 1);
         bin <= std::min(commonest + alike, Bin::bins - 1); ++bin) {
      if (std::exchange(rows[bin], 0) > 0) weights[bin] = inverseOrZero(Bin::sizeOf(commonest));
    }
  }
  const auto table = toDevice<Device>("weights", weights);
  parallelFor<Device>(space.localRows(), LookUp<Scalar>{bins.data(), table.data(), bins.data()});
  Kokkos::fence();
  return bins;
}

}  // namespace TwoGrid::detail
