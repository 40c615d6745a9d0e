#pragma once

// The library is compiled for Tpetra's default ordinals and node. For any other, include this in
// place of TwoGrid.hpp in the files that construct a solver or a deflation space. The public
// classes' members are virtual so that those files define them for all the others.

#include "TwoGrid.hpp"
#include "TwoGrid/bases/CoarseningTable.hpp"
#include "TwoGrid/bases/lattice/LatticeStencilImpl.hpp"
#include "TwoGrid/bases/muelu/MueLuAdapterImpl.hpp"
#include "TwoGrid/deflation/DeflationSpaceImpl.hpp"
#include "TwoGrid/deflation/coarse/AnasaziImpl.hpp"
#include "TwoGrid/deflation/file/SpaceFileImpl.hpp"
#include "TwoGrid/direct/DirectSolverTable.hpp"
#include "TwoGrid/frontends/belos/SolverManagerImpl.hpp"
#include "TwoGrid/nodes/NodeTable.hpp"
#include "TwoGrid/relax/Ifpack2AdapterImpl.hpp"
#include "TwoGrid/solver/EngineOf.hpp"
#include "TwoGrid/system/analysis/AnalysisImpl.hpp"
#include "TwoGrid/tpetra/SplitMatrixImpl.hpp"
#include "TwoGrid/tpetra/plain/PlainOperatorImpl.hpp"

#if defined(TWOGRID_HAVE_IFPACK2)
#include "TwoGrid/frontends/ifpack2/PreconditionersImpl.hpp"
#endif
