// What the user is told of how a catalogue was read.
#include <fmt/core.h>

#include <algorithm>

#include "config/number.hpp"
#include "formats/catalogue/catalogue.hpp"
#include "formats/text/lines.hpp"

namespace emri {
namespace {

constexpr std::size_t most_lines_named = 10;

std::string use_in_words(const ColumnUse& use) {
  const Heading& heading = use.heading.value();
  if (use.has_role(Role::lacking)) return fmt::format("is {}", heading.quantity.meaning);
  const bool sets = use.sets_option() || use.gives_inclination();
  std::vector<std::string> parts{fmt::format("{} {}",
                                             use.repeats ? "must agree on"
                                             : sets      ? "sets"
                                                         : "bears on",
                                             use.key())};
  constexpr std::array functions{"", "log10", "ln", "log", "cosine", "sine"};
  if (heading.function != heading.quantity.function)
    parts.push_back(fmt::format("by its {}", functions.at(static_cast<int>(heading.function))));
  if (!use.scale.is_ours()) {
    parts.push_back(fmt::format("from {}", in_quotes(heading.unit)));
  } else if (heading.quantity.dimension != Dimension::none && use.key() != "spin" &&
             heading.function != Function::cos && heading.function != Function::sin) {
    parts.push_back(fmt::format("in {}", unit_in_words(use)));
  }
  if (!heading.quantity.meaning.empty()) parts.emplace_back(heading.quantity.meaning);
  if (use.has_role(Role::celestial))
    parts.push_back(fmt::format("in the frame {}", in_quotes(use.sky_frame.name)));
  if (heading.frame != Frame::unstated)
    parts.push_back(
        fmt::format("in the {}'s frame", heading.frame == Frame::source ? "source" : "detector"));
  if (use.key() == "redshift")
    parts.emplace_back("which puts masses of no stated frame in the source's");
  return joined(parts, ", ");
}

/// A name from the file, safe to print.
std::string quoted_name(const std::string& name) {
  const std::string quoted = in_quotes(name);
  return name.empty() ? "(no name)" : quoted.substr(1, quoted.size() - 2);
}

/// Such as "lines 3, 7".
std::string places_in_words(const std::string& word, const std::vector<std::size_t>& places) {
  std::vector<std::string> named;
  for (std::size_t i = 0; i < std::min(places.size(), most_lines_named); ++i)
    named.push_back(std::to_string(places[i]));
  return fmt::format("{}{} {}{}", word, places.size() > 1 ? "s" : "", joined(named, ", "),
                     places.size() > named.size()
                         ? fmt::format(" and {} more", places.size() - named.size())
                         : "");
}

/// Our own keys have one spelling.
std::string shown_name(const ColumnUse& use) {
  return use.heading && key_form(use.name) == use.key() ? use.key() : use.name;
}

void warn_of_guesses(const ColumnPlan& plan, std::vector<std::string>& warnings) {
  std::vector<std::string> guesses;
  for (const ColumnUse& use : plan) {
    if (use.heading && use.is_guess)
      guesses.push_back(fmt::format("{} {}", in_quotes(use.name), use_in_words(use)));
  }
  if (guesses.empty()) return;
  warnings.push_back(fmt::format(
      "It is a guess that {}. Confirm or correct that with --column 'NAME=OPTION [UNIT]', or give "
      "--carry NAME.",
      joined(guesses, "; ")));
}

void warn_of_overrides(const ColumnPlan& plan, const Settings& settings,
                       std::vector<std::string>& warnings) {
  for (const Option& option : settings.options()) {
    if (!settings.given(option.key)) continue;
    for (const ColumnUse& use : plan) {
      if (!(use.sets_option() || use.gives_inclination()) || use.repeats) continue;
      if (use.key() != option.key && std::ranges::count(option.rivals, use.key()) == 0 &&
          std::ranges::count(find_option(settings.options(), use.key()).rivals, option.key) == 0)
        continue;
      warnings.push_back(fmt::format("The column {} overrides {} {}.", in_quotes(shown_name(use)),
                                     flag_of(option.key), quoted_name(settings.text(option.key))));
    }
  }
}

/// The lines that a spreadsheet may have added below the sources, by the word in their first cell.
std::vector<std::size_t> summary_lines(const Table& table) {
  const std::vector<std::string> words = words_in("total totals sum mean average median");
  std::vector<std::size_t> lines;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string first = lower_case(table.cell(row, 0));
    if (std::ranges::count(words, first.substr(0, first.find(':'))) > 0)
      lines.push_back(table.line(row));
  }
  return lines;
}

/// Where a flag ends in a message that has it as a whole word, or npos.
std::size_t end_of_flag(const std::string& message, const std::string& flag) {
  for (std::size_t at = message.find(flag); at != message.npos; at = message.find(flag, at + 1)) {
    const std::size_t end = at + flag.size();
    if (end == message.size() || std::string_view(" ,./").find(message[end]) != message.npos)
      return end;
  }
  return message.npos;
}

}  // namespace

std::string unit_in_words(const ColumnUse& use) {
  const Heading& heading = use.heading.value();
  return use.scale.is_ours() ? words_in(units_in_words(heading.quantity.dimension), ",").at(0)
                             : heading.unit;
}

std::vector<std::string> Catalogue::columns() const {
  std::vector<std::string> names;
  for (const ColumnUse& use : plan_) names.push_back(shown_name(use));
  return names;
}

