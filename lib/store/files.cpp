#include "store/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <chrono>
#include <cstring>
#include <filesystem>
#include <random>
#include <system_error>
#include <thread>

#include "support/errors.hpp"
#include "support/machine.hpp"
#include "support/words.hpp"

namespace emri {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view partial_mark = ".partial-";

std::string mark_of_this_node() {
  return fmt::format("{}{:012x}-", partial_mark,
                     static_cast<std::uint64_t>(digest_of(process_space())[0]));
}

fs::path folder_of(const std::string& path) { return fs::absolute(path).parent_path(); }

int create_file(const std::string& path, int flags, const std::string& shown) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | flags, 0666);
  if (descriptor >= 0) return descriptor;
  const int cause = errno;
  raise(cause == ENOSPC || cause == EDQUOT ? Status::failed : Status::bad_input,
        fmt::format("Cannot write {}: {}.", shown, std::strerror(cause)));
}

void sync_to_disk(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  // Some file systems cannot sync a folder, and say EINVAL.
  const int cause = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL) ? 0 : errno;
  if (descriptor >= 0) close(descriptor);
  if (cause != 0) throw std::system_error(cause, std::generic_category(), "Cannot write " + path);
}

bool is_named(int descriptor, const std::string& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

}  // namespace

PendingFile::PendingFile(std::string final_path)
    : final_path_(std::move(final_path)),
      path_(fmt::format("{}{}{}-{:08x}", final_path_, mark_of_this_node(), getpid(),
                        std::random_device()())) {
  close(create_file(path_, O_EXCL, final_path_));
}

PendingFile::~PendingFile() {
  if (!path_.empty()) unlink(path_.c_str());
}

void PendingFile::commit() {
  sync_to_disk(path_);
  fs::rename(path_, final_path_);
  path_.clear();
  sync_to_disk(folder_of(final_path_));
}

bool PendingFile::is_abandoned(const std::string& path) {
  const std::string name = fs::path(path).filename();
  const std::string mark = mark_of_this_node();
  const std::size_t at = name.rfind(mark);
  if (at == std::string::npos) return false;
  int process = 0;
  const char* end = name.data() + name.size();
  const char* rest = std::from_chars(name.data() + at + mark.size(), end, process).ptr;
  return process > 0 && end - rest == 9 && has_ended(process);
}

std::vector<std::string> PendingFile::remove_leftovers(const std::string& final_path) {
  const std::string own_name = fs::path(final_path).filename();
  std::vector<std::string> others;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder_of(final_path), ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(own_name + std::string(partial_mark))) continue;
    if (is_abandoned(name)) {
      fs::remove(entry, ignored);
    } else {
      others.push_back(final_path + name.substr(own_name.size()));
    }
  }
  return others;
}

OutputLock::OutputLock(const std::string& output) : path_(output + ".lock") {
  // Ranks of a killed job may take a moment to go.
  for (int attempt = 0; attempt < 20; ++attempt) {
    descriptor_ = create_file(path_, 0, output);
    held_ = flock(descriptor_, LOCK_EX | LOCK_NB) == 0;
    if (!held_ && errno != EWOULDBLOCK) return;
    // The last holder removes the file, so the one that we have locked may be gone.
    if (held_ && is_named(descriptor_, path_)) return;
    close(descriptor_);
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  throw BadInput(fmt::format(
      "Another running job is writing {}. Wait for it, or choose another --output.", output));
}

OutputLock::~OutputLock() {
  unlink(path_.c_str());
  close(descriptor_);
}

}  // namespace emri
