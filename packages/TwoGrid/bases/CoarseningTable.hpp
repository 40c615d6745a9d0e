#pragma once

#include "TwoGrid/bases/adaptive/AdaptiveCoarsening.hpp"
#include "TwoGrid/bases/aggregation/AggregationCoarsening.hpp"
#include "TwoGrid/bases/edges/EdgeCoarsening.hpp"
#include "TwoGrid/bases/fields/FieldCoarsening.hpp"
#include "TwoGrid/bases/grid/GridCoarsening.hpp"
#include "TwoGrid/bases/grid/LayerCoarsening.hpp"
#include "TwoGrid/bases/lattice/LatticeCoarsening.hpp"
#include "TwoGrid/bases/muelu/MueLuCoarsening.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
const Table<Coarsening<Scalar, MV>>& coarsenings() {
  static const auto table = tableOf<Coarsening<Scalar, MV>,             //
                                    GridCoarsening<Scalar, MV>,         //
                                    MueLuCoarsening<Scalar, MV>,        //
                                    AdaptiveCoarsening<Scalar, MV>,     //
                                    LatticeCoarsening<Scalar, MV>,      //
                                    LayerCoarsening<Scalar, MV>,        //
                                    AggregationCoarsening<Scalar, MV>,  //
                                    FieldCoarsening<Scalar, MV>,        //
                                    EdgeCoarsening<Scalar, MV>>();
  return table;
}

}  // namespace TwoGrid::detail
