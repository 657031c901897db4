#include "formats/catalogue/column_plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/text.hpp"

namespace emri {
namespace {

/// What --column says, by the name of the column.
std::map<std::string, std::string> mapped_columns(const Settings& settings) {
  std::map<std::string, std::string> meanings;
  for (const std::string& item : settings.list("column")) {
    const std::size_t equals = item.rfind('=');
    if (equals == std::string::npos)
      throw BadInput(fmt::format("--column needs NAME=OPTION, not {}.", in_quotes(item)));
    const std::string name(trimmed(item.substr(0, equals)));
    if (!meanings.emplace(name, item.substr(equals + 1)).second)
      throw BadInput(fmt::format("--column is given twice for {}.", in_quotes(name)));
  }
  return meanings;
}

Heading mapped_heading(const std::string& meaning, const Options& options) {
  const std::optional<Heading> heading = heading_of(meaning, options);
  if (heading && heading->quantity.role != Role::unconverted) return *heading;
  std::vector<std::string> keys;
  for (const Option& option : options) {
    if (option.scope == Scope::source) keys.push_back(option.key);
  }
  throw BadInput(fmt::format("--column: {} is no option of a source. Did you mean {}?",
                             in_quotes(meaning), nearest_name(meaning, keys)));
}

/// The column that an option names: by its whole heading, or by what comes before its unit.
ColumnUse& column_named(ColumnPlan& plan, const std::string& name, std::string_view flag) {
  auto found = std::ranges::find(plan, name, &ColumnUse::name);
  if (found == plan.end()) {
    found = std::ranges::find(plan, name, [](const ColumnUse& use) {
      return std::string(trimmed(use.name.substr(0, use.name.find_first_of("[(/"))));
    });
  }
  if (found != plan.end()) return *found;
  std::vector<std::string> names;
  for (const ColumnUse& use : plan) names.push_back(use.name);
  throw BadInput(fmt::format("{} names the column {}, but there is none such. Did you mean {}?",
                             flag, in_quotes(name), in_quotes(nearest_name(name, names))));
}

std::string other_case(std::string letter) {
  if (letter.size() == 1) letter[0] = static_cast<char>(letter[0] ^ ('a' - 'A'));
  return letter;
}

void carry(ColumnUse& use, std::string why) {
  use.heading.reset();
  use.why_carried = std::move(why);
}

/// Whether the user has said what this option is, in a column or otherwise.
bool is_settled(const ColumnPlan& plan, const Settings& settings, const std::string& key) {
  if (key == "distance" && is_settled(plan, settings, "redshift")) return true;
  if (key == "e0" && is_settled(plan, settings, "final_eccentricity")) return true;
  return setter_of(plan, key) != nullptr || settings.given(key);
}

/// A lone m is the secondary's mass beside M, and otherwise M in a header of small letters. In a
/// header of capitals, any letter may have been raised, though E may be the energy.
void read_letters(ColumnPlan& plan, const Options& options) {
  const bool capitals = std::ranges::none_of(plan, [](const ColumnUse& use) {
    return use.name != "m" && use.name[0] >= 'a' && use.name[0] <= 'z';
  });
  for (ColumnUse& use : plan) {
    if (use.heading || !use.why_carried.empty()) continue;
    const std::size_t end = std::min(use.name.find_first_of(" _[(/"), use.name.size());
    const std::string letter = use.name.substr(0, end);
    const std::string rest = use.name.substr(end);
    if (letter == "m") {
      use.heading =
          heading_of((setter_of(plan, "primary_mass") != nullptr ? "mu" : "M") + rest, options);
    } else if (capitals && letter.size() == 1 && letter != "E") {
      use.heading = heading_of(other_case(letter) + rest, options);
    }
  }
}

/// Of the columns for one option, that of the lowest rank sets it.
int rank_of(const ColumnUse& use) {
  const Heading& heading = use.heading.value();
  if (use.is_mapped) return 0;
  if (heading.is_own) return heading.function == Function::none && heading.unit.empty() ? 1 : 2;
  if (heading.frame != Frame::unstated) return heading.frame == Frame::detector ? 3 : 4;
  return use.has_role(Role::ratio) ? 6 : 5;
}

void choose_among_namesakes(ColumnPlan& plan) {
  for (ColumnUse& use : plan) {
    for (const ColumnUse& other : plan) {
      if (&other == &use || !use.sets_option() || !other.sets_option() || other.key() != use.key())
        continue;
      if (rank_of(other) < rank_of(use)) {
        carry(use, fmt::format("as {} sets {}", in_quotes(other.name), other.key()));
      } else if (rank_of(other) == rank_of(use) && &other < &use) {
        if (rank_of(use) <= 1) {
          throw BadInput(fmt::format("It has two columns for {}: {} and {}.", use.key(),
                                     in_quotes(other.name), in_quotes(use.name)));
        }
        use.repeats = true;
      }
    }
  }
  // Catalogues often list the final eccentricity as a result.
  const ColumnUse* initial = setter_of(plan, "e0");
  for (ColumnUse& use : plan) {
    if (initial != nullptr && use.key() == "final_eccentricity" &&
        rank_of(use) >= std::max(1, rank_of(*initial)))
      carry(use, fmt::format("as {} sets e0", in_quotes(initial->name)));
  }
}

/// Our `redshift` puts the masses into the source's frame. A `z` beside a distance may not mean to.
void check_redshift(ColumnPlan& plan) {
  const ColumnUse* redshift = setter_of(plan, "redshift");
  const ColumnUse* distance = setter_of(plan, "distance");
  const ColumnUse* mass = setter_of(plan, "primary_mass");
  if (redshift == nullptr || rank_of(*redshift) <= 2 || distance == nullptr) return;
  if (mass != nullptr && mass->heading.value().frame != Frame::unstated) return;
  if (!distance->heading.value().is_own || (mass != nullptr && !mass->heading.value().is_own)) {
    throw BadInput(fmt::format(
        "With both {} and {}, the masses could be in either frame. Give {} if they are in the "
        "source's, or --carry {} if in the detector's.",
        in_quotes(redshift->name), in_quotes(distance->name),
        column_flag(redshift->name, "redshift"), in_quotes(redshift->name)));
  }
  for (ColumnUse& use : plan) {
    if (use.key() == "redshift")
      carry(use, "as there is a distance: the masses are in the detector's frame");
  }
}

/// Whether a heading has a known name as its beginning, as one of its words, or with a slip.
bool resembles(const std::string& name, const std::string& alias) {
  const std::vector<std::string> words = heading_words(name);
  const std::string known = squeezed(alias);
  // p also begins p_value and p_det.
  if (known.size() == 1) return alias != "p" && name.starts_with(alias) && words[0] == known;
  const std::string bare = squeezed(name);
  return key_form(name).starts_with(key_form(alias) + "_") ||
         (known.size() > 2 && std::ranges::count(words, known) > 0) ||
         (known.size() > 7 && (bare.find(known) != bare.npos || edit_distance(bare, known) <= 1));
}

/// The option that an unknown heading may have been meant for, if that is left at its default.
std::string lookalike(const std::string& name, const ColumnPlan& plan, const Settings& settings) {
  const std::string form = key_form(name);
  for (const Option& option : settings.options()) {
    const std::string& key = option.key;
    if (option.scope == Scope::source && setter_of(plan, key) == nullptr && key.size() > 3 &&
        form.size() > 3 && edit_distance(form, key) <= (key.size() > 9 ? 2 : 1)) {
      return key;
    }
  }
  for (const Quantity& quantity : known_quantities()) {
    std::string key(quantity.key);
    if (quantity.role != Role::value || is_settled(plan, settings, key)) continue;
    if (key == "redshift" && is_settled(plan, settings, "distance")) continue;
    if (key == "final_eccentricity" && is_settled(plan, settings, "e0")) continue;
    const char* generic = quantity.dimension == Dimension::mass ? "mass m" : "";
    for (const std::string& alias :
         words_in(fmt::format("{} {} {}", key, quantity.names, generic))) {
      if (resembles(name, alias) || other_case(name) == alias) return key;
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

/// A column that was meant for an option would otherwise be carried, and the option's default used.
void check_unused(ColumnUse& use, const ColumnPlan& plan, const Settings& settings) {
  const std::string way_out =
      fmt::format("or carry it through with --carry {}.", in_quotes(use.name));
  if (use.has_role(Role::unconverted)) {
    if (is_settled(plan, settings, use.key())) return carry(use, "");
    throw BadInput(
        fmt::format("The column {} bears on {}, but is not converted to it. Give {} itself, {}",
                    in_quotes(use.name), use.key(), use.key(), way_out));
  }
  if (use.heading || !use.why_carried.empty()) return;
  const std::vector<std::string> words = heading_words(use.name);
  // Such as the errors that --csv prints.
  if (has_any(words, "sigma err error std uncertainty bias")) return;
  if (has_any(words, "unit units")) {
    throw BadInput(
        fmt::format("The column {} seems to hold units. Put those into the headings, as in "
                    "distance [Mpc], and remove it {}",
                    in_quotes(use.name), way_out));
  }
  if (speaks_of_tilt(words)) {
    use.heading = Heading{*std::ranges::find(known_quantities(), Role::lacking, &Quantity::role)};
    return;
  }
  if (const std::string key = lookalike(use.name, plan, settings); !key.empty()) {
    throw BadInput(
        fmt::format("The column {} looks like {}, which no column sets. Say what it holds, and in "
                    "which unit, as in {}, {}",
                    in_quotes(use.name), key, column_flag(use.name, key + " [UNIT]"), way_out));
  }
}

}  // namespace

const ColumnUse* setter_of(const ColumnPlan& plan, std::string_view key) {
  const auto found = std::ranges::find_if(
      plan, [&](const ColumnUse& use) { return use.sets_option() && use.key() == key; });
  return found == plan.end() ? nullptr : &*found;
}

std::string column_flag(const std::string& name, const std::string& meaning) {
  return fmt::format("--column {}", in_quotes(fmt::format("{}={}", name, meaning)));
}

HeadingWeight heading_weight(const Settings& settings) {
  return
      [mapped = mapped_columns(settings), &options = settings.options()](const std::string& name) {
        if (mapped.contains(std::string(trimmed(name.substr(0, name.find_first_of("[(/"))))) ||
            mapped.contains(name))
          return 4;
        const std::optional<Heading> heading = heading_of(name, options);
        if (!heading || heading->quantity.role == Role::unconverted) return 0;
        return heading->is_own ? 4 : name.size() > 1 ? 2 : 1;
      };
}

ColumnPlan plan_columns(const std::vector<std::string>& names, const Settings& settings) {
  ColumnPlan plan;
  for (const std::string& name : names)
    plan.push_back({name, heading_of(name, settings.options())});
  for (const auto& [name, meaning] : mapped_columns(settings)) {
    ColumnUse& use = column_named(plan, name, "--column");
    use.heading = mapped_heading(meaning, settings.options());
    use.is_mapped = true;
  }
  for (const std::string& name : settings.list("carry")) {
    ColumnUse& use = column_named(plan, std::string(trimmed(name)), "--carry");
    if (use.is_mapped)
      throw BadInput(fmt::format("--column and --carry both name {}.", in_quotes(name)));
    carry(use, "as asked");
  }
  read_letters(plan, settings.options());
  choose_among_namesakes(plan);
  check_redshift(plan);
  for (ColumnUse& use : plan) check_unused(use, plan, settings);
  if (std::ranges::none_of(plan, &ColumnUse::sets_option))
    throw BadInput("No column sets an option. Say what they hold with --column NAME=OPTION.");
  const ColumnUse* chi = setter_of(plan, "secondary_spin");
  if (chi != nullptr && !chi->is_mapped && squeezed(chi->name) == "chi" &&
      !is_settled(plan, settings, "spin")) {
    throw BadInput(fmt::format("With no other spin, {} could be either body's. Give {} or {}.",
                               in_quotes(chi->name), column_flag(chi->name, "spin"),
                               column_flag(chi->name, "secondary_spin")));
  }
  return plan;
}

}  // namespace emri
