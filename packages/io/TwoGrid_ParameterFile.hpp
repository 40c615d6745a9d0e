#pragma once

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <string>

namespace TwoGrid::detail {

// A Teuchos parameter list from XML or YAML, told apart by content. Collective.
Teuchos::ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm);

// Sets a value of the Teuchos type that `type` names: int, double, bool, or for any other a string.
// With no type, it is the first of those that the text can be read as.
void setFromText(Teuchos::ParameterList& list, const std::string& name, const std::string& value,
                 const std::string& type);

}  // namespace TwoGrid::detail
