// Where a catalogue may state its units. All statements of one column's unit must agree.
#include <fmt/core.h>

#include <cmath>

#include "config/number.hpp"
#include "formats/catalogue/column_plan.hpp"
#include "formats/text/lines.hpp"

namespace emri {
namespace {

/// In Gpc, this is beyond the largest redshift that we take.
constexpr double farthest_gpc = 300;
/// A larger time to the plunge is in seconds.
constexpr double longest_plunge_days = 1e5;
/// 2π, which may have been rounded up.
constexpr double full_turn = 6.284;

bool holds_a_quantity(const ColumnUse& use) {
  return use.heading && !use.heading->quantity.names.empty() && !use.has_role(Role::lacking) &&
         !use.has_role(Role::across);
}

Dimension dimension_of(const ColumnUse& use) { return use.heading.value().quantity.dimension; }

bool is_unit_word(const std::string& word, Dimension dimension) {
  return !is_no_unit(word) && !canonical_number(word) && scale_of(word, dimension);
}

/// A row of units has no number where a quantity belongs, but for 1 as that of a pure number. Away
/// from the header it must also have only units that we know, or it could be any prose.
bool is_row_of_units(const std::vector<std::string>& cells, const ColumnPlan& plan, bool is_apart) {
  if (cells.size() != plan.size()) return false;
  bool known = false;
  bool words = false;
  bool ones = false;
  for (std::size_t c = 0; c < plan.size(); ++c) {
    if (!holds_a_quantity(plan[c])) continue;
    if (cells[c] != "1" && (looks_numeric(cells[c]) || canonical_number(cells[c]))) return false;
    ones = ones || cells[c] == "1";
    words = words || !is_no_unit(cells[c]) || cells[c] == "-";
    known = known || is_unit_word(cells[c], dimension_of(plan[c]));
    if (is_apart && !scale_of(cells[c], dimension_of(plan[c]))) return false;
  }
  return known || (words && !ones && !is_apart);
}

/// Adds the rows of units at the top of the table, and returns their number. One further down, as
/// where two files were joined, would change the units of the rows after it.
std::size_t read_unit_rows(const Table& table, const ColumnPlan& plan,
                           std::vector<std::vector<std::string>>& unit_rows) {
  const std::size_t first = std::ranges::find_if(plan, holds_a_quantity) - plan.begin();
  std::size_t count = 0;
  for (std::size_t row = 0; row < table.rows() && first < plan.size(); ++row) {
    const std::string_view cell = table.cell(row, first);
    if (cell != "1" && canonical_decimal(cell)) continue;
    std::vector<std::string> cells;
    for (std::size_t c = 0; c < plan.size(); ++c) cells.emplace_back(table.cell(row, c));
    if (!is_row_of_units(cells, plan, row > count)) continue;
    if (row > count && std::ranges::count(unit_rows, cells) == 0)
      throw BadInput(fmt::format("Its units change on line {}. Split it there.", table.line(row)));
    if (row > count) continue;
    if (!table.fault(row).empty()) {
      throw BadInput(
          fmt::format("Line {} holds units, but does not line up with the header. {} Write - where "
                      "a column has no unit.",
                      table.line(row), table.fault(row)));
    }
    unit_rows.push_back(cells);
    ++count;
  }
  return count;
}

/// A unit in a remark, as in "angles in degrees", and the words that lead up to it.
struct Mention {
  std::string unit;
  std::vector<std::string> lead;
  bool is_linked;  // by "in", a bracket or the like
};

std::vector<Mention> mentions_in(const std::string& remark) {
  std::vector<Mention> mentions;
  std::vector<std::string> lead;
  const std::string text = replaced(replaced(remark, "[", " in "), "(", " in ");
  for (std::string word : words_in(text, " \t,;:=|])'\"{}")) {
    if (word.ends_with('.')) word.pop_back();
    const bool is_unit =
        word.size() > 1 && std::ranges::any_of(known_units(), [&](const Unit& unit) {
          return unit.dimension != Dimension::radius && is_unit_word(word, unit.dimension);
        });
    if (!is_unit || (key_form(word) == "years" && (lead.empty() || lead.back() != "in"))) {
      lead.push_back(lower_case(word));
      continue;
    }
    const std::string last = lead.empty() ? "" : lead.back();
    // After a number it is a quantity, as in "out to 500 Mpc".
    if (!looks_numeric(last))
      mentions.push_back(
          {word, lead, last == "in" || last == "of" || last.find("unit") != last.npos});
    lead.clear();
  }
  return mentions;
}

bool is_about(const Mention& mention, const ColumnUse& use) {
  const auto names_it = [&](const std::string& word) {
    const std::string bare = replaced(replaced(squeezed(word), "units", ""), "unit", "");
    if (bare.size() > 1 && (bare == squeezed(use.name) || bare == squeezed(use.key()))) return true;
    const Dimension dimension = dimension_of(use);
    return (dimension == Dimension::angle && (bare == "angles" || bare == "angle")) ||
           (dimension == Dimension::mass && (bare == "masses" || bare == "mass")) ||
           (dimension == Dimension::distance && bare == "distances") ||
           (dimension == Dimension::duration && bare == "times");
  };
  if (mention.lead.empty()) return false;
  return mention.is_linked ? std::ranges::any_of(mention.lead, names_it)
                           : names_it(mention.lead.back());
}

/// Adds the units that remarks give a column. One that they do not tie to any column may be its
/// too.
void read_mentions(const std::vector<Mention>& mentions, const ColumnPlan& plan,
                   const ColumnUse& use, std::vector<std::string>& stated) {
  std::string stray;
  for (const Mention& mention : mentions) {
    const std::optional<Scale> scale = scale_of(mention.unit, dimension_of(use));
    if (!scale) continue;
    const auto is_about_it = [&](const ColumnUse& other) {
      return holds_a_quantity(other) && is_about(mention, other);
    };
    const bool is_also_a_word =
        std::ranges::count(words_in("pc pi degree second sec day week month hour"),
                           lower_case(mention.unit)) > 0;
    if (is_about_it(use)) {
      stated.push_back(mention.unit);
    } else if (!scale->is_ours() && !scale->is_geometric() && !is_also_a_word &&
               std::ranges::none_of(plan, is_about_it)) {
      stray = mention.unit;
    }
  }
  if (stray.empty()) return;
  throw BadInput(fmt::format(
      "A remark in it speaks of {}, which may be the unit of {}. Give {} or {}.", in_quotes(stray),
      in_quotes(use.name), column_flag(use.name, fmt::format("{} [{}]", use.name, stray)),
      column_flag(use.name, fmt::format("{} [{}]", use.name,
                                        words_in(units_in_words(dimension_of(use)), ",")[0]))));
}

/// The unit that ends the name of a column which the user has mapped without one.
std::string unit_at_end(const ColumnUse& use) {
  const std::size_t open = use.name.find_last_of("[(");
  if (open != std::string::npos) {
    std::string inner = use.name.substr(open + 1, use.name.find_last_of("])") - open - 1);
    if (use.name[open] == '[' || scale_of(inner, dimension_of(use))) return inner;
  }
  const std::vector<std::string> words = words_in(use.name, " _/.)");
  return words.size() > 1 && words.back().size() > 1 &&
                 is_unit_word(words.back(), dimension_of(use))
             ? words.back()
             : "";
}

void apply_units(ColumnUse& use, const std::vector<std::string>& stated) {
  Heading& heading = use.heading.value();
  std::string sized;  // the statement that has given the size so far
  for (const std::string& text : stated) {
    if (use.key() == "redshift" && lower_case(text) == "redshift") continue;  // astropy's unit
    if (use.has_role(Role::carter) && squeezed(text) == "m2") continue;
    if (use.has_role(Role::axial_momentum) && text == "M") continue;
    if (use.key() == "distance" && squeezed(text) == squeezed("mu/D")) {
      heading.quantity =
          *std::ranges::find(known_quantities(), Role::mass_over_distance, &Quantity::role);
      continue;
    }
    const std::optional<Scale> scale = scale_of(text, dimension_of(use));
    if (!scale) {
      const std::string known = units_in_words(dimension_of(use));
      throw BadInput(fmt::format(
          "The column {} is in {}, but {} takes {}. Convert it, or state its unit with --column.",
          in_quotes(use.name), in_quotes(text), use.key(), known.empty() ? "no unit" : known));
    }
    const bool is_open = heading.function == Function::none || heading.function == Function::log;
    if (is_open && scale->function != Function::none) heading.function = scale->function;
    const bool has_size = !scale->unit.names.empty();
    if ((has_size && !sized.empty() && !scale->same_size(use.scale)) ||
        (scale->function != Function::none && scale->function != Function::log &&
         scale->function != heading.function)) {
      throw BadInput(fmt::format(
          "The column {} is said to be in {} and in {}. Say which with --column.",
          in_quotes(use.name), in_quotes(sized.empty() ? use.name : sized), in_quotes(text)));
    }
    if (!has_size) continue;
    use.scale = *scale;
    heading.unit = sized = text;
  }
  if (heading.function == Function::log) {
    throw BadInput(fmt::format(
        "The column {} does not say which logarithm it holds. Put log10 or ln for log, as in {}.",
        in_quotes(use.name),
        column_flag(use.name, replaced(replaced(use.name, "log", "log10"), "Log", "log10"))));
  }
}

double largest_size(const Table& table, std::size_t column) {
  double largest = 0;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto number = canonical_decimal(replaced(std::string(table.cell(row, column)), ",", "."));
    if (number) largest = std::max(largest, std::abs(number_value(*number)));
  }
  return largest;
}

/// Astronomers give a position in degrees, or with colons and the right ascension in hours.
/// Samplers give it in radians, for which this is empty.
std::string position_unit(const Table& table, const ColumnPlan& plan, std::size_t column) {
  const std::string& frame = plan[column].sky_frame.name;
  const bool is_right_ascension =
      !plan[column].is_latitude() && !frame.ends_with("galactic") && !frame.ends_with("ecliptic");
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (sexagesimal(table.cell(row, column))) return is_right_ascension ? "hourangle" : "deg";
  }
  for (std::size_t c = 0; c < plan.size(); ++c) {
    if (plan[c].has_role(Role::celestial) &&
        largest_size(table, c) > (plan[c].is_latitude() ? full_turn / 4 : full_turn))
      return "deg";
  }
  return "";
}

