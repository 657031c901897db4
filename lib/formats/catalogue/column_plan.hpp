// What each column of a catalogue does. A column that could mean two things is refused, with the
// option by which the user can say which.
#pragma once

#include "formats/catalogue/heading.hpp"
#include "formats/text/table.hpp"

namespace emri {

struct ColumnUse {
  std::string name;                // in the file
  std::optional<Heading> heading;  // nothing for a column that is only carried through
  Scale scale = {};
  bool is_mapped = false;  // by --column
  bool repeats = false;    // An earlier column sets its option, and this one must agree.
  std::string why_carried = {};

  [[nodiscard]] std::string key() const {
    return heading ? std::string(heading->quantity.key) : "";
  }
  [[nodiscard]] bool has_role(Role role) const { return heading && heading->quantity.role == role; }
  [[nodiscard]] bool sets_option() const {
    return heading && !has_role(Role::tilt) && !has_role(Role::lacking) &&
           !has_role(Role::unconverted);
  }
  /// Whether its cells are the option's values as they stand.
  [[nodiscard]] bool is_verbatim() const {
    return has_role(Role::value) && heading->function == Function::none && scale.is_ours();
  }
};

using ColumnPlan = std::vector<ColumnUse>;

/// The column that sets this option, or null.
const ColumnUse* setter_of(const ColumnPlan& plan, std::string_view key);

/// For finding the header, with --column and --carry taken into account.
HeadingWeight heading_weight(const Settings& settings);

/// Tells what each heading means. Units are left to resolve_units.
ColumnPlan plan_columns(const std::vector<std::string>& names, const Settings& settings);

/// Finds each column's unit: in its heading, the file's own record, a row of units, or a remark.
/// Returns how many of the table's first rows hold units and no source.
std::size_t resolve_units(const Table& table, ColumnPlan& plan);

/// `--column 'NAME=MEANING'`, for a message.
std::string column_flag(const std::string& name, const std::string& meaning);

}  // namespace emri
