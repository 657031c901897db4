// Options and their values. One table of options serves the command line, run files, catalogues
// and the library, so they all accept the same names and give the same messages.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace emri {

enum class Kind {
  flag,
  number,  // these two also take a word of Option::names
  integer,
  choice,  // one of Option::names
  text,
  path,     // of a file to read
  numbers,  // a list
  names,    // a list drawn from Option::names
  pairs,    // a list of NAME=NUMBER, with names from Option::names
  texts,    // a list
};

enum class Scope {
  run,     // how a job is run or printed; its result stays the same
  job,     // part of the job's input
  source,  // likewise, and it may differ from source to source
};

struct Option {
  std::string key;  // with underscores; the flag has hyphens
  Kind kind;
  Scope scope;
  std::string fallback;  // canonical, or empty for none
  std::string help;
  std::vector<std::string> names = {};
  std::vector<std::string> rivals = {};  // the keys of options that do not go with this one
  /// Groups of words that mean one thing, among them its key or its names. They serve only to
  /// suggest the right word.
  std::vector<std::vector<std::string>> synonyms = {};

  [[nodiscard]] bool is_list() const { return kind >= Kind::numbers; }
};

using Options = std::vector<Option>;

/// "--primary-mass" for "primary_mass".
std::string flag_of(const std::string& key);

/// A canonical value as a run file spells it.
std::string toml_value(const Option& option, const std::string& value);

/// Suggests the nearest name if there is none such.
const Option& find_option(const Options& options, const std::string& name);

/// Values that are known to be well formed, in canonical text. Lists are joined by commas.
class Settings {
 public:
  explicit Settings(const Options& options) : options_(&options) {}

  void set(const std::string& name, const std::string& value);
  void unset(const std::string& key) { values_.erase(key); }
  /// Whether these settings give the option `key`, or one that does not go with it.
  [[nodiscard]] bool displaces(const std::string& key) const;
  /// Takes every value that `other` was given, and drops those that it displaces. One number
  /// for a list of a source replaces only the first, so that a column or a sweep can vary that.
  void override_with(const Settings& other);
  /// Refuses two options that do not go together.
  void check_rivals() const;

  [[nodiscard]] const Options& options() const { return *options_; }
  [[nodiscard]] bool given(const std::string& key) const { return values_.contains(key); }
  /// The value given, or else the default, or else empty.
  [[nodiscard]] const std::string& text(const std::string& key) const;
  [[nodiscard]] bool flag(const std::string& key) const { return text(key) == "true"; }
  [[nodiscard]] double number(const std::string& key) const;
  /// Refuses a value outside [low, high]. With no value it is zero.
  [[nodiscard]] double number(const std::string& key, double low, double high) const;
  [[nodiscard]] int integer(const std::string& key, int low, int high) const;
  [[nodiscard]] std::vector<std::string> list(const std::string& key) const;
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> pairs(
      const std::string& key) const;

  /// The lines of a run file for the input: all of it, or only what was given.
  [[nodiscard]] std::string as_toml(bool with_defaults) const;

 private:
  /// Given, and not a flag that is false, which goes with everything.
  [[nodiscard]] bool is_in_force(const std::string& key) const;
  /// The key of an option in force that does not go with `key`, or empty.
  [[nodiscard]] std::string rival_of(const std::string& key) const;

  const Options* options_;
  std::map<std::string, std::string> values_;
};

/// The values that one option takes in turn.
struct Sweep {
  std::string key;
  std::vector<std::string> values;
};

/// All that a user asks of one program.
struct Request {
  Settings settings;
  std::vector<Settings> sources = {};  // what each changes
  std::vector<Sweep> sweeps = {};
  bool wants_series = false;  // The caller will read the result file, even if it has no name.
};

}  // namespace emri
