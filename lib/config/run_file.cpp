#include "config/run_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "config/number.hpp"
#include "config/text.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

/// Respells a lone value that TOML would refuse but whose meaning is plain: 1d6, .5, 0,9, True.
std::string respelled(const std::string& line, const Options& options) {
  if (trimmed(line).starts_with('#')) return "";  // A comment may be in any encoding.
  const std::size_t equals = line.find('=');
  if (equals == std::string::npos) return line;
  std::string value(trimmed(line.substr(equals + 1, line.find('#', equals) - equals - 1)));
  if (value.ends_with(';')) value.pop_back();
  const std::string key = line.substr(0, equals);
  if (key_form(value) == "true" || key_form(value) == "false") return key + "= " + key_form(value);
  std::string pointed = value;
  std::replace(pointed.begin(), pointed.end(), ',', '.');
  const auto number = canonical_decimal(pointed);
  if (!number) return line;
  const bool listed = std::any_of(options.begin(), options.end(), [&](const Option& option) {
    return option.key == key_form(key) && option.is_list();
  });
  if (pointed != value && (listed || may_group_thousands(value, ','))) {
    throw BadInput(
        fmt::format("The comma in {} is ambiguous. Write a decimal point, or a list in brackets.",
                    in_quotes(value)));
  }
  return key + "= " + *number;
}

