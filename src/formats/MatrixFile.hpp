#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "formats/FormatReader.hpp"

namespace TwoGrid::detail {

// Says what is wrong with a file of vectors that has these sizes, and neither is the length wanted.
using MisfitMessage = std::function<std::string(std::int64_t rows, std::int64_t columns)>;

// One part of a file of a matrix or of vectors, in any format, held to the limits that all share.
// finish() is given what read() returned in every part. If parts throw, the first of them names
// the first fault in the file.
class MatrixFile {
 public:
  MatrixFile(std::string path, WantedLength length, FilePart part, MisfitMessage misfit = {});

  // What the header says, if the format has one.
  std::optional<MatrixOutline> declared() const {
    return reader_->declared ? std::optional(reader_->outline) : std::nullopt;
  }

  MatrixOutline read();

  // The whole matrix. Vectors that the file has as rows have become columns.
  MatrixOutline finish(const std::vector<MatrixOutline>& parts);

  EntryList entries;  // this part's, in any rows

 private:
  bool isTransposed(const MatrixOutline& outline) const;
  void requireSoundSizes(const MatrixOutline& outline) const;

  std::string path_;
  WantedLength length_;
  FilePart part_;
  MisfitMessage misfit_;
  std::unique_ptr<FormatReader> reader_;
};

}  // namespace TwoGrid::detail
