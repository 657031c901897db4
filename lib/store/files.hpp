// Files that appear whole or not at all, and a lock that dies with its process.
#pragma once

#include <string>

namespace emri {

/// A file written under a temporary name in the folder of its final one.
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

  /// Removes what killed jobs left of `final_path`. Only the holder of its lock may call this.
  static void remove_leftovers(const std::string& final_path);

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
