#pragma once

#include "TwoGrid_Cycle.hpp"
#include "TwoGrid_MinimalResidual.hpp"

namespace TwoGrid::detail {

// One cycle of GMRES(m).
template <class Space>
class Gmres final : public Cycle<Space> {
 public:
  using Vectors = typename Space::Vectors;

  Gmres(const System<Space>& system, int m) : arnoldi_(system, m), minimal_(arnoldi_) {}

  CycleReport run(const Vectors& b, double bNorm, double target, const Vectors& x,
                  Monitor& monitor) override {
    CycleReport report;
    minimal_.start(b, bNorm);
    if (!minimal_.expand(arnoldi_.capacity(), target, monitor)) report.failure = Reason::NotFinite;
    report.estimate = minimal_.solve(x);
    return report;
  }

 private:
  Arnoldi<Space> arnoldi_;
  MinimalResidual<Space> minimal_;
};

}  // namespace TwoGrid::detail
