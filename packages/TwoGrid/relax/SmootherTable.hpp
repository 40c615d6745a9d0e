#pragma once

#include "TwoGrid/relax/Chebyshev.hpp"
#include "TwoGrid/relax/DampedIlu.hpp"
#include "TwoGrid/relax/GaussSeidel.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
const Table<SmootherFactory<Scalar, MV>>& smoothers() {
  static const auto table = tableOf<SmootherFactory<Scalar, MV>,     //
                                    ChebyshevFactory<Scalar, MV>,    //
                                    IluFactory<Scalar, MV>,          //
                                    GaussSeidelFactory<Scalar, MV>,  //
                                    WavefrontIluFactory<Scalar, MV>>();
  return table;
}

}  // namespace TwoGrid::detail
