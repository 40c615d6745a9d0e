#pragma once

#include <memory>
#include <string>
#include <vector>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/direct/DirectSolver.hpp"

namespace TwoGrid::detail {

template <class Space>
struct Multilevel {
  std::unique_ptr<Operator<Space>> cycle;
  std::function<std::vector<LevelSummary>()>
      levels;                      // with this rank's bytes, while the cycle lasts
  std::vector<std::string> notes;  // for the user
  bool inexact = false;            // it rounds or iterates
};

// What the coarsest level's factorisation is given, beside the request's memory.
struct CoarsestOptions {
  std::function<void()> checkpoint = [] {};  // called between levels too
  std::shared_ptr<KeptAnalysis>* kept = nullptr;
};

// Collective. Coarsens A, which has a stored matrix and outlives the cycle, and factors the
// coarsest level. If that cannot be factored it gets ILU, with a note that says why.
template <class Scalar, class MV>
Multilevel<typename Layout<Scalar, MV>::Space> buildMultilevel(
    const std::shared_ptr<Layout<Scalar, MV>>& layout, MatrixOperator<Scalar, MV>& A,
    const MatrixProperties& properties, CoarseningId coarsening,
    const CoarseningRequest<MV>& request, const CoarsestOptions& coarsest,
    std::int64_t& coarseProducts);

}  // namespace TwoGrid::detail
