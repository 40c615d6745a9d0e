#pragma once

#include <cmath>
#include <cstdint>

#include "TwoGrid/kernels/Random.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {

// Seeded random choices, the same on every rank.
class Dice {
 public:
  explicit Dice(int seed) : seed_(seed) {}

  double uniform() { return detail::randomUniform(seed_, draws_++); }
  int between(int least, int most) {
    return least + static_cast<int>(uniform() * (most - least + 1));
  }
  bool oneIn(int n) { return between(1, n) == 1; }
  double powerOfTen(double least, double most) {
    return std::pow(10.0, least + uniform() * (most - least));
  }
  Number number(bool complex) { return {2 * uniform() - 1, complex ? 2 * uniform() - 1 : 0}; }
  Values values(int n, bool complex) { return randomValues(n, between(0, 1 << 30), complex); }

 private:
  std::uint64_t seed_;
  std::uint64_t draws_ = 0;
};

}  // namespace TwoGrid::test
