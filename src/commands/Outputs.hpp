#pragma once

#include <optional>
#include <string>
#include <vector>

#include "TwoGrid.hpp"
#include "commands/Arguments.hpp"
#include "commands/Inputs.hpp"
#include "pictures/Picture.hpp"

// The files that a command writes. None replaces an input, another output, or something with
// nothing.
namespace TwoGrid::driver {

struct Run {
  Result result;
  std::vector<Progress> history;
  std::string error;  // of an input that ended it early
};

// Collective. Refuses, before any work is done, a path that cannot be written or would destroy
// another file of the command, and a name that promises a format which we do not write.
void checkOutputs(const Arguments& arguments, bool outputIsMatrix, const Teuchos::Comm<int>& comm);

bool writesToStandardOutput(const Arguments& arguments);

// Refuses solutions that cannot share a file.
std::vector<Teuchos::RCP<const detail::RealVectors>> solutionsOf(const Inputs& inputs);

// Collective. One file that cannot be written does not keep the others from being: this returns the
// errors, if any. Files that were left as they were get a note in the run.
std::string writeOutputs(const Arguments& arguments, const Inputs& inputs, Run& run,
                         const std::optional<Picture>& picture, const DeflationSpace<>& space,
                         const Teuchos::Comm<int>& comm);

}  // namespace TwoGrid::driver
