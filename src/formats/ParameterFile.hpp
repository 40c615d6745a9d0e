#pragma once

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <string>

// Reads parameter lists from XML and YAML files.
namespace TwoGrid::detail {

// Collective. The file's outermost list. Each entry's documentation is its place, such as
// "p.xml:3". The list's own values stay the text that was written, so that 2.5 reaches the check
// for a whole number as 2.5. Sublists may be for other packages, and so have typed values.
Teuchos::ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm);

// The same on one rank alone.
Teuchos::ParameterList parseParameterFile(const std::string& path);

// Sets a value of the Teuchos type that `type` names: int, double, bool, or for any other a string.
// With no type, it is the first of those that the text can be read as.
void setFromText(Teuchos::ParameterList& list, const std::string& name, const std::string& value,
                 const std::string& type);

}  // namespace TwoGrid::detail
