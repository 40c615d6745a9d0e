#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid_Cycle.hpp"
#include "TwoGrid_MinimalResidual.hpp"

namespace TwoGrid::detail {

// Varying the length of cycles keeps restarted GMRES from falling into a pattern.
struct CycleLengths {
  std::vector<int> lengths;  // used in turn, over and over
  bool random = false;       // draw each from 1 to what it would have been

  int longest() const { return *std::max_element(lengths.begin(), lengths.end()); }

  int operator[](std::int64_t cycle) const {
    constexpr std::uint64_t seed = 0x2E57A27;
    const int length = lengths[cycle % lengths.size()];
    return random ? 1 + static_cast<int>(length * randomUniform(seed, cycle)) : length;
  }
};

// One cycle of GMRES(m).
template <class Space>
class Gmres final : public Cycle<Space> {
 public:
  using Vectors = typename Space::Vectors;

  Gmres(const System<Space>& system, CycleLengths lengths)
      : lengths_(std::move(lengths)), arnoldi_(system, lengths_.longest()), minimal_(arnoldi_) {}

  CycleReport run(const Vectors& b, double bNorm, double target, const Vectors& x,
                  Monitor& monitor) override {
    CycleReport report;
    minimal_.start(b, bNorm);
    const int m = std::min(lengths_[monitor.cycles()], arnoldi_.capacity());
    if (!minimal_.expand(m, target, monitor)) report.failure = Reason::NotFinite;
    report.estimate = minimal_.solve(x);
    return report;
  }

 private:
  CycleLengths lengths_;
  Arnoldi<Space> arnoldi_;
  MinimalResidual<Space> minimal_;
};

}  // namespace TwoGrid::detail
