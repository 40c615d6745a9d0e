#pragma once

#include <stdexcept>

namespace TwoGrid {

// Parameters, files or operators that cannot be used. Thrown on every rank, with the same message.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace TwoGrid