std::string Catalogue::with_origins(std::size_t index, std::string message) const {
  std::vector<std::string> origins;
  for (std::size_t c = 0; c < plan_.size(); ++c) {
    const ColumnUse& use = plan_[c];
    const std::string_view cell = table_.cell(first_row_ + index, c);
    if (!use.sets_option() || use.repeats || is_left_out(cell)) continue;
    const std::size_t end = end_of_flag(message, flag_of(use.key()));
    if (end == message.npos) continue;
    // A converted value has digits to spare.
    const std::string value = message.substr(end, message.find(' ', end + 1) - end);
    const auto number = canonical_decimal(value);
    if (number && value.size() > 25)
      message.replace(end, value.size(), fmt::format(" {:.10g}", number_value(*number)));
    origins.push_back(fmt::format("{} comes from {} in the column {}", flag_of(use.key()),
                                  in_quotes(cell), in_quotes(use.name)));
  }
  return origins.empty() ? message : fmt::format("{} Here {}.", message, joined(origins, ", and "));
}

std::vector<std::string> Catalogue::warnings() const {
  std::vector<std::string> warnings;
  warn_of_guesses(plan_, warnings);
  warn_of_overrides(plan_, settings_, warnings);
  for (std::size_t c = 0; c < plan_.size(); ++c) {
    const ColumnUse& use = plan_[c];
    if (!use.warning.empty()) warnings.push_back(use.warning);
    if (use.has_role(Role::plunge_time) && settings_.text("confusion") == "auto" &&
        setter_of(plan_, "confusion") == nullptr) {
      warnings.push_back(fmt::format(
          "With --confusion auto, the Galactic noise of a source follows its own time in {}. Give "
          "--confusion the years of the mission.",
          in_quotes(use.name)));
    }
    // Where a value cannot be left out, the row fails.
    if (!use.heading || use.heading->quantity.names.empty() ||
        (use.sets_option() && !find_option(settings_.options(), use.key()).fallback.empty()))
      continue;
    std::vector<std::size_t> gaps;
    for (std::size_t row = first_row_; row < table_.rows(); ++row) {
      if (is_left_out(table_.cell(row, c))) gaps.push_back(table_.line(row));
    }
    if (gaps.empty()) continue;
    warnings.push_back(fmt::format("The column {} has no value, and so sets nothing, in {}.",
                                   in_quotes(use.name), places_in_words(row_word_, gaps)));
  }
  for (const auto& [caveat, lines] : caveat_lines_)
    warnings.push_back(caveat_in_words(caveat, places_in_words(row_word_, lines)));
  if (const std::vector<std::size_t> lines = summary_lines(table_); !lines.empty()) {
    warnings.push_back(fmt::format("Read as sources, though named as a total or an average: {}.",
                                   places_in_words(row_word_, lines)));
  }
  if (!table_.commented_rows.empty()) {
    warnings.push_back(fmt::format(
        "Skipped as comments, though they have the cells of a source: {}. Put a name that begins "
        "with # or % in double quotes.",
        places_in_words("line", table_.commented_rows)));
  }
  return warnings;
}

std::string Catalogue::notes() const {
  std::string text = fmt::format("The columns of {}:\n", path_);
  std::vector<std::string> carried;
  for (const ColumnUse& use : plan_) {
    if (use.heading) {
      text += fmt::format("  {:<18} {}\n", quoted_name(use.name), use_in_words(use));
    } else {
      carried.push_back(use.why_carried.empty()
                            ? quoted_name(use.name)
                            : fmt::format("{} ({})", quoted_name(use.name), use.why_carried));
    }
  }
  std::vector<std::string> given;
  std::vector<std::string> defaults;
  std::vector<std::string> chosen;
  const std::vector<ImpliedOption> implied = implied_options(plan_, settings_);
  for (const auto& [key, value, why] : implied)
    chosen.push_back(fmt::format("{} = {} ({})", key, value, why));
  for (const Option& option : settings_.options()) {
    if (option.scope != Scope::source || setter_of(plan_, option.key) != nullptr) continue;
    if (std::ranges::count(implied, option.key, &ImpliedOption::key) > 0) continue;
    if (option.key == "x0" && std::ranges::any_of(plan_, &ColumnUse::gives_inclination)) continue;
    if (!settings_.given(option.key) && is_settled(plan_, settings_, option.key)) continue;
    const std::string& value = settings_.text(option.key);
    const bool is_physical = std::ranges::count(known_quantities(), option.key, &Quantity::key) > 0;
    if (value.empty() && !is_physical) continue;
    (settings_.given(option.key) ? given : defaults)
        .push_back(value.empty() ? option.key
                                 : fmt::format("{} = {}", option.key, quoted_name(value)));
  }
  std::vector<std::string> unread;
  for (const std::string& name : table_.unread) unread.push_back(quoted_name(name));
  for (const auto& [title, names] : {std::pair{"Carried through", &carried},
                                     {"Not read, as they are no columns", &unread},
                                     {"The same in every row", &given},
                                     {"Chosen for this catalogue", &chosen},
                                     {"Left at their defaults", &defaults}}) {
    if (!names->empty()) text += fmt::format("{}: {}.\n", title, joined(*names, ", "));
  }
  for (const std::string& warning : warnings()) text += fmt::format("Warning: {}\n", warning);
  return text;
}

}  // namespace emri
