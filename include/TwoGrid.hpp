#pragma once

// The public interface is the headers in this folder. Those under TwoGrid/ hold the implementation,
// and may change from one release to the next.

#include "TwoGrid_DeflationSpace.hpp"
#include "TwoGrid_Error.hpp"
#include "TwoGrid_Factory.hpp"
#include "TwoGrid_Result.hpp"
#include "TwoGrid_SolverManager.hpp"
#include "TwoGrid_SpaceFile.hpp"
