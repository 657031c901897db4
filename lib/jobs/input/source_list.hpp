// The sources of a job, one at a time: from [[source]] tables and sweeps, or from a catalogue.
#pragma once

#include <memory>

#include "config/settings.hpp"

namespace emri {

class Catalogue;

Options catalogue_options();

class Sources {
 public:
  explicit Sources(Request request);

  [[nodiscard]] std::size_t size() const { return size_; }
  /// Whether this is a catalogue or a sweep, in which a bad source does not stop the others.
  [[nodiscard]] bool is_population() const { return catalogue_ || !request_.sweeps.empty(); }
  /// Throws BadInput if the source's row cannot be read.
  [[nodiscard]] Settings settings(std::size_t index) const;
  /// Such as "source 3" or "sources.csv, line 7".
  [[nodiscard]] std::string label(std::size_t index) const;
  /// A message about a source, with its place among the others and the cells that it concerns.
  [[nodiscard]] std::string placed(std::size_t index, const std::string& message) const;

  /// The columns that go into the result as they are: a catalogue's, or the swept options.
  [[nodiscard]] std::vector<std::string> columns() const;
  [[nodiscard]] std::vector<std::string> cells(std::size_t index) const;
  /// What the user is told of how the sources were read, before the work starts; or nothing.
  [[nodiscard]] std::string notes() const;

  /// The resolved input, as a run file.
  [[nodiscard]] std::string input() const;

 private:
  Request request_;
  std::size_t size_ = 1;
  std::shared_ptr<const Catalogue> catalogue_;
};

}  // namespace emri
