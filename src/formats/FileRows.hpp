#pragma once

#include <cstdint>
#include <string>

#include "TwoGrid/tpetra/plain/RealForm.hpp"
#include "formats/MatrixFile.hpp"

// Files of any known format to distributed Tpetra objects. Every call is collective. Each rank
// parses one part of a file, and sends the entries to the ranks that own their rows.
namespace TwoGrid::detail {

// This rank's rows of a file, not yet built: whether a system is complex depends on all its files.
struct FileRows {
  std::string path;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  bool complex = false;
  EntryList entries;
  Doubts doubts{};
};

// The rows that this rank has when they are shared evenly.
struct EvenShare {
  EvenShare(std::int64_t rows, const Sharing& sharing)
      : begin(sharing.first(rows, sharing.comm->getRank())),
        end(sharing.first(rows, sharing.comm->getRank() + 1)) {}

  std::int64_t size() const { return end - begin; }

  std::int64_t begin, end;
};

FileRows readMatrixRows(const std::string& path, const Sharing& sharing);

// The same without the entries, which are not read if the header gives the rest.
FileRows readMatrixOutline(const std::string& path, const Sharing& sharing);

// Vectors of this length: the columns of the file, or its rows if only they have the length.
FileRows readVectorRows(const std::string& path, std::int64_t length, const Sharing& sharing,
                        const MisfitMessage& misfit = {});

// Moves each entry to the rank that owns its row, a few at a time, so that a rank holds little more
// than one copy of its own. They arrive in no fixed order.
void sendToOwners(EntryList& entries, const Teuchos::Comm<int>& comm,
                  const std::function<int(std::int64_t row)>& ownerOf);

// Moves the rows from wherever they are, as the readers above do.
void shareEvenly(FileRows& file, const Sharing& sharing);

// The first row, from zero, that has no nonzero entry; -1 if there is none.
std::int64_t firstEmptyRow(const FileRows& file, const Sharing& sharing);

// These sum repeated entries. With `complex` the result is in the interleaved real form.
Teuchos::RCP<RealMatrix> toMatrix(FileRows file, bool complex, const Sharing& sharing);
Teuchos::RCP<RealVectors> toVectors(const FileRows& file, bool complex, const Sharing& sharing);

// Likewise when each rank's entries are in the rows that a map gives it.
Teuchos::RCP<RealMatrix> toMatrixOn(const Teuchos::RCP<const RealMap>& range,
                                    const Teuchos::RCP<const RealMap>& domain, FileRows file,
                                    bool complex);
Teuchos::RCP<RealVectors> toVectorsOn(const Teuchos::RCP<const RealMap>& map, const FileRows& file,
                                      bool complex);

}  // namespace TwoGrid::detail
