#include "config/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "config/number.hpp"
#include "config/text.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

[[noreturn]] void refuse(const Option& option, std::string_view value, std::string_view wanted) {
  const bool has_word = option.kind <= Kind::integer && !option.names.empty();
  throw BadInput(fmt::format("{} needs {}{}, not {}.", flag_of(option.key), wanted,
                             has_word ? " or the word " + option.names[0] : "", in_quotes(value)));
}

std::string checked_number(const Option& option, std::string_view value) {
  const auto number = canonical_number(value);
  if (!number || !std::isfinite(number_value(*number))) refuse(option, value, "a finite number");
  return *number;
}

/// The known name for the same thing, or else the nearest in spelling. Spelling alone may lead to
/// another option, and so to a valid run of another problem.
std::string meant_by(std::string_view name, const std::vector<std::string>& known,
                     const std::vector<std::vector<std::string>>& synonyms) {
  for (const std::vector<std::string>& group : synonyms) {
    const auto other = std::ranges::find_first_of(group, known);
    if (other != group.end() && std::ranges::count(group, key_form(name), key_form) > 0)
      return *other;
  }
  return nearest_name(name, known);
}

std::size_t index_of_name(const Option& option, std::string_view value) {
  for (std::size_t i = 0; i < option.names.size(); ++i) {
    if (key_form(option.names[i]) == key_form(value)) return i;
  }
  throw BadInput(fmt::format(
      "{} does not know {}. Did you mean {}? It takes {}.", flag_of(option.key), in_quotes(value),
      meant_by(value, option.names, option.synonyms), joined(option.names, ", ")));
}

/// Names, with or without values, in the order of the option's own list.
std::string checked_names(const Option& option, const std::string& value) {
  std::vector<std::string> items(option.names.size());
  for (const std::string& item : split(value, ',')) {
    const std::size_t equals = option.kind == Kind::pairs ? item.find('=') : item.size();
    if (equals == std::string::npos) refuse(option, item, "NAME=NUMBER");
    const std::size_t i = index_of_name(option, item.substr(0, equals));
    std::string entry = option.names[i];
    if (option.kind == Kind::pairs) entry += "=" + checked_number(option, item.substr(equals + 1));
    if (!items[i].empty() && items[i] != entry) {
      throw BadInput(
          fmt::format("{} has two values for {}.", flag_of(option.key), option.names[i]));
    }
    items[i] = entry;
  }
  std::erase(items, "");
  return joined(items, ",");
}

std::string checked(const Option& option, const std::string& value) {
  if (option.kind == Kind::number || option.kind == Kind::integer) {
    if (std::ranges::count(option.names, key_form(value)) > 0) return key_form(value);
  }
  switch (option.kind) {
    case Kind::flag:
      if (key_form(value) != "true" && key_form(value) != "false")
        refuse(option, value, "true or false");
      return key_form(value);
    case Kind::number:
      return checked_number(option, value);
    case Kind::integer: {
      std::string number = canonical_decimal(value).value_or(".");
      if (number.find_first_of(".e") != std::string::npos) refuse(option, value, "a whole number");
      return number;
    }
    case Kind::choice:
      return option.names[index_of_name(option, value)];
    case Kind::numbers: {
      std::vector<std::string> items = split(value, ',');
      if (items.empty()) refuse(option, value, "a list of numbers");
      for (std::string& item : items) item = checked_number(option, item);
      return joined(items, ",");
    }
    case Kind::names:
    case Kind::pairs:
      return checked_names(option, value);
    default:
      if (value.empty() || !is_utf8(value) || value.find('\0') != std::string::npos)
        refuse(option, value, "some text in UTF-8");
      return value;
  }
}

std::string toml_string(const std::string& text) {
  std::string escaped = "\"";
  for (const unsigned char c : text) {
    const bool plain = c >= ' ' && c != '"' && c != '\\' && c != 0x7F;
    escaped += plain ? std::string(1, static_cast<char>(c)) : fmt::format("\\u{:04X}", c);
  }
  return escaped + "\"";
}

}  // namespace

std::string toml_value(const Option& option, const std::string& value) {
  const bool numeric =
      option.kind == Kind::number || option.kind == Kind::integer || option.kind == Kind::numbers;
  const auto item = [&](const std::string& text) {
    return option.kind == Kind::flag || (numeric && canonical_decimal(text)) ? text
                                                                             : toml_string(text);
  };
  if (!option.is_list()) return item(value);
  std::vector<std::string> items = split(value, ',');
  std::transform(items.begin(), items.end(), items.begin(), item);
  return "[" + joined(items, ", ") + "]";
}

