#pragma once

#include "TwoGrid/coarsening/adaptive/AdaptiveCoarsening.hpp"
#include "TwoGrid/coarsening/grid/GridCoarsening.hpp"
#include "TwoGrid/coarsening/grid/LayerCoarsening.hpp"
#include "TwoGrid/coarsening/lattice/LatticeCoarsening.hpp"
#include "TwoGrid/coarsening/muelu/MueLuCoarsening.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
const Table<Coarsening<Scalar, MV>>& coarsenings() {
  static const auto table = tableOf<Coarsening<Scalar, MV>,          //
                                    GridCoarsening<Scalar, MV>,      //
                                    MueLuCoarsening<Scalar, MV>,     //
                                    AdaptiveCoarsening<Scalar, MV>,  //
                                    LatticeCoarsening<Scalar, MV>,   //
                                    LayerCoarsening<Scalar, MV>>();
  return table;
}

}  // namespace TwoGrid::detail
