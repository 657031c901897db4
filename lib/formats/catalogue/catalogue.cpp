#include "formats/catalogue/catalogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/number.hpp"
#include "config/run_file.hpp"
#include "config/text.hpp"
#include "formats/hdf5/table.hpp"
#include "formats/text/fingerprint.hpp"

namespace emri {

bool is_numeric(const ColumnUse& use, const Options& options) {
  if (!use.heading) return false;
  if (!use.heading->quantity.names.empty()) return true;
  const Kind kind = find_option(options, use.key()).kind;
  return kind == Kind::number || kind == Kind::integer;
}

Catalogue::Catalogue(Settings settings)
    : settings_(std::move(settings)), path_(settings_.text("catalogue")), table_(read_table()) {
  try {
    plan_ = plan_columns(table_, settings_);
    first_row_ = resolve_units(table_, plan_);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", path_, error.what()));
  }
  if (size() == 0 || size() > max_sources) {
    throw BadInput(fmt::format("{} has {} rows; it may have from 1 to {}.{}", path_, size(),
                               max_sources,
                               table_.commented_rows.empty() ? "" : " " + warnings().back()));
  }
  for (std::size_t c = 0; c < plan_.size(); ++c) {
    const ColumnUse& use = plan_[c];
    // A result that was stored under another reading of the same file is not this job's.
    if (table_.is_mask(c) && row_word_ == "line")
      fingerprint_ += fmt::format("# catalogue column {} = mask\n", c + 1);
    if (!is_numeric(use, settings_.options())) continue;
    for (std::size_t row = first_row_; row < table_.rows(); ++row)
      marks_.observe(table_.cell(row, c));
    if (use.sets_option() && use.key() != "phi_theta0" &&
        !(use.is_verbatim() && key_form(use.name) == use.key()))
      fingerprint_ += fmt::format("# catalogue column {} = {}\n", c + 1, use.key());
  }
  survey_tilts();
}

void Catalogue::survey_tilts() {
  if (std::ranges::none_of(plan_, [](const ColumnUse& use) {
        return use.gives_inclination() || use.is_tilt() || use.has_role(Role::across);
      }))
    return;
  bool is_tilted = false;
  for (std::size_t index = 0; index < size(); ++index) {
    try {
      const SourceRow row = source_row(index);
      is_tilted = is_tilted || row.is_tilted;
      for (const Caveat caveat : row.caveats)
        caveat_lines_[caveat].push_back(table_.line(first_row_ + index));
    } catch (const BadInput&) {  // The row's message has the cause.
    }
  }
  if (is_tilted) fingerprint_ += "# catalogue has tilts\n";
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

SourceRow Catalogue::source_row(std::size_t index) const {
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
  return read_source_row(plan_, cells, settings_);
}

std::string Catalogue::label(std::size_t index) const {
  return fmt::format("{}, {} {}", path_, row_word_, table_.line(first_row_ + index));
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

}  // namespace emri
