#pragma once

#include <functional>

#include "TwoGrid/core/Trilinos.hpp"

// Coarse eigenvectors from Anasazi.
namespace TwoGrid::detail {

struct KrylovSchurRequest {
  int wanted = 0;
  int basis = 0;
  int blockSize = 0;  // no less than the multiplicity of a repeated eigenvalue
  double tolerance = 0;
  int maxIterations = 0;
  bool largest = false;              // in magnitude, as of an inverse; otherwise the smallest
  std::function<void()> checkpoint;  // called at each step
};

template <class MV>
struct KrylovSchurResult {
  Teuchos::RCP<const MV> vectors;  // orthonormal; null if they did not converge
  int cycles = 0;
  int products = 0;
};

template <class MV>
KrylovSchurResult<MV> blockKrylovSchur(const Teuchos::RCP<const OperatorOf<MV>>& op,
                                       const Teuchos::RCP<MV>& start,
                                       const KrylovSchurRequest& request);

}  // namespace TwoGrid::detail
