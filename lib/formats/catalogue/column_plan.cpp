#include "formats/catalogue/column_plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/text.hpp"
#include "formats/catalogue/published_layout.hpp"
#include "formats/catalogue/sky_columns.hpp"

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
      use.heading = heading_of(lower_case(letter) + rest, options);
    }
    use.is_guess = true;
  }
}

/// Of the columns for one option, that of the lowest rank sets it.
int rank_of(const ColumnUse& use) {
  const Heading& heading = use.heading.value();
  if (use.is_mapped) return 0;
  if (heading.is_own) return heading.function == Function::none && heading.unit.empty() ? 1 : 2;
  if (heading.frame != Frame::unstated) return heading.frame == Frame::detector ? 3 : 4;
  return use.has_role(Role::ratio) || use.has_role(Role::mass_over_distance) ? 6 : 5;
}

void choose_among_namesakes(ColumnPlan& plan) {
  for (ColumnUse& use : plan) {
    for (const ColumnUse& other : plan) {
      if (&other == &use || !use.sets_option() || !other.sets_option() || other.key() != use.key())
        continue;
      if (rank_of(other) < rank_of(use)) {
        use.carry(fmt::format("as {} sets {}", in_quotes(other.name), other.key()));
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
      use.carry(fmt::format("as {} sets e0", in_quotes(initial->name)));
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
    if (use.key() != "redshift") continue;
    use.carry("as there is a distance");
    use.warning = fmt::format(
        "The column {} is only carried, and the masses are taken to be in the detector's frame. If "
        "they are in the source's, give {}.",
        in_quotes(use.name), column_flag(use.name, "redshift"));
  }
}

/// A start that the user has given leaves no freedom for the time of the plunge.
void check_plunge_time(ColumnPlan& plan, const Settings& settings) {
  for (ColumnUse& use : plan) {
    if (!use.has_role(Role::plunge_time)) continue;
    if (is_settled(plan, settings, "r0")) {
      use.carry("as r0 fixes the plunge");
    } else if (std::ranges::any_of(plan, [&](const ColumnUse& other) {
                 return other.has_role(Role::value) && other.key() == "years" && !use.is_mapped;
               })) {
      use.carry("as another column sets years");
      use.warning = fmt::format(
          "The column {} is only carried: each source plunges at the end of its years. To end "
          "there instead, give {}.",
          in_quotes(use.name), column_flag(use.name, "t_plunge [UNIT]"));
    }
  }
}

/// Beside a polarisation angle, iota is more often the angle of the view, and beside a latitude,
/// lambda is a longitude. Lz is of use only with Carter's constant.
void check_inclinations(ColumnPlan& plan) {
  const auto has_any_alias = [&](std::string_view aliases) {
    return std::ranges::any_of(plan, [&](const ColumnUse& use) {
      return use.heading && std::ranges::count(words_in(aliases), use.heading->alias) > 0;
    });
  };
  const bool has_carter =
      std::ranges::any_of(plan, [](const ColumnUse& use) { return use.has_role(Role::carter); });
  for (ColumnUse& use : plan) {
    if (use.has_role(Role::axial_momentum) && !has_carter) use.carry("as there is no Q");
    if (!use.has_role(Role::kludge_tilt) || use.is_mapped) continue;
    Heading& heading = use.heading.value();
    if ((heading.alias == "iota" && has_any_alias("psi polarization polarisation")) ||
        ((heading.alias == "lambda" || heading.alias == "lam") && has_any_alias("beta"))) {
      heading.quantity = *std::ranges::find(known_quantities(), Role::open_tilt, &Quantity::role);
    } else if (heading.alias == "iota" || heading.alias == "lambda" || heading.alias == "lam") {
      use.is_guess = heading.function == Function::none;
    }
  }
}

/// Refuses what the columns leave open between them.
void check_complete(const ColumnPlan& plan, const Settings& settings) {
  if (std::ranges::none_of(plan, &ColumnUse::sets_option) &&
      std::ranges::none_of(plan, &ColumnUse::gives_inclination))
    throw BadInput("No column sets an option. Say what they hold with --column NAME=OPTION.");
  const ColumnUse* chi = setter_of(plan, "secondary_spin");
  if (chi != nullptr && !chi->is_mapped && squeezed(chi->name) == "chi" &&
      !is_settled(plan, settings, "spin")) {
    throw BadInput(fmt::format("With no other spin, {} could be either body's. Give {} or {}.",
                               in_quotes(chi->name), column_flag(chi->name, "spin"),
                               column_flag(chi->name, "secondary_spin")));
  }
}

/// --column and --carry overrule whatever a heading says.
void apply_instructions(ColumnPlan& plan, const Settings& settings) {
  for (const auto& [name, meaning] : mapped_columns(settings)) {
    ColumnUse& use = column_named(plan, name, "--column");
    use = {use.name, mapped_heading(meaning, settings.options())};
    use.is_mapped = true;
  }
  for (const std::string& name : settings.list("carry")) {
    ColumnUse& use = column_named(plan, std::string(trimmed(name)), "--carry");
    if (use.is_mapped)
      throw BadInput(fmt::format("--column and --carry both name {}.", in_quotes(name)));
    use.carry("as asked");
  }
}

}  // namespace

const ColumnUse* setter_of(const ColumnPlan& plan, std::string_view key) {
  const auto found = std::ranges::find_if(
      plan, [&](const ColumnUse& use) { return use.sets_option() && use.key() == key; });
  return found == plan.end() ? nullptr : &*found;
}

bool is_settled(const ColumnPlan& plan, const Settings& settings, const std::string& key) {
  if (key == "distance" && is_settled(plan, settings, "redshift")) return true;
  if (key == "e0" && is_settled(plan, settings, "final_eccentricity")) return true;
  if (key == "x0" && std::ranges::any_of(plan, &ColumnUse::gives_inclination)) return true;
  return setter_of(plan, key) != nullptr || settings.given(key);
}

std::vector<ImpliedOption> implied_options(const ColumnPlan& plan, const Settings& settings) {
  std::vector<ImpliedOption> implied;
  const ColumnUse* years = setter_of(plan, "years");
  if (years != nullptr && years->has_role(Role::plunge_time))
    implied.push_back({"end_taper", "short", "as each signal ends at its plunge"});
  if (std::ranges::any_of(plan, &ColumnUse::is_published)) {
    implied.push_back({"lmax", "auto", "as the fast spins of Babak et al. need high degrees"});
    implied.push_back({"within_model", "true", "as some of their sources are not extreme"});
  }
  std::erase_if(
      implied, [&](const ImpliedOption& option) { return is_settled(plan, settings, option.key); });
  return implied;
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

ColumnPlan plan_columns(const Table& table, const Settings& settings) {
  ColumnPlan plan;
  for (const std::string& name : table.columns()) {
    ColumnUse& use = plan.emplace_back(ColumnUse{name, heading_of(name, settings.options())});
    use.is_guess = name.size() == 1 && !is_parameter_name(name);
    if (table.is_mask(plan.size() - 1)) use.carry("a mask, which leaves values out");
  }
  apply_instructions(plan, settings);
  read_published_layout(plan, settings.options());
  read_sky_columns(plan, table, settings);
  read_letters(plan, settings.options());
  check_plunge_time(plan, settings);
  choose_among_namesakes(plan);
  check_redshift(plan);
  check_inclinations(plan);
  for (ColumnUse& use : plan) check_unused(use, plan, settings);
  check_complete(plan, settings);
  return plan;
}

}  // namespace emri
