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

  explicit Fingerprint(Operator<Space>& A) : image_(A.space().workVectors("fingerprint")) {
    A.applyOriginal(probe(A.space()), image_);
    norm_ = A.space().norm(image_);
  }

  bool empty() const { return columnCount(image_) == 0; }
  double localBytes() const { return bytesOf(image_); }
  bool finite() const { return std::isfinite(norm_); }

  // About the root mean square of A's singular values.
  double rmsSingularValue(const Space& space) const {
    return norm_ / std::sqrt(static_cast<double>(space.dimension()) *
                             realsPerScalar<typename Space::Scalar> / 3);
  }

  // The norm of the difference, relative to this one's norm. Infinite if `other` is empty.
  double distanceTo(Space& space, const Fingerprint& other) const {
    if (other.empty()) return std::numeric_limits<double>::infinity();
    const double apart = distance(space, other.image_);
    return apart == 0 ? 0 : apart / norm_;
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

  Vectors image_;
  double norm_ = 0;
};

}  // namespace TwoGrid::detail