class Reader {
 public:
  Reader(const std::string& text, std::string name, const Options& options)
      : name_(std::move(name)), lines_(split(text, '\n')), request_{Settings(options)} {
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      at_line(i + 1, [&] { lines_[i] = respelled(lines_[i], options); });
    }
  }

  Request read() {
    toml::table root;
    try {
      root = toml::parse(joined(lines_, "\n"));
    } catch (const toml::parse_error& error) {
      const char* hint = name_.ends_with(".toml")
                             ? "."
                             : ". This file is read as a run file, in TOML. A table of sources "
                               "needs --catalogue before its name.";
      at_line(error.source().begin.line,
              [&] { throw BadInput(std::string(error.description()) + hint); });
    }
    for (const auto& [key, node] : root) {
      const std::string name(key.str());
      if (key_form(name) == "source" || key_form(name) == "sources") {
        read_sources(node);
      } else if (key_form(name) == "sweep" && node.is_table()) {
        read_sweeps(*node.as_table());
      } else {
        read_setting(request_.settings, name, node, false);
      }
    }
    return request_;
  }

 private:
  template <class Action>
  void at_line(std::size_t line, Action action) const {
    try {
      action();
    } catch (const BadInput& error) {
      throw BadInput(fmt::format("{}, line {}: {}", name_, line, error.what()));
    }
  }

  /// A float as it was written, since the parser has rounded it to a double.
  [[nodiscard]] std::string as_written(const toml::node& node) const {
    const toml::source_region& where = node.source();
    std::string written;
    toml::source_index column = 0;
    for (const char c : lines_.at(where.begin.line - 1)) {
      if ((static_cast<unsigned char>(c) & 0xC0U) != 0x80U) ++column;  // Columns count code points.
      if (column < where.begin.column) continue;
      if (std::string_view(" \t,]}#").find(c) != std::string_view::npos) break;
      if (c != '_') written += c;
    }
    return written;
  }

  [[nodiscard]] std::string text_of(const toml::node& node) const {
    if (const auto* text = node.as_string()) return text->get();
    if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
    if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
    if (const auto* time = node.as_time()) {
      return fmt::format("{}:{}:{}", time->get().hour, time->get().minute, time->get().second);
    }
    std::vector<std::string> items;
    if (const auto* array = node.as_array()) {
      for (const toml::node& item : *array) items.push_back(text_of(item));
    } else if (const auto* table = node.as_table()) {
      for (const auto& [key, item] : *table)
        items.push_back(std::string(key.str()) + "=" + text_of(item));
    } else {
      return as_written(node);
    }
    return joined(items, ",");
  }

  static void require_per_source(const Option& option) {
    if (option.scope != Scope::source) {
      throw BadInput(fmt::format("{} is the same for the whole job: put it at the top of the file.",
                                 option.key));
    }
  }

  void read_setting(Settings& settings, const std::string& name, const toml::node& node,
                    bool of_source) const {
    at_line(node.source().begin.line, [&] {
      const Option& option = find_option(settings.options(), name);
      if (of_source) require_per_source(option);
      if (settings.given(option.key)) throw BadInput(option.key + " is given twice.");
      if ((node.is_array() || node.is_table()) && !option.is_list()) {
        throw BadInput(option.key +
                       " takes one value. A [sweep] table can give it several in turn.");
      }
      settings.set(option.key, text_of(node));
    });
  }

  void read_sources(const toml::node& node) {
    if (!node.is_array_of_tables()) {
      at_line(node.source().begin.line,
              [] { throw BadInput("Begin each source with [[source]], in double brackets."); });
    }
    for (const toml::node& entry : *node.as_array()) {
      Settings& source = request_.sources.emplace_back(request_.settings.options());
      for (const auto& [key, value] : *entry.as_table())
        read_setting(source, std::string(key.str()), value, true);
    }
  }

  [[nodiscard]] std::vector<std::string> range_values(const toml::table& range) const {
    static const Options keys{{"from", Kind::number, Scope::job, "", ""},
                              {"to", Kind::number, Scope::job, "", ""},
                              {"count", Kind::integer, Scope::job, "", ""},
                              {"scale", Kind::choice, Scope::job, "linear", "", {"linear", "log"}}};
    Settings settings(keys);
    for (const auto& [key, value] : range) settings.set(std::string(key.str()), text_of(value));
    const int count = settings.integer("count", 2, static_cast<int>(max_sources));
    const double from = settings.number("from");
    const double to = settings.number("to");
    const bool logarithmic = settings.text("scale") == "log";
    if (!settings.given("from") || !settings.given("to") || count == 0 ||
        (logarithmic && !(from * to > 0))) {
      throw BadInput("A range needs from, to and count, and on a log scale two ends of one sign.");
    }
    std::vector<std::string> values;
    for (int i = 0; i < count; ++i) {
      const double x = static_cast<double>(i) / (count - 1);
      const double value = logarithmic ? from * std::pow(to / from, x) : (1 - x) * from + x * to;
      values.push_back(fmt::format("{:.14g}", value));  // so that 0.3 is not 0.30000000000000004
    }
    return values;
  }

  [[nodiscard]] Sweep sweep_of(const std::string& name, const toml::node& node) const {
    Settings checker(request_.settings.options());
    const Option& option = find_option(checker.options(), name);
    require_per_source(option);
    Sweep sweep{option.key, {}};
    if (const auto* range = node.as_table()) sweep.values = range_values(*range);
    if (const auto* list = node.as_array()) {
      for (const toml::node& item : *list) sweep.values.push_back(text_of(item));
    }
    if (sweep.values.empty())
      throw BadInput("A sweep needs a list of values, or {from, to, count}.");
    for (std::string& value : sweep.values) {
      checker.set(option.key, value);
      value = checker.text(option.key);
    }
    return sweep;
  }

  void read_sweeps(const toml::table& table) {
    std::vector<std::pair<std::string, const toml::node*>> entries;
    for (const auto& [key, node] : table) entries.emplace_back(key.str(), &node);
    std::sort(entries.begin(), entries.end(), [](const auto& x, const auto& y) {
      return x.second->source().begin < y.second->source().begin;
    });
    std::set<std::string> swept;
    for (const auto& entry : entries) {
      at_line(entry.second->source().begin.line, [&] {
        request_.sweeps.push_back(sweep_of(entry.first, *entry.second));
        if (!swept.insert(request_.sweeps.back().key).second)
          throw BadInput(entry.first + " is swept twice.");
      });
    }
  }

  std::string name_;
  std::vector<std::string> lines_;
  Request request_;
};

}  // namespace

Request parse_run_file(const std::string& text, const std::string& name, const Options& options) {
  return Reader(text, name, options).read();
}

Request make_request(const std::string& run_file, const Settings& overrides) {
  if (run_file.empty()) return {overrides};
  Request request = parse_run_file(decoded(read_bytes(run_file, max_run_file_bytes), run_file),
                                   run_file, overrides.options());
  request.settings.override_with(overrides);
  for (const Option& option : overrides.options()) {
    if (!overrides.displaces(option.key)) continue;
    for (Settings& source : request.sources) source.unset(option.key);
    std::erase_if(request.sweeps, [&](const Sweep& sweep) { return sweep.key == option.key; });
  }
  return request;
}

}  // namespace emri
