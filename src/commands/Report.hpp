#pragma once

#include <string>
#include <vector>

#include "commands/Solvers.hpp"

namespace TwoGrid::driver {

// How the first matrix lies on the ranks, counted in unknowns.
struct PartitionSummary {
  std::string method;
  int ranks = 1;
  long long largestShare = 0;
  long long ghosts = 0;  // fetched from other ranks for a product, summed over ranks
};

// Adds one system of a sequence to the whole run's result.
void accumulate(Result& run, const Result& system);

std::string jsonReport(const Result& run, const SolverChoice& asked,
                       const PartitionSummary& partition);

// A few lines for a person, with what to try next after a failure.
std::string summary(const Result& run, const SolverChoice& asked);

std::string ritzTable(const std::vector<RitzPair>& pairs);

std::string historyTable(const std::vector<Progress>& history);

}  // namespace TwoGrid::driver
