#include "TwoGrid/parameters/GeometryLists.hpp"

#include <string>

namespace TwoGrid::detail {
namespace {

constexpr const char* userData = "user data";
constexpr const char* equations = "number of equations";

}  // namespace

Teuchos::ParameterList geometryIn(const Teuchos::ParameterList& mueLu) {
  Teuchos::ParameterList geometry;
  for (const auto* list : {mueLu.isSublist(userData) ? &mueLu.sublist(userData) : &mueLu, &mueLu}) {
    for (const char* name : {"Coordinates", "Nullspace", "D0"}) {
      // Text stands for an object that is not there.
      if (list->isParameter(name) && !list->isType<std::string>(name))
        geometry.setEntry(name, list->getEntry(name));
    }
  }
  // MueLu's default says nothing.
  if (mueLu.isParameter(equations) && !mueLu.getEntry(equations).isDefault())
    geometry.setEntry("Unknowns Per Node", mueLu.getEntry(equations));
  return geometry;
}

Teuchos::ParameterList withGeometryOnTop(Teuchos::ParameterList list) {
  Teuchos::ParameterList geometry;
  if (list.isSublist("MueLu")) {
    Teuchos::ParameterList rest = list.sublist("MueLu");
    geometry = geometryIn(rest);
    for (const char* name : {userData, equations, "Coordinates", "Nullspace", "D0"})
      rest.remove(name, false);
    // Geometry alone does not ask for MueLu. Beside other parameters, MueLu may need it too.
    if (rest.numParams() == 0) list.sublist("MueLu") = rest;
  }
  geometry.setParameters(geometryIn(list));
  for (const char* name : {userData, equations}) list.remove(name, false);
  for (auto item = geometry.begin(); item != geometry.end(); ++item) {
    const std::string& name = geometry.name(item);
    if (name != "Unknowns Per Node" || !list.isParameter(name))
      list.setEntry(name, geometry.entry(item));
  }
  return list;
}

}  // namespace TwoGrid::detail
