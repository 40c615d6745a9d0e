#pragma once

#include <set>

#include "formats/InputFile.hpp"

struct zip;

namespace TwoGrid::detail {

// The files in a zip archive, through libzip. Several may be open, and may outlive this.
class ZipArchive {
 public:
  explicit ZipArchive(InputFile& input);

  const std::set<std::string>& names() const { return names_; }

  // Its checksum is tested when its end is read, so skipping costs as much as reading.
  std::unique_ptr<ByteSource> open(const std::string& name) const;

 private:
  std::string path_;
  std::shared_ptr<zip> archive_;
  std::set<std::string> names_;
};

}  // namespace TwoGrid::detail
