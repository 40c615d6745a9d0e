#pragma once

#include <string>
#include <vector>

#include "Solvers.hpp"

namespace TwoGrid::driver {

// Adds one system of a sequence to the whole run's result.
void accumulate(Result& run, const Result& system);

std::string jsonReport(const Result& run, const SolverChoice& asked, int ranks);

// A few lines for a person, with what to try next after a failure.
std::string summary(const Result& run, const SolverChoice& asked);

std::string ritzTable(const std::vector<RitzPair>& pairs);

std::string historyTable(const std::vector<Progress>& history);

}  // namespace TwoGrid::driver
