#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/krylov/KrylovMethod.hpp"
#include "TwoGrid/krylov/MinimalResidual.hpp"

// One cycle of GMRES(m) (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986), preconditioned on
// the right by M. The caller restarts it.
//
//   beta = ||b||;  v_1 = b / beta                                    begin()
//   for j = 1 to m, or until the estimate reaches the target:
//     w = A M v_j                                                    ask()
//     orthonormalise w against V, giving v_(j+1) and H(:, j)         take()
//     estimate = min ||beta e_1 - H y||                              take()
//   x = M V y, for the y that attains that minimum                   finish()
//
// Arnoldi may take a block of several products before it orthogonalises them. MinimalResidual
// solves the least-squares problem.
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

template <class Space>
class Gmres final : public KrylovMethod<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  Gmres(const Preconditioned<Space>& system, CycleLengths lengths)
      : KrylovMethod<Space>(system),
        lengths_(std::move(lengths)),
        arnoldi_(system, lengths_.longest()),
        minimal_(arnoldi_) {}

  std::optional<Product<Space>> ask() override {
    if (!inBlock_) {
      const int steps = failure_ ? 0 : minimal_.stepsWanted(m_, this->target_, *monitor_);
      if (steps == 0) return std::nullopt;
      arnoldi_.beginBlock(steps);
    }
    return arnoldi_.nextProduct();
  }

  void take(const ProductDots<Scalar>& /*dots*/) override {
    inBlock_ = arnoldi_.takeProduct();
    if (inBlock_) return;
    if (arnoldi_.endBlock()) return minimal_.follow(*monitor_);
    failure_ = Reason::NotFinite;
  }

  CycleReport finish() override { return {minimal_.solve(this->x_), failure_}; }

 private:
  using KrylovMethod<Space>::monitor_, KrylovMethod<Space>::failure_;

  void begin(const Vectors& b) override {
    minimal_.start(b, this->bNorm_);
    m_ = std::min(lengths_[monitor_->cycles()], arnoldi_.capacity());
    failure_.reset();
  }

  CycleLengths lengths_;
  Arnoldi<Space> arnoldi_;
  MinimalResidual<Space> minimal_;
  int m_ = 0;
  bool inBlock_ = false;
};

}  // namespace TwoGrid::detail
