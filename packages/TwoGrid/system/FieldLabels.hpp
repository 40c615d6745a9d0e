#pragma once

#include <Teuchos_Comm.hpp>

#include <cstdint>
#include <vector>

namespace TwoGrid::detail {

// The field of each of this rank's unknowns, numbered from zero in the order of the user's numbers.
struct FieldLabels {
  // Collective. Refuses a list that does not fit so many unknowns on this rank.
  FieldLabels(const std::vector<int>& users, std::size_t unknowns, const Teuchos::Comm<int>& comm);

  int count() const { return static_cast<int>(sizes.size()); }
  bool haveOneSize() const;

  std::vector<int> ofUnknown;
  std::vector<double> sizes;  // the unknowns of each, on all ranks
};

}  // namespace TwoGrid::detail