/// For a column whose unit is stated nowhere. Ours is a guess where other codes often have another.
void guess_unit(const Table& table, ColumnPlan& plan, std::size_t column) {
  ColumnUse& use = plan[column];
  const Heading& heading = use.heading.value();
  if (heading.function == Function::cos || heading.function == Function::sin) return;
  const double largest = heading.function == Function::none ? largest_size(table, column) : 0;
  if (use.has_role(Role::celestial)) {
    if (const std::string unit = position_unit(table, plan, column); !unit.empty())
      apply_units(use, {unit});
    use.is_guess = true;
  } else if (((use.key() == "phi_s" || use.key() == "phi_k") && largest > full_turn) ||
             (use.is_tilt() && largest > full_turn / 2)) {
    use.warning = fmt::format(
        "The column {} reaches {:g}, but is read in radians. If it is in degrees, give {}.",
        in_quotes(use.name), largest, column_flag(use.name, use.name + " [deg]"));
  }
  if (use.is_mapped || heading.is_own || is_parameter_name(use.name)) return;
  if (dimension_of(use) == Dimension::distance && largest > farthest_gpc) {
    throw BadInput(
        fmt::format("The column {} has no unit, and {} is too far for Gpc. State it, as in {}.",
                    in_quotes(use.name), largest, column_flag(use.name, "distance [Mpc]")));
  }
  if (use.has_role(Role::plunge_time) && largest > longest_plunge_days) apply_units(use, {"s"});
  if (dimension_of(use) == Dimension::distance || dimension_of(use) == Dimension::duration)
    use.is_guess = true;
}

}  // namespace

