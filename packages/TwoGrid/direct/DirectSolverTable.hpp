#pragma once

#include "TwoGrid/direct/band/BandSolver.hpp"
#include "TwoGrid/direct/frontal/DissectionSolver.hpp"
#include "TwoGrid/direct/frontal/MultifrontalSolver.hpp"
#include "TwoGrid/direct/klu2/Klu2Solver.hpp"
#include "TwoGrid/direct/mumps/MumpsSolver.hpp"

namespace TwoGrid::detail {

// Of two that are estimated to take the same time, the earlier is tried first.
template <class Scalar, class MV>
const Table<DirectSolver<Scalar, MV>>& directSolvers() {
  static const auto table = tableOf<DirectSolver<Scalar, MV>,        //
                                    BandSolver<Scalar, MV>,          //
                                    DissectionSolver<Scalar, MV>,    //
                                    MultifrontalSolver<Scalar, MV>,  //
                                    MumpsSolver<Scalar, MV>,         //
                                    Klu2Solver<Scalar, MV>>();
  return table;
}

}  // namespace TwoGrid::detail
