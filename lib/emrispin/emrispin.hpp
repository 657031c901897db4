// The public C++ API: the three programs as functions. They run in the calling process, without
// MPI. This header and errors.hpp are all that is installed, and all that later releases keep.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "emrispin/errors.hpp"

namespace emri {

/// A program's options by their keys, with values as on its command line: {{"spin", "0.9"}}.
/// The key "run_file" names a run file.
using Arguments = std::map<std::string, std::string>;

/// Asked a few times a second. If it returns true, the call ends with Stopped.
using Interrupt = std::function<bool()>;

/// A result file, laid out as data-schemas/ describes. Copies share the file.
class EMRI_PUBLIC Result {
 public:
  /// Opens any result of the programs.
  explicit Result(const std::string& path);

  [[nodiscard]] std::map<std::string, std::string> attributes() const;
  [[nodiscard]] std::vector<std::string> datasets() const;
  [[nodiscard]] std::vector<std::size_t> shape(const std::string& dataset) const;
  [[nodiscard]] bool is_text(const std::string& dataset) const;
  /// A whole dataset, in row-major order.
  [[nodiscard]] std::vector<double> numbers(const std::string& dataset) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& dataset) const;

  /// What the program prints with --json, and without.
  [[nodiscard]] std::string json(bool modes = false) const;
  [[nodiscard]] std::string table() const;

 private:
  friend struct ResultAccess;
  struct File;
  explicit Result(std::shared_ptr<const File> file) : file_(std::move(file)) {}
  std::shared_ptr<const File> file_;
};

EMRI_PUBLIC Result flux(const Arguments& arguments = {}, const Interrupt& interrupt = {});
EMRI_PUBLIC Result waveform(const Arguments& arguments = {}, const Interrupt& interrupt = {});
/// A single source that fails throws Inaccurate. Of several, each has its own status.
EMRI_PUBLIC Result fisher(const Arguments& arguments = {}, const Interrupt& interrupt = {});

/// ln L = −½ (h − h₀|h − h₀) for noise-free data h₀, with the Gaussian priors of "prior" added.
class EMRI_PUBLIC Likelihood {
 public:
  /// h₀ is the source that these arguments of emri_fisher describe. With "omit", h lacks those
  /// effects and h₀ has them.
  explicit Likelihood(const Arguments& arguments = {}, const Interrupt& interrupt = {});

  /// The free parameters, and their values for h₀.
  [[nodiscard]] std::vector<std::string> parameters() const;
  [[nodiscard]] std::vector<double> truth() const;

  /// A source that plunges early is silent from then on. Minus infinity for one outside the model
  /// or its flux table. Thread-safe.
  [[nodiscard]] double operator()(const std::vector<double>& values) const;

 private:
  friend struct LikelihoodAccess;
  struct Data;
  explicit Likelihood(Data&& data);
  std::shared_ptr<const Data> data_;
};

EMRI_PUBLIC std::string library_version();

}  // namespace emri
