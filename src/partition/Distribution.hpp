#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formats/FileRows.hpp"

namespace TwoGrid::driver {

// Decides which rank holds each node of a system, and builds files' matrices and vectors to suit.
// Unknowns keep the file's numbers as their global indices, so random right-hand sides and saved
// spaces do not depend on where they lie. Every call but method() is collective.
class Distribution {
 public:
  // It begins as `sharing`, with which the files were read. `parts` is 2 if they hold the real form
  // of a complex system, whose rows must stay in pairs, and otherwise 1.
  Distribution(const detail::Sharing& sharing, int parts, bool complex);

  // Mesh generators number nodes almost at random, so that in the file's order most entries would
  // couple two ranks. This partitions whatever has as many rows as the matrix, if that helps.
  void partition(detail::FileRows& matrix, const std::optional<detail::FileRows>& coordinates);

  // rows, coordinates or graph
  const std::string& method() const { return method_; }

  Teuchos::RCP<const detail::RealMap> mapOf(std::int64_t rows) const;
  Teuchos::RCP<detail::RealMatrix> matrix(detail::FileRows file) const;
  Teuchos::RCP<detail::RealVectors> vectors(detail::FileRows file) const;
  Teuchos::RCP<detail::RealVectors> coordinates(detail::FileRows file) const;

  // These have a row for each unknown, even if that is complex.
  std::vector<int> fields(detail::FileRows file) const;
  std::pair<Teuchos::RCP<detail::RealMatrix>, Teuchos::RCP<detail::RealVectors>> edges(
      detail::FileRows gradient, const detail::FileRows& nodes) const;

 private:
  // Moves such rows to their owners, and returns their map.
  Teuchos::RCP<const detail::RealMap> placeByUnknown(detail::FileRows& file) const;
  void moveToOwners(detail::FileRows& file) const;
  void moveToOwners(detail::FileRows& file, const detail::Sharing& from) const;

  detail::Sharing sharing_;
  int parts_;
  bool complex_;

  std::string method_ = "rows";
  std::int64_t partitionedRows_ = -1;
  std::vector<int> owners_;  // of the nodes that this rank has under `sharing_`
  Teuchos::RCP<const detail::RealMap> nodeMap_, unknownMap_;
};

}  // namespace TwoGrid::driver
