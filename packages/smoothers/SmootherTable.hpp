#pragma once

#include "TwoGrid/smoothers/Chebyshev.hpp"
#include "TwoGrid/smoothers/DampedIlu.hpp"
#include "TwoGrid/smoothers/GaussSeidel.hpp"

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
