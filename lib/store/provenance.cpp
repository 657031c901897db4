#include "store/provenance.hpp"

#include <algorithm>

#include "config/text.hpp"
#include "generated/build.hpp"

namespace emri {

std::string version() { return generated::version; }

std::string build_description() {
  return "emrispin " + version() + ", commit " + generated::commit + ", " + generated::compiler;
}

std::string schema_text(const std::string& format) {
  for (const auto& [name, text] : generated::schemas) {
    if (name == format) return text;
  }
  return "";
}

std::string first_difference(const std::string& stored, const std::string& asked) {
  const std::vector<std::string> was = split(stored, '\n');
  const std::vector<std::string> is = split(asked, '\n');
  const auto [old_line, new_line] = std::mismatch(was.begin(), was.end(), is.begin(), is.end());
  const std::string old_text = old_line == was.end() ? "" : *old_line;
  const std::string new_text = new_line == is.end() ? "" : *new_line;
  const auto key = [](const std::string& line) { return line.substr(0, line.find('=')); };
  if (key(old_text) == key(new_text)) {
    // Of two long lists, show the part that differs.
    const auto same =
        std::mismatch(old_text.begin(), old_text.end(), new_text.begin(), new_text.end()).first -
        old_text.begin();
    const auto shown = [&](const std::string& line) {
      return in_quotes(same < 50 ? line : key(line) + "= ..." + line.substr(same - 10));
    };
    return "it has " + shown(old_text) + " where this job has " + shown(new_text);
  }
  const bool added =
      old_text.empty() || std::any_of(new_line, is.end(), [&](const std::string& line) {
        return key(line) == key(old_text);
      });
  return added ? "it lacks " + in_quotes(new_text)
               : "it has " + in_quotes(old_text) + ", which this job lacks";
}

}  // namespace emri
