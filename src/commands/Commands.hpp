#pragma once

#include <string>
#include <vector>

#include "TwoGrid/tpetra/plain/RealForm.hpp"

namespace TwoGrid::driver {

enum ExitStatus { Success = 0, NotConverged = 1, BadInput = 2 };

// `words` are those after the command's name.
ExitStatus solveCommand(const std::vector<std::string>& words, const detail::Communicator& comm);
ExitStatus galleryCommand(const std::vector<std::string>& words, const detail::Communicator& comm);

}  // namespace TwoGrid::driver
