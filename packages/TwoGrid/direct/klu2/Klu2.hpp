#pragma once

#if defined(TWOGRID_HAVE_AMESOS2)
#include <Amesos2_config.h>
#endif

#include "TwoGrid/direct/FactorCost.hpp"

// KLU (Davis and Palamadai Natarajan, ACM TOMS 37, 2010) as Amesos2's KLU2, on rank 0.
namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_AMESOS2) && defined(HAVE_AMESOS2_KLU2)
inline constexpr bool haveKlu2 = true;
#else
inline constexpr bool haveKlu2 = false;
#endif

inline constexpr const char* klu2Name = "KLU2";

// A rough estimate, from the fill that nested dissection would give.
FactorCost klu2Cost(const Sparsity& sparsity, const FactorUse& use);

}  // namespace TwoGrid::detail
