#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace TwoGrid::driver {

enum class FileUse { None, Read, Written };

struct Flag {
  std::string name;
  std::string value;  // what help calls its value; empty if it takes none
  std::string help;
  FileUse file = FileUse::None;  // of the file that its value names
  bool repeats = false;
};

// The flags of one command, as `--flag value` or `--flag=value`.
class Arguments {
 public:
  Arguments(const std::vector<std::string>& words, const std::vector<Flag>& flags);

  bool has(const std::string& flag) const { return !all(flag).empty(); }
  std::optional<std::string> get(const std::string& flag) const;
  std::vector<std::string> all(const std::string& flag) const;
  int wholeNumber(const std::string& flag, int least, int fallback) const;
  std::optional<double> number(const std::string& flag) const;

  struct File {
    std::string flag, path;
  };
  std::vector<File> files(FileUse use) const;

 private:
  std::map<std::string, std::vector<std::string>> values_;
  std::vector<Flag> flags_;
};

std::string describe(const std::vector<Flag>& flags);

}  // namespace TwoGrid::driver
