// What each column of a catalogue does. A column that could mean two things is refused, with the
// option by which the user can say which. One that very likely means one thing is read so, with a
// warning.
#pragma once

#include "formats/catalogue/heading.hpp"
#include "formats/text/table.hpp"

namespace emri {

struct ColumnUse {
  std::string name;                // in the file
  std::optional<Heading> heading;  // nothing for a column that is only carried through
  Scale scale = {};
  bool is_mapped = false;     // by --column
  bool repeats = false;       // An earlier column sets its option, and this one must agree.
  bool is_guess = false;      // of its meaning or its unit
  bool is_published = false;  // Only a published layout tells the base of its logarithm.
  std::string why_carried = {};
  std::string warning = {};
  SkyFrame sky_frame = {};  // of a celestial coordinate

  void carry(std::string why) {
    heading.reset();
    why_carried = std::move(why);
  }
  [[nodiscard]] bool is_latitude() const {
    return has_role(Role::latitude) || (has_role(Role::celestial) && key() == "theta_s");
  }
  [[nodiscard]] std::string key() const {
    return heading ? std::string(heading->quantity.key) : "";
  }
  [[nodiscard]] bool has_role(Role role) const { return heading && heading->quantity.role == role; }
  [[nodiscard]] bool gives_inclination() const {
    return key() == "x0" && !has_role(Role::unconverted);
  }
  /// Whether it holds the angle of an orbit's or a spin's tilt, or a function of that.
  [[nodiscard]] bool is_tilt() const {
    return has_role(Role::tilt) || has_role(Role::kludge_tilt) || has_role(Role::open_tilt);
  }
  /// Whether it sets an option by itself. Inclinations and tilts need the rest of the row.
  [[nodiscard]] bool sets_option() const {
    return heading && !gives_inclination() && !is_tilt() && !has_role(Role::across) &&
           !has_role(Role::lacking) && !has_role(Role::unconverted);
  }
  /// Whether its cells are the option's values as they stand.
  [[nodiscard]] bool is_verbatim() const {
    return has_role(Role::value) && heading->function == Function::none && scale.is_ours();
  }
};

using ColumnPlan = std::vector<ColumnUse>;

/// The column that sets this option, or null.
const ColumnUse* setter_of(const ColumnPlan& plan, std::string_view key);

/// Whether the user has said what this option is, in a column or otherwise.
bool is_settled(const ColumnPlan& plan, const Settings& settings, const std::string& key);

/// An option that a catalogue's columns call for, and that the user has left open.
struct ImpliedOption {
  std::string key;
  std::string value;
  std::string why;
};
std::vector<ImpliedOption> implied_options(const ColumnPlan& plan, const Settings& settings);

/// For finding the header, with --column and --carry taken into account.
HeadingWeight heading_weight(const Settings& settings);

/// Tells what each heading means. Units are left to resolve_units.
ColumnPlan plan_columns(const Table& table, const Settings& settings);

/// Of a column that sets nothing: refuses it if it is an option misspelt, and warns if it may have
/// been meant for one that keeps its default.
void check_unused(ColumnUse& use, const ColumnPlan& plan, const Settings& settings);

/// Finds each column's unit: in its heading, the file's own record, a row of units, or a remark.
/// Returns how many of the table's first rows hold units and no source.
std::size_t resolve_units(const Table& table, ColumnPlan& plan);

/// `--column 'NAME=MEANING'`, for a message.
std::string column_flag(const std::string& name, const std::string& meaning);

}  // namespace emri
