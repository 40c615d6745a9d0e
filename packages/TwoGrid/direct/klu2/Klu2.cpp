#include "TwoGrid/direct/klu2/Klu2.hpp"

#include "TwoGrid/core/NominalRates.hpp"

namespace TwoGrid::detail {

FactorCost klu2Cost(const Sparsity& sparsity, const FactorUse& use) {
  const Fill fill = fillOf(sparsity);
  // It orders by minimum degree, which in 3-D leaves twice the entries that dissection does.
  const double excess =
      sparsity.solid || (sparsity.grid && sparsity.grid->grid.size[2] > 1) ? 2 : 1;
  // An interleaved complex entry is four real ones.
  const double bytes = 12 * excess * fill.entries * (sparsity.complex ? 4 : 1);
  const double flops = excess * excess * fill.flops * (sparsity.complex ? 8 : 1);
  constexpr double slowdownWithoutBlas = 30;
  const double factoring =
      slowdownWithoutBlas * flops / nominal::flopsPerSecond + 2e-3 + 4e-6 * sparsity.unknowns;
  return {flops, bytes,
          factoring + timeOfSolutions(sparsity, use, 2 * bytes / nominal::bytesPerSecond, false)};
}

}  // namespace TwoGrid::detail
