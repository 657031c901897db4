// A column that was meant for an option would be carried through, and the option's default used.
#include <fmt/core.h>

#include <algorithm>

#include "config/text.hpp"
#include "formats/catalogue/column_plan.hpp"

namespace emri {
namespace {

/// Names shorter than this are a letter away from many other quantities: z_max, year, vmax.
constexpr std::size_t shortest_distinct_name = 6;
/// The same for an alias, which has fewer readers than an option.
constexpr std::size_t shortest_distinct_alias = 8;

bool is_near(const std::string& form, const std::string& key) {
  return key.size() > 3 && form.size() > 3 && edit_distance(form, key) <= (key.size() > 9 ? 2 : 1);
}

/// Another subscript, as in theta_e, makes another quantity.
bool is_misspelt(const std::string& form, const std::string& key) {
  if (!is_near(form, key)) return false;
  if (key.size() < shortest_distinct_name) return std::ranges::is_permutation(form, key);
  const std::size_t stem = key.size() - 1;
  return !(key[stem - 1] == '_' && form.starts_with(key.substr(0, stem)));
}

bool is_misspelt_alias(const std::string& name, const std::string& alias) {
  const std::string known = squeezed(alias);
  return known.size() >= shortest_distinct_alias && edit_distance(squeezed(name), known) == 1 &&
         !squeezed(name).starts_with(known) && !known.ends_with(squeezed(name));
}

/// Whether a heading begins with a known name, has it as a word, or is an abbreviation of it.
bool resembles(const std::string& name, const std::string& alias) {
  const std::vector<std::string> words = heading_words(name);
  const std::string known = squeezed(alias);
  const std::string bare = squeezed(name);
  if (bare == known) return true;
  // p also begins p_value and p_det.
  if (known.size() == 1) return alias != "p" && !words.empty() && words[0] == known;
  return key_form(name).starts_with(key_form(alias) + "_") ||
         (known.size() > 2 && (std::ranges::count(words, known) > 0 || bare.starts_with(known))) ||
         (known.size() >= shortest_distinct_alias &&
          (bare.find(known) != bare.npos || (bare.size() > 3 && known.starts_with(bare))));
}

using Likeness = bool (*)(const std::string& name, const std::string& known);

/// An option that no column sets, and whose own name a heading is like; or nothing.
std::string option_like(const std::string& name, Likeness is_like, const ColumnPlan& plan,
                        const Settings& settings) {
  for (const Option& option : settings.options()) {
    if (option.scope == Scope::source && setter_of(plan, option.key) == nullptr &&
        is_like(key_form(name), option.key))
      return option.key;
  }
  return "";
}

/// An option that keeps its default, and one of whose other names a heading is like; or nothing.
std::string quantity_like(const std::string& name, Likeness is_like, const ColumnPlan& plan,
                          const Settings& settings) {
  for (const Quantity& quantity : known_quantities()) {
    std::string key(quantity.key);
    if (quantity.role == Role::tilt || quantity.role == Role::across) continue;
    if (key.empty() || key == "x0" || is_settled(plan, settings, key)) continue;
    if (key == "redshift" && is_settled(plan, settings, "distance")) continue;
    if (key == "final_eccentricity" && is_settled(plan, settings, "e0")) continue;
    if (quantity.role != Role::value && is_like == is_misspelt_alias) continue;
    const char* generic = quantity.dimension == Dimension::mass ? "mass m" : "";
    for (const std::string& alias :
         words_in(fmt::format("{} {} {}", key, quantity.names, generic))) {
      if (is_like(name, alias)) return key;
    }
  }
  return "";
}

bool has_any(const std::vector<std::string>& words, std::string_view wanted) {
  return std::ranges::find_first_of(words, words_in(wanted)) != words.end();
}

bool speaks_of_tilt(const std::vector<std::string>& words) {
  if (has_any(words, "inc incl iota perp")) return true;
  if (has_any(words, "spin chi") && has_any(words, "x y angle theta polar plane")) return true;
  return std::ranges::any_of(words, [](const std::string& word) {
    return word.starts_with("tilt") || word.starts_with("misalign") ||
           word.starts_with("precess") || edit_distance(word, "inclination") <= 2;
  });
}

std::string way_out(const ColumnUse& use, const std::string& key) {
  return fmt::format("Say what it holds, and in which unit, as in {}, or give --carry {}.",
                     column_flag(use.name, key + " [UNIT]"), in_quotes(use.name));
}

void check_lookalike(ColumnUse& use, const ColumnPlan& plan, const Settings& settings) {
  std::string key = option_like(use.name, is_misspelt, plan, settings);
  if (key.empty()) key = quantity_like(use.name, is_misspelt_alias, plan, settings);
  if (!key.empty()) {
    throw BadInput(fmt::format("The column {} looks like {}, which no column sets. {}",
                               in_quotes(use.name), key, way_out(use, key)));
  }
  key = quantity_like(use.name, resembles, plan, settings);
  if (key.empty()) key = option_like(use.name, is_near, plan, settings);
  if (key.empty()) return;
  use.warning =
      fmt::format("The column {} looks like {}, but is only carried and does not set it. {}",
                  in_quotes(use.name), key, way_out(use, key));
}

}  // namespace

void check_unused(ColumnUse& use, const ColumnPlan& plan, const Settings& settings) {
  if (use.has_role(Role::unconverted)) {
    if (!is_settled(plan, settings, use.key())) {
      use.warning = fmt::format(
          "The column {0} bears on {1}, but is only carried: {1} keeps its default. Give {1} "
          "itself, or --carry {0}.",
          in_quotes(use.name), use.key());
    }
    return use.carry("not converted");
  }
  if (use.heading || !use.why_carried.empty()) return;
  const std::vector<std::string> words = heading_words(use.name);
  // Such as the errors that --csv prints.
  if (has_any(words, "sigma err error std uncertainty bias")) return;
  if (has_any(words, "unit units")) {
    throw BadInput(
        fmt::format("The column {0} seems to hold units. Put those into the headings, as in "
                    "distance [Mpc], and remove it or carry it through with --carry {0}.",
                    in_quotes(use.name)));
  }
  if (has_any(words, "mask masked")) {
    use.warning = fmt::format(
        "The column {} is only carried, and masks nothing. The mask of x is named x.mask.",
        in_quotes(use.name));
  } else if (speaks_of_tilt(words)) {
    use.heading = Heading{*std::ranges::find(known_quantities(), Role::lacking, &Quantity::role)};
  } else {
    check_lookalike(use, plan, settings);
  }
}

}  // namespace emri
