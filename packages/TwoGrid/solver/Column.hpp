#pragma once

#include <utility>

#include "TwoGrid/krylov/Iterate.hpp"
#include "TwoGrid/krylov/Lockstep.hpp"
#include "TwoGrid/tpetra/TrueResidual.hpp"

namespace TwoGrid::detail {

// One system A x = b on its way through the plans: a right-hand side of the user's, the error
// probe, or a correction.
template <class Scalar, class MV>
class Column {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  // Takes over b and the guess, which may be empty.
  Column(Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A, const Vectors& b,
         const Vectors& guess, const Balance<Space>& balance, const StoppingRule& rule,
         MonitorHooks hooks, int rightHandSide = 0)
      : monitor_(rule, A.uses(), std::move(hooks), rightHandSide),
        iterate_(A, b, guess, balance, TrueResidual<Scalar, MV>{layout, A}) {}

  Column(const Column&) = delete;
  Column& operator=(const Column&) = delete;

  Iterate<Space>& iterate() { return iterate_; }
  Monitor& monitor() { return monitor_; }

  // Judges the guess.
  void start() {
    monitor_.start(iterate_.normsOfB(), iterate_.norms());
    monitor_.pauseCounting();
  }

  // Takes up a stopped solve again, from the best x so far or from zero.
  void resume(bool fromZero = false) {
    const CountProducts counting(monitor_);
    fromZero ? iterate_.returnToZero() : iterate_.returnToBest();
    monitor_.resume(iterate_.norms().minimised);
  }

 protected:
  Monitor monitor_;
  Iterate<Space> iterate_;
};

}  // namespace TwoGrid::detail
