#pragma once

#include <string>

#include "TwoGrid_DeflationSpace.hpp"

// Both are collective, though only rank 0 touches the file, and both need global indices without
// gaps. The file does not depend on the number of ranks, and replaces an old one only when whole.
namespace TwoGrid {

// In the format of docs/space-file.md, which every later release reads.
template <class MV>
void saveDeflationSpace(const DeflationSpace<MV>& space, const std::string& path);

// For a problem on this map. A damaged file, or one for another problem, throws InputError.
template <class MV = Tpetra::MultiVector<double>>
Teuchos::RCP<DeflationSpace<MV>> loadDeflationSpace(
    const std::string& path, const Teuchos::RCP<const typename MV::map_type>& map,
    Arithmetic arithmetic = Arithmetic::Native);

}  // namespace TwoGrid
