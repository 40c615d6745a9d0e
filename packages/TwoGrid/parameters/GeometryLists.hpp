#pragma once

#include <Teuchos_ParameterList.hpp>

// Applications already hand their geometry to MueLu, in its list.
namespace TwoGrid::detail {

// What a list for MueLu says of the geometry, under our names: "Coordinates", "Nullspace", "D0"
// and "Unknowns Per Node". The first three may stand at its top, or in its sublist "user data".
Teuchos::ParameterList geometryIn(const Teuchos::ParameterList& mueLu);

// Our list, with any geometry that it has in MueLu's manner given our names, unless those are
// set. That may be at its top, or in its sublist "MueLu".
Teuchos::ParameterList withGeometryOnTop(Teuchos::ParameterList list);

}  // namespace TwoGrid::detail
