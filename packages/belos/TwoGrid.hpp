#pragma once

// The public interface. Anything in TwoGrid::detail may change from one release to the next.
#include "TwoGrid_DeflationSpace.hpp"
#include "TwoGrid_Error.hpp"
#include "TwoGrid_Factory.hpp"
#include "TwoGrid_Result.hpp"
#include "TwoGrid_SolverManager.hpp"
#include "TwoGrid_SpaceFile.hpp"
