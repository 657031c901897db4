#include "formats/catalogue/heading.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "config/number.hpp"
#include "formats/text/lines.hpp"

namespace emri {
namespace {

constexpr std::size_t longest_heading = 80;
constexpr std::string_view joints = "_ -.";

constexpr std::array<std::pair<std::string_view, Function>, 7> function_names{{
    {"log10", Function::log10},
    {"log_10", Function::log10},
    {"lg", Function::log10},
    {"ln", Function::ln},
    {"log", Function::log},
    {"cos", Function::cos},
    {"sin", Function::sin},
}};

bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
bool is_small(char c) { return c >= 'a' && c <= 'z'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Without LaTeX's markup, and with symbols spelt out.
std::string spelt_out(std::string text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 22> symbols{{
      {"\\mathrm", ""}, {"\\rm", ""}, {"\\", ""},   {"$", ""},    {"{", ""},    {"}", ""},
      {"odot", "sun"},  {"☉", "sun"}, {"⊙", "sun"}, {"°", "deg"}, {"μ", "mu"},  {"µ", "mu"},
      {"θ", "theta"},   {"φ", "phi"}, {"ϕ", "phi"}, {"Φ", "Phi"}, {"χ", "chi"}, {"ι", "iota"},
      {"₀", "0"},       {"₁", "1"},   {"₂", "2"},   {"π", "pi"},
  }};
  for (const auto& [symbol, word] : symbols) text = replaced(std::move(text), symbol, word);
  return std::string(trimmed(text));
}

std::string without_joints(std::string_view text) {
  const std::size_t first = text.find_first_not_of(joints);
  if (first == std::string_view::npos) return "";
  return std::string(text.substr(first, text.find_last_not_of(joints) + 1 - first));
}

bool is_bracketed(std::string_view text) {
  return text.size() >= 2 && ((text.front() == '(' && text.back() == ')') ||
                              (text.front() == '[' && text.back() == ']'));
}

/// Takes a function's name off the front, and the brackets around its argument.
Function take_function(std::string& text) {
  for (const auto& [name, function] : function_names) {
    if (!lower_case(text).starts_with(name)) continue;
    text = without_joints(text.substr(name.size()));
    if (const std::size_t close = text.find(')'); text.starts_with('(') && close != text.npos)
      text = text.substr(1, close - 1) + text.substr(close + 1);
    return function;
  }
  return Function::none;
}

/// The one spelling by which a name is looked up.
std::string lookup_form(const std::string& name) {
  return name.size() == 1 ? name : joined(words_in(lower_case(name), joints), "");
}

Heading own_heading(const std::string_view key) {
  const auto table = known_quantities();
  const auto found = std::ranges::find(table, key, &Quantity::key);
  if (found == table.end()) return {{key, Role::value, Dimension::none, ""}, true};
  return {*found, true, found->function};
}

std::optional<Heading> named(const std::string& name, const Options& options) {
  static const std::map<std::string, const Quantity*> aliases = [] {
    std::map<std::string, const Quantity*> all;
    for (const Quantity& quantity : known_quantities()) {
      for (const std::string& alias : words_in(quantity.names))
        all.emplace(lookup_form(alias), &quantity);
    }
    return all;
  }();
  const std::string key = key_form(name);
  const std::string form = lookup_form(name);
  for (const Option& option : options) {
    if (option.scope == Scope::source && option.key == key) return own_heading(option.key);
  }
  if (const auto alias = aliases.find(form); alias != aliases.end())
    return Heading{*alias->second, false, alias->second->function, Frame::unstated, "", form};
  for (const Option& option : options) {
    if (option.scope == Scope::source && replaced(option.key, "_", "") == form)
      return Heading{own_heading(option.key).quantity};
  }
  return std::nullopt;
}

/// A name, or that of a mass with its frame before or after it.
std::optional<Heading> framed(const std::string& name, const Options& options) {
  if (auto heading = named(name, options)) return heading;
  const std::string plain = joined(words_in(name, "_ -.()[]"), "");
  const std::string lower = lower_case(plain);
  for (const std::string_view word :
       {"sourceframe", "source", "src", "detectorframe", "detector", "det", "redshifted", "z"}) {
    std::optional<Heading> heading;
    if (lower.ends_with(word))
      heading = named(plain.substr(0, plain.size() - word.size()), options);
    if (!heading && lower.starts_with(word)) heading = named(plain.substr(word.size()), options);
    if (!heading || heading->quantity.dimension != Dimension::mass) continue;
    heading->frame = word.starts_with('s') ? Frame::source : Frame::detector;
    heading->is_own = false;
    return heading;
  }
  return std::nullopt;
}

/// A name with or without a unit after it. Whatever follows in brackets or after a slash is a unit;
/// a bare word is one only if we know it.
std::optional<Heading> with_unit(const std::string& text, const Options& options) {
  if (auto heading = framed(text, options)) return heading;
  for (std::size_t at = text.size(); at-- > 1;) {
    const bool marked = text[at] == '/' || is_bracketed(text.substr(at));
    if (!marked && joints.find(text[at]) == joints.npos && !is_capital(text[at])) continue;
    const std::string name = without_joints(text.substr(0, at));
    std::optional<Heading> heading = framed(name, options);
    if (!heading) continue;
    std::string unit = without_joints(text.substr(at));
    if (marked) unit = text.substr(at + 1, text.size() - at - (text[at] == '/' ? 1 : 2));
    if (key_form(unit).starts_with("in_")) unit.erase(0, 3);
    const std::optional<Scale> scale = scale_of(unit, heading->quantity.dimension);
    // In m1_s and D_L_s, the s is more often for the source.
    const bool is_unit = scale && !is_no_unit(unit) && name.size() + unit.size() > 2 &&
                         !(scale->is_geometric() && unit.size() == 1);
    if (!marked && !is_unit) continue;
    heading->unit = unit;
    return heading;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Heading> heading_of(const std::string& text, const Options& options) {
  if (text.size() > longest_heading) return std::nullopt;
  std::string name = spelt_out(text);
  if (auto heading = with_unit(name, options)) return heading;
  const Function function = take_function(name);
  std::optional<Heading> heading =
      function == Function::none ? std::nullopt : with_unit(name, options);
  if (!heading || heading->function != Function::none) return std::nullopt;
  const Dimension dimension = heading->quantity.dimension;
  const bool circular = function == Function::cos || function == Function::sin;
  if (heading->quantity.names.empty() || (heading->quantity.role != Role::unconverted &&
                                          circular != (dimension == Dimension::angle))) {
    return std::nullopt;
  }
  heading->function = function;
  return heading;
}

bool Scale::same_size(const Scale& other) const {
  return multiple == other.multiple && unit.numerator == other.unit.numerator &&
         unit.denominator == other.unit.denominator && unit.pi_power == other.unit.pi_power;
}

bool is_no_unit(const std::string& text) {
  const std::string bare = joined(words_in(lower_case(text), "[]() "), "");
  return is_left_out(bare) || bare == "1" || bare == "---" || bare == "dimensionless" ||
         bare == "unitless";
}

std::optional<Scale> scale_of(const std::string& text, Dimension dimension) {
  Scale scale{{dimension, ""}};
  std::string name = spelt_out(text);
  if (is_bracketed(name)) name = name.substr(1, name.size() - 2);
  if (lower_case(name).starts_with("dex")) name = "lg" + name.substr(3);
  scale.function = take_function(name);
  if (is_no_unit(name)) return scale;
  name =
      replaced(replaced(joined(words_in(lower_case(name), " _"), ""), "10^", "1e"), "10**", "1e");
  const std::size_t letters =
      name.empty() || !is_digit(name[0]) ? 0 : name.find_first_not_of("0123456789.e+-");
  if (letters == std::string::npos) return std::nullopt;
  const auto multiple = letters == 0 ? "1" : canonical_decimal(name.substr(0, letters));
  if (!multiple || *multiple == "0") return std::nullopt;
  scale.multiple = *multiple;
  name.erase(0, letters + (name[letters] == '*' ? 1 : 0));
  for (const Unit& unit : known_units()) {
    if (unit.dimension != dimension) continue;
    for (const std::string& known : words_in(unit.names)) {
      if (replaced(lower_case(known), "_", "") != name) continue;
      scale.unit = unit;
      return scale;
    }
  }
  return std::nullopt;
}

std::string squeezed(const std::string& text) { return joined(heading_words(text), ""); }

std::vector<std::string> heading_words(const std::string& text) {
  std::string spaced;
  char last = ' ';
  for (const char c : spelt_out(text)) {
    if ((is_capital(c) && is_small(last)) || is_digit(c) != is_digit(last)) spaced += ' ';
    spaced += is_capital(c) || is_small(c) || is_digit(c) ? c : ' ';
    last = c;
  }
  return words_in(lower_case(spaced));
}

}  // namespace emri
