#pragma once

#include <string>
#include <vector>

#include "TwoGrid_Result.hpp"

// Helpers that fill in a Result.
namespace TwoGrid::detail {

// What a solver reports until a solve has finished.
Result nothingSolved();

void addOutcome(Outcome& total, const Outcome& part);

// Adds the time to the phase of that name, or appends the phase.
void addPhase(std::vector<PhaseTime>& phases, const PhaseTime& phase);

// Adds a note, unless the result has it already.
void addNote(Result& result, const std::string& note);

}  // namespace TwoGrid::detail
