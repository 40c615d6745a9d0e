#pragma once

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

#include <string>

namespace TwoGrid::detail {

// A Teuchos parameter list from XML or YAML, told apart by content. Collective.
Teuchos::ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm);

}  // namespace TwoGrid::detail