std::size_t resolve_units(const Table& table, ColumnPlan& plan) {
  std::vector<std::vector<std::string>> unit_rows;
  std::vector<Mention> mentions;
  for (const Remark& remark : table.remarks) {
    std::vector<std::string> cells = remark.cells;
    if (cells.size() > plan.size() && key_form(cells[0]).starts_with("unit"))
      cells.erase(cells.begin());
    if (is_row_of_units(cells, plan, true)) {
      unit_rows.push_back(cells);
    } else {
      std::ranges::move(mentions_in(remark.text), std::back_inserter(mentions));
    }
  }
  const std::size_t skipped = read_unit_rows(table, plan, unit_rows);
  for (std::size_t c = 0; c < plan.size(); ++c) {
    ColumnUse& use = plan[c];
    if (!holds_a_quantity(use)) continue;
    std::vector<std::string> stated{use.heading.value().unit};
    if (!use.is_mapped || stated[0].empty()) {
      if (use.is_mapped) stated.push_back(unit_at_end(use));
      if (table.units.contains(use.name)) stated.push_back(table.units.at(use.name));
      for (const std::vector<std::string>& row : unit_rows) stated.push_back(row[c]);
      const Function function = use.heading.value().function;
      if (std::ranges::all_of(stated, is_no_unit) && function != Function::cos &&
          function != Function::sin)
        read_mentions(mentions, plan, use, stated);
    }
    apply_units(use, stated);
    if (use.scale.unit.names.empty()) guess_unit(table, plan, c);
  }
  return skipped;
}

}  // namespace emri
