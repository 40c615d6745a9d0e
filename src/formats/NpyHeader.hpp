#pragma once

#include <vector>

#include "formats/NumberStream.hpp"

namespace TwoGrid::detail {

// The header of an array in NumPy's .npy format.
struct NpyHeader {
  static constexpr std::string_view mark = "\x93NUMPY";

  std::string type;  // such as <f8
  std::vector<std::int64_t> shape;
  bool firstIndexFastest = false;  // Fortran's order

  // Leaves the source at the first number. The product of the sizes is at most 2^60.
  static NpyHeader read(ByteSource& source);

  std::int64_t count() const;

  // The numbers that follow the header. It refuses a type that cannot be read.
  NumberStream numbersIn(std::unique_ptr<ByteSource> source) const;

  std::string bytes() const;
};

}  // namespace TwoGrid::detail
