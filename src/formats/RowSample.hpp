#pragma once

#include <vector>

#include "TwoGrid/system/analysis/Numbering.hpp"
#include "formats/FileRows.hpp"

// What a few rows show of a matrix that has been read but not yet built. `parts` is 2 if it is the
// real form of a complex one, whose rows and columns then count in pairs, and otherwise 1.
namespace TwoGrid::detail {

// This rank's share of about `count` rows, which are the same on any number of ranks.
std::vector<SampledRow> sampleRows(const FileRows& matrix, int parts, std::int64_t count);

// Collective. Whether the solver would find all of one component numbered before the next.
bool isNumberedByComponent(const FileRows& matrix, int parts, const Sharing& sharing);

}  // namespace TwoGrid::detail