std::string flag_of(const std::string& key) {
  std::string flag = "--" + key;
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

const Option& find_option(const Options& options, const std::string& name) {
  const bool as_flag = name.starts_with("--");
  const std::string key = key_form(name.substr(as_flag ? 2 : 0));
  const auto found =
      std::find_if(options.begin(), options.end(), [&](const Option& o) { return o.key == key; });
  if (found != options.end()) return *found;
  std::vector<std::string> keys;
  std::vector<std::vector<std::string>> synonyms;
  for (const Option& option : options) {
    keys.push_back(option.key);
    synonyms.insert(synonyms.end(), option.synonyms.begin(), option.synonyms.end());
  }
  const std::string nearest = meant_by(key, keys, synonyms);
  throw BadInput(fmt::format(
      "Unknown {} {}. Did you mean {}? Each program has its own; see --help.",
      as_flag ? "option" : "key", in_quotes(name), as_flag ? flag_of(nearest) : nearest));
}

void Settings::set(const std::string& name, const std::string& value) {
  const Option& option = find_option(*options_, name);
  values_[option.key] = checked(option, value);
}

bool Settings::is_in_force(const std::string& key) const {
  return given(key) && (find_option(*options_, key).kind != Kind::flag || flag(key));
}

std::string Settings::rival_of(const std::string& key) const {
  for (const Option& option : *options_) {
    for (const std::string& rival : option.rivals) {
      if (option.key == key && is_in_force(rival)) return rival;
      if (rival == key && is_in_force(option.key)) return option.key;
    }
  }
  return "";
}

bool Settings::displaces(const std::string& key) const {
  return given(key) || !rival_of(key).empty();
}

void Settings::override_with(const Settings& other) {
  std::map<std::string, std::string> taken = other.values_;
  for (auto& [key, value] : taken) {
    const std::size_t comma = given(key) ? text(key).find(',') : std::string::npos;
    if (comma == std::string::npos || value.find(',') != std::string::npos) continue;
    const Option& option = find_option(*options_, key);
    if (option.kind == Kind::numbers && option.scope == Scope::source)
      value += text(key).substr(comma);
  }
  std::erase_if(values_, [&](const auto& entry) { return other.displaces(entry.first); });
  values_.merge(taken);
}

void Settings::check_rivals() const {
  for (const Option& option : *options_) {
    if (option.rivals.empty() || !is_in_force(option.key)) continue;
    if (const std::string rival = rival_of(option.key); !rival.empty()) {
      throw BadInput(fmt::format("{} and {} do not go together. Give one of them.",
                                 flag_of(option.key), flag_of(rival)));
    }
  }
}

const std::string& Settings::text(const std::string& key) const {
  const auto found = values_.find(key);
  return found != values_.end() ? found->second : find_option(*options_, key).fallback;
}

double Settings::number(const std::string& key) const {
  const std::string& value = text(key);
  return value.empty() ? 0 : number_value(value);
}

double Settings::number(const std::string& key, double low, double high) const {
  const double value = number(key);
  if ((value < low || value > high) && !text(key).empty()) {
    throw BadInput(fmt::format("{} {} is out of range: give a value from {:g} to {:g}.",
                               flag_of(key), text(key), low, high));
  }
  return value;
}

int Settings::integer(const std::string& key, int low, int high) const {
  return static_cast<int>(number(key, low, high));
}

std::vector<std::string> Settings::list(const std::string& key) const {
  return split(text(key), ',');
}

std::vector<std::pair<std::string, std::string>> Settings::pairs(const std::string& key) const {
  std::vector<std::pair<std::string, std::string>> result;
  for (const std::string& item : list(key)) {
    const std::vector<std::string> parts = split(item, '=');
    result.emplace_back(parts.at(0), parts.at(1));
  }
  return result;
}

std::string Settings::as_toml(bool with_defaults) const {
  std::string lines;
  for (const Option& option : *options_) {
    if (option.scope == Scope::run || !(with_defaults || given(option.key))) continue;
    if (text(option.key).empty() && with_defaults) continue;
    lines += option.key + " = " + toml_value(option, text(option.key)) + "\n";
  }
  return lines;
}

}  // namespace emri
