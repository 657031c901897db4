// Finished tasks, kept in a folder beside the output.
//
// Each save adds one HDF5 segment with the tasks finished since the last, so its cost does not grow
// with the job, and a kill in mid-write harms no earlier segment. Each result has its own checksum:
// damage costs only the results that it touches. See data-schemas/checkpoint.json.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "support/words.hpp"

namespace emri {

class Checkpoint {
 public:
  static std::string folder_for(const std::string& output) { return output + ".checkpoint"; }

  /// Takes stock of what is there. Throws BadInput if that belongs to another input.
  Checkpoint(std::string folder, std::string input);

  [[nodiscard]] std::size_t found() const { return places_.size(); }
  /// How many of those no call of fetch has asked for.
  [[nodiscard]] std::size_t unused() const;
  /// Another build that saved some of them, or nothing. Its tasks may not be those of this one.
  [[nodiscard]] const std::string& other_build() const { return other_build_; }
  /// How many segments were unreadable in whole or in part.
  [[nodiscard]] int damaged() const { return damaged_; }

  /// Calls use(i, result) for each keys[i] that an earlier run finished.
  void fetch(const std::vector<Digest>& keys, const std::function<void(std::size_t, Words)>& use);

  void add(const Digest& key, const Words& result);
  [[nodiscard]] double unsaved_bytes() const {
    return static_cast<double>((index_.size() + values_.size()) * sizeof(double));
  }
  void save();

  /// Deletes the segments that this run has found or saved, and the folder if that empties it.
  /// What another job has saved there meanwhile stays.
  void remove() const;
  /// Likewise, but every segment in the folder.
  static void discard(const std::string& folder);

 private:
  /// Where a result of an earlier run lies.
  struct Place {
    Digest key;
    double check;  // half of its checksum
    std::size_t first;
    std::uint32_t length;
    std::uint32_t segment;
    bool is_used = false;
  };

  void take_stock(const std::string& segment);

  std::string folder_;
  std::string input_;
  std::string other_build_;
  std::vector<std::string> segments_;  // found or saved
  std::vector<Place> places_;          // by key
  int damaged_ = 0;
  Words index_;  // of the unsaved results
  Words values_;
};

}  // namespace emri
