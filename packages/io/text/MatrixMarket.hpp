#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "TwoGrid/io/text/MatrixMarketParser.hpp"
#include "TwoGrid/linalg/tpetra/RealForm.hpp"

// Matrix Market files to and from evenly distributed Tpetra objects. Every call is collective.
// Each rank reads the whole file and keeps its own rows.
namespace TwoGrid::detail {

// This rank's rows of a file, not yet built: whether a system is complex depends on all its files.
struct FileRows {
  std::string path;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  bool complex = false;
  std::vector<MatrixEntry> entries;
};

FileRows readMatrixRows(const std::string& path, const Sharing& sharing);

// Vectors of this length: the columns of the file, its single row, or a bare list of numbers.
FileRows readVectorRows(const std::string& path, std::int64_t length, const Sharing& sharing);

// The first row, from zero, that has no nonzero entry; -1 if there is none.
std::int64_t firstEmptyRow(const FileRows& file, const Sharing& sharing);

// These sum repeated entries. With `complex` the result is in the interleaved real form.
Teuchos::RCP<RealMatrix> toMatrix(FileRows file, bool complex, const Sharing& sharing);
Teuchos::RCP<RealVectors> toVectors(const FileRows& file, bool complex, const Sharing& sharing);

// Rows must be numbered from zero in order of rank.
void writeMatrix(const std::string& path, const RealMatrix& A, bool complex);
void writeVectors(const std::string& path,
                  const std::vector<Teuchos::RCP<const RealVectors>>& parts, bool complex);

}  // namespace TwoGrid::detail
