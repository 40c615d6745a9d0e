#pragma once

#include <cmath>
#include <limits>

#include "TwoGrid/linalg/Operator.hpp"

// Detects that an operator's values have changed in place, which Tpetra does not report.
namespace TwoGrid::detail {

// An operator's product with a fixed random vector.
template <class Space>
class Fingerprint {
 public:
  using Vectors = typename Space::Vectors;

  Fingerprint() = default;

  // With `scales`, the random vector is in those units.
  explicit Fingerprint(Operator<Space>& A, const Vectors& scales = {})
      : image_(A.space().workVectors("fingerprint")) {
    const Vectors x = probe(A.space());
    if (columnCount(scales) > 0)
      A.space().addWeighted(x.data(), nullptr, 1, scales.data(), x.data());
    A.applyOriginal(x, image_);
    norm_ = A.space().norm(image_);
  }

  const Vectors& image() const { return image_; }
  bool empty() const { return columnCount(image_) == 0; }
  double localBytes() const { return bytesOf(image_); }
  bool finite() const { return std::isfinite(norm_); }

  // About the root mean square of A's singular values.
  double rmsSingularValue(const Space& space) const {
    return norm_ / std::sqrt(static_cast<double>(space.dimension()) *
                             realsPerScalar<typename Space::Scalar> / 3);
  }

  // The norm of the difference, relative to this one's norm. Infinite if `other` is empty, and
  // zero if they differ only as sums taken in another order do, as by atomic additions.
  double distanceTo(Space& space, const Fingerprint& other) const {
    if (other.empty()) return std::numeric_limits<double>::infinity();
    const double apart = distance(space, other.image_);
    if (apart == 0 || (apart <= 32 * epsilon * norm_ && agreesInEveryRow(space, other))) return 0;
    return apart / norm_;
  }

  bool matches(Space& space, const Fingerprint& other) const {
    return distanceTo(space, other) == 0;
  }

  // Whether A.apply(), which may use a faster copy of A, gives this product too, to rounding.
  bool isReproducedBy(Operator<Space>& A) const {
    const Vectors image = A.space().workVectors("fingerprint");
    A.apply(probe(A.space()), image);
    return distance(A.space(), image) <= 1e-12 * norm_;
  }

 private:
  static Vectors probe(Space& space) {
    constexpr std::uint64_t seed = 0xF196E2;
    Vectors x = space.workVectors("probe");
    space.setRandom(x, seed);
    return x;
  }

  double distance(Space& space, const Vectors& image) const {
    return space.addWithNorm(space.workVectors("difference"), image_, -1, image);
  }

  // Penalty rows would hide any change to the others in a norm. The bound leaves room for rows
  // whose terms happen to cancel.
  bool agreesInEveryRow(const Space& space, const Fingerprint& other) const {
    constexpr double bound = 1e-6;
    const auto mine = onHost(image_);
    const auto theirs = onHost(other.image_);
    bool agrees = true;
    for (Index i = 0; i < space.localRows() && agrees; ++i)
      agrees = abs1(mine(i, 0) - theirs(i, 0)) <= bound * abs1(mine(i, 0));
    return onAllRanks(space.comm(), agrees);
  }

  Vectors image_;
  double norm_ = 0;
};

}  // namespace TwoGrid::detail
