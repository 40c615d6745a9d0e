#pragma once

#include <Teuchos_Comm.hpp>

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

// Atomic output of files from a parallel run.
namespace TwoGrid::detail {

// A file that rank 0 writes beside its destination and then renames, so that a failed write
// destroys nothing. Construction and commit() are collective, and throw on all ranks or none.
class OutputFile {
 public:
  OutputFile(std::string path, const Teuchos::Comm<int>& comm);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // Does nothing on other ranks than 0.
  void write(std::string_view bytes);

  // Collective: every rank's part, in order of rank.
  void writeInTurn(const std::string& part);

  void commit();

 private:
  void open();
  [[noreturn]] void fail(int error) const;

  std::string path_;
  std::string destination_;  // with symbolic links followed
  std::string temporary_;    // empty for a device or a pipe, which is written directly
  const Teuchos::Comm<int>& comm_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  int error_ = 0;
};

// Refuses a path that could not be written, before any work is spent on its contents.
void requireWritable(const std::string& path, const Teuchos::Comm<int>& comm);

void writeFile(const std::string& path, std::string_view contents, const Teuchos::Comm<int>& comm);

}  // namespace TwoGrid::detail
