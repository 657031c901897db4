// Files that appear whole or not at all, and a lock that dies with its process.
#pragma once

#include <string>
#include <vector>

namespace emri {

/// A file written under a temporary name in the folder of its final one. The name tells the node
/// and the process.
class PendingFile {
 public:
  /// Throws BadInput if nothing can be written there.
  explicit PendingFile(std::string final_path);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const std::string& path() const { return path_; }
  /// Puts the closed file on the disk, and then under its final name.
  void commit();

  /// Whether `path` is the temporary name of a process that has ended on this node. A lock cannot
  /// tell, since on some cluster file systems it holds within one node only.
  static bool is_abandoned(const std::string& path);
  /// Removes the abandoned files of `final_path`, and returns the others.
  static std::vector<std::string> remove_leftovers(const std::string& final_path);

 private:
  std::string final_path_;
  std::string path_;
};

/// Keeps a second job off one output. The kernel releases it however the process ends.
class OutputLock {
 public:
  /// Throws BadInput if another job holds it, or if its folder cannot be written.
  explicit OutputLock(const std::string& output);
  OutputLock(const OutputLock&) = delete;
  OutputLock& operator=(const OutputLock&) = delete;
  ~OutputLock();

  /// False on a file system that has no locks.
  [[nodiscard]] bool is_held() const { return held_; }

 private:
  std::string path_;
  int descriptor_ = -1;
  bool held_ = false;
};

}  // namespace emri
