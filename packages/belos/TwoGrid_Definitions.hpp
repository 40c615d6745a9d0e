#pragma once

// The library is compiled for Tpetra's default ordinals and node. For any other, include this in
// place of TwoGrid.hpp in the files that construct a solver or a deflation space.
#include "TwoGrid.hpp"
#include "TwoGrid_AnasaziImpl.hpp"
#include "TwoGrid_EngineOf.hpp"
#include "TwoGrid_FactorisationImpl.hpp"
#include "TwoGrid_Ifpack2Impl.hpp"
#include "TwoGrid_MueLuImpl.hpp"
#include "TwoGrid_MultilevelImpl.hpp"
#include "TwoGrid_ShiftImpl.hpp"
#include "TwoGrid_SpaceFileImpl.hpp"
