#include "formats/catalogue/catalogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/number.hpp"
#include "config/run_file.hpp"
#include "config/text.hpp"
#include "formats/hdf5/table.hpp"
#include "formats/text/fingerprint.hpp"

namespace emri {
namespace {

std::string use_in_words(const ColumnUse& use) {
  const Heading& heading = use.heading.value();
  if (!use.sets_option()) {
    const bool is_derived = heading.function != heading.quantity.function;
    return fmt::format(
        "{} {}{}", is_derived ? "gives" : "is", heading.quantity.meaning,
        use.key().empty() ? "" : fmt::format("; the second makes {} negative", use.key()));
  }
  std::vector<std::string> parts{
      fmt::format("{} {}", use.repeats ? "must agree on" : "sets", use.key())};
  constexpr std::array functions{"", "log10", "ln", "log", "cosine", "sine"};
  if (heading.function != Function::none)
    parts.push_back(fmt::format("by its {}", functions.at(static_cast<int>(heading.function))));
  if (!use.scale.is_ours()) {
    parts.push_back(fmt::format("from {}", in_quotes(heading.unit)));
  } else if (heading.quantity.dimension != Dimension::none && use.key() != "spin" &&
             heading.function != Function::cos && heading.function != Function::sin) {
    parts.push_back(
        fmt::format("in {}", words_in(units_in_words(heading.quantity.dimension), ",")[0]));
  }
  if (!heading.quantity.meaning.empty()) parts.emplace_back(heading.quantity.meaning);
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

}  // namespace

bool is_numeric(const ColumnUse& use, const Options& options) {
  if (!use.heading) return false;
  if (!use.heading->quantity.names.empty()) return true;
  const Kind kind = find_option(options, use.key()).kind;
  return kind == Kind::number || kind == Kind::integer;
}

Catalogue::Catalogue(Settings settings)
    : settings_(std::move(settings)), path_(settings_.text("catalogue")), table_(read_table()) {
  try {
    plan_ = plan_columns(table_.columns(), settings_);
    first_row_ = resolve_units(table_, plan_);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", path_, error.what()));
  }
  if (size() == 0 || size() > max_sources)
    throw BadInput(
        fmt::format("{} has {} rows; it may have from 1 to {}.", path_, size(), max_sources));
  for (std::size_t c = 0; c < plan_.size(); ++c) {
    const ColumnUse& use = plan_[c];
    if (!is_numeric(use, settings_.options())) continue;
    for (std::size_t row = first_row_; row < table_.rows(); ++row)
      marks_.observe(table_.cell(row, c));
    // A result that was stored under another reading of the same file is not this job's.
    if (use.sets_option() && !(use.is_verbatim() && key_form(use.name) == use.key()))
      fingerprint_ += fmt::format("# catalogue column {} = {}\n", c + 1, use.key());
  }
}

Table Catalogue::read_table() {
  std::string bytes = read_bytes(path_, max_catalogue_bytes);
  fingerprint_ = fingerprint_line("catalogue", bytes);
  const HeadingWeight weight = heading_weight(settings_);
  try {
    if (!is_hdf5(bytes)) return parse_table(decoded(std::move(bytes), path_), path_, weight);
    row_word_ = "row";
    std::string().swap(bytes);
    return read_hdf5_table(path_, weight, max_sources);
  } catch (const NoHeader& error) {
    throw BadInput(
        fmt::format("{} Save each column under a name such as primary_mass, or say what they hold "
                    "with --column NAME=OPTION.",
                    error.what()));
  }
}

Settings Catalogue::settings(std::size_t index) const {
  const std::size_t row = first_row_ + index;
  if (const std::string fault = table_.fault(row); !fault.empty()) throw BadInput(fault);
  std::vector<std::string> cells;
  for (std::size_t c = 0; c < plan_.size(); ++c) {
    const std::string_view cell = table_.cell(row, c);
    if (is_numeric(plan_[c], settings_.options())) {
      cells.push_back(marks_.with_point(cell));
    } else {
      const bool is_list = plan_[c].sets_option() &&
                           find_option(settings_.options(), plan_[c].key()).kind == Kind::numbers;
      cells.push_back(is_list ? marks_.as_list(cell) : std::string(cell));
    }
  }
  return row_settings(plan_, cells, settings_);
}

std::string Catalogue::label(std::size_t index) const {
  return fmt::format("{}, {} {}", path_, row_word_, table_.line(first_row_ + index));
}

std::vector<std::string> Catalogue::columns() const {
  std::vector<std::string> names;
  for (const ColumnUse& use : plan_)
    names.push_back(use.heading && key_form(use.name) == use.key() ? use.key() : use.name);
  return names;
}

std::vector<std::string> Catalogue::cells(std::size_t index) const {
  std::vector<std::string> values;
  for (std::size_t c = 0; c < plan_.size(); ++c) {
    std::string cell(table_.cell(first_row_ + index, c));
    if (is_numeric(plan_[c], settings_.options())) {
      try {
        cell = canonical_number(marks_.with_point(cell)).value_or(cell);
      } catch (const BadInput&) {  // The row's message has the cause.
      }
    }
    values.push_back(std::move(cell));
  }
  return values;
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
  for (const Option& option : settings_.options()) {
    if (option.scope != Scope::source || setter_of(plan_, option.key) != nullptr) continue;
    if (option.key == "distance" && setter_of(plan_, "redshift") != nullptr &&
        !settings_.given("distance"))
      continue;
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
                                     {"Left at their defaults", &defaults}}) {
    if (!names->empty()) text += fmt::format("{}: {}.\n", title, joined(*names, ", "));
  }
  return text;
}

}  // namespace emri
