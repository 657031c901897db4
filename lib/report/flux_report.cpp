#include <fmt/core.h>

#include "numeric/arithmetic/decimal.hpp"
#include "report/flux_records.hpp"

namespace emri {
namespace {

constexpr int column_digits = 13;
constexpr int listed_digits = 17;  // of a double

/// One quantity a line, for a mode or for numbers too long for columns.
class FluxList {
 public:
  explicit FluxList(const Hdf5File& file)
      : uncovered_(uncovered_in(file)), sums_(file.has("degrees")) {
    // Format 1 leaves the rounding for print out of its errors.
    const int digits = std::stoi(file.attribute("/", "digits"));
    if (!file.has("points/e")) rounding_ = decimal_roundoff(digits > 0 ? digits : listed_digits);
  }

  [[nodiscard]] std::string operator()(const Json& record, const std::string& group) const {
    std::string text;
    for (const auto& [key, value] : record.items()) {
      if (key == "modes" || key == "radii" || key == "l" || key == "m" || key == "k" ||
          key == "n" || key == "whole_digits" || (value.is_null() && key != "error"))
        continue;
      text += fmt::format("{}{:<12} {}\n", group == "modes" ? "  " : "", key,
                          entry(record, group, key));
    }
    return text;
  }

 private:
  [[nodiscard]] std::string entry(const Json& record, const std::string& group,
                                  const std::string& key) const {
    const Json& value = record[key];
    const bool proven = record.contains("radii");
    if (key == "a" || key == "r" || key == "e" || key == "x" || key == "lmax") return dumped(value);
    if (key == "tail") return shown_error(as_double(value), 2) + " (relative, estimated)";
    if (key.ends_with("error")) {
      return shown_error(as_double(value) + rounding_, 2) +
             (key == "error" && proven ? " (relative; proven for the numbers with +/-)"
                                       : " (relative, estimated)");
    }
    std::string line = value.is_array() ? fmt::format("({}, {})", shown(value[0], listed_digits),
                                                      shown(value[1], listed_digits))
                                        : shown(value, listed_digits);
    if (proven && record["radii"].contains(key)) {
      line += " +/- " + dumped(record["radii"][key]);
    } else if (std::ranges::count(uncovered_, group + "/" + key) > 0) {
      line += " (error unknown)";
    } else if (proven) {
      line += " (not proven)";
    }
    if (!sums_ || group == "modes" || key.find("flux") == std::string::npos) return line;
    const Json whole = record.value("whole_digits", Json());
    return line + fmt::format(
                      " (cut at l = {}{})", dumped(record["lmax"]),
                      whole.is_null()
                          ? ""
                          : fmt::format("; about {} digits hold for the whole sum", dumped(whole)));
  }

  std::vector<std::string> uncovered_;
  bool sums_;
  double rounding_ = 0;
};

std::string flux_columns(const Json& record) {
  std::string text;
  for (const char* name : energy_fluxes)
    text += fmt::format(" {:>20}", shown(record[name], column_digits));
  return text;
}

std::string column_error(const Json& record) {
  return shown_error(as_double(record["error"]) + decimal_roundoff(column_digits), 2);
}

/// A table has a column for e or x, and names n or k, only if some orbit has that motion.
struct Motions {
  bool radial;
  bool polar;

  [[nodiscard]] int columns() const { return static_cast<int>(radial) + static_cast<int>(polar); }
  template <class Cell>
  [[nodiscard]] std::string cells(Cell cell) const {
    return (radial ? fmt::format(" {:>12}", cell("e")) : "") +
           (polar ? fmt::format(" {:>12}", cell("x")) : "");
  }
};

std::string point_row(const Json& point, Motions motions) {
  const Json whole = point.value("whole_digits", Json());
  return fmt::format(
      "{:>10} {:>18}{} {:>4}{} {:>8} {:>8} {:>6}\n", as_double(point["a"]), as_double(point["r"]),
      motions.cells([&](const char* key) { return as_double(point[key]); }),
      point["lmax"].get<int>(), flux_columns(point), shown_error(as_double(point["tail"]), 2),
      column_error(point),
      whole.is_null() ? "-" : std::to_string(std::min(whole.get<int>(), column_digits)));
}

std::string mode_name(const Json& mode, Motions motions) {
  return fmt::format("l = {}, m = {}{}{}", mode["l"].get<int>(), mode["m"].get<int>(),
                     motions.polar ? ", k = " + dumped(mode["k"]) : "",
                     motions.radial ? ", n = " + dumped(mode["n"]) : "");
}

void write_columns(const Hdf5File& file, bool modes, Motions motions, const Sink& sink) {
  sink(fmt::format("#{:>9} {:>18}{} {:>4} {:>20} {:>20} {:>20} {:>20} {:>8} {:>8} {:>6}\n", "a",
                   motions.radial ? "p" : "r", motions.cells([](const char* key) { return key; }),
                   "lmax", energy_fluxes[0], energy_fluxes[1], energy_fluxes[2], energy_fluxes[3],
                   "tail", "error", "digits"));
  for_each_point(file, modes, [&](const Json& point) {
    std::string text = point_row(point, motions);
    for (const Json& mode : point.value("modes", Json::array())) {
      text +=
          fmt::format("{:>{}}{} {:>17}\n", mode_name(mode, motions), 34 + 13 * motions.columns(),
                      flux_columns(mode), "error " + column_error(mode));
    }
    sink(text);
  });
}

void write_lists(const Hdf5File& file, bool modes, Motions motions, const Sink& sink) {
  const FluxList listed(file);
  for_each_point(file, modes, [&](const Json& point) {
    std::string text = listed(point, "points");
    for (const Json& mode : point.value("modes", Json::array()))
      text += "mode " + mode_name(mode, motions) + "\n" + listed(mode, "modes");
    sink(text + "\n");
  });
}

Json table_summary(const Hdf5File& file) {
  Rows rows(file, "table", 0, 1);
  Json table{{"spin_range", rows.list("spin_range", 0, 0, 2)}, {"r_max", rows.at("r_max", 0)}};
  for (const char* name : {"spin_nodes", "radial_nodes", "lmax", "amplitude_lmax"})
    table[name] = rows.integer(name, 0);
  table["interpolation_error"] = rows.at("interpolation_error", 0);
  for (const std::string group : {"eccentric", "inclined"}) {
    if (!file.has(group)) continue;
    const std::size_t count = file.shape(group + "/e_max").at(0);
    Rows panels(file, group, 0, count);
    for (std::size_t i = 0; i < count; ++i) {
      Json panel{{"spin_range", panels.list("spin_range", i, 0, 2)}};
      for (const std::string name : {"lmax", "amplitude_lmax"}) {
        if (file.has(group + "/" + name)) panel[name] = panels.integer(name, i);
      }
      for (const std::string name : {"e_max", "corner", "x_min", "accuracy", "interpolation_error",
                                     "measured_error", "n_tail", "amplitude_error"}) {
        if (file.has(group + "/" + name)) panel[name] = panels.at(name, i);
      }
      table[group].push_back(panel);
    }
  }
  return table;
}

std::string panel_rows(const Json& panels) {
  std::string text;
  for (const Json& panel : panels) {
    const auto error = [&](const char* name) {
      return shown_error(as_double(panel.value(name, Json())), 2);
    };
    const bool falls_short = as_double(panel["measured_error"]) > 10 * as_double(panel["accuracy"]);
    text +=
        fmt::format("{:7.4f} {:7.4f} {:>5} {:>10} {:>10} {:>11}{}\n",
                    as_double(panel["spin_range"][0]), as_double(panel["spin_range"][1]),
                    dumped(panel["lmax"]), error("interpolation_error"), error("measured_error"),
                    error("amplitude_error"), falls_short ? "  short of --accuracy" : "");
  }
  return text;
}

std::string eccentric_part_of(const Json& table) {
  if (!table.contains("eccentric")) return "";
  std::string text = fmt::format(
      "Eccentric orbits reach e = {:g}, in panels of spin. The worst relative error of the rates\n"
      "is estimated, and measured on orbits that are not nodes. That of the amplitudes is of\n"
      "p times one, which reaches 6.\n"
      " from a    to a  lmax  estimated   measured  amplitudes\n",
      as_double(table["eccentric"][0]["e_max"]));
  text += panel_rows(table["eccentric"]);
  if (!table.contains("inclined")) return text;
  const auto last_e = [](const Json& panel) {
    return as_double(panel["e_max"]) - as_double(panel["corner"]);
  };
  const Json& panels = table["inclined"];
  text += fmt::format(
      "Inclined orbits reach from x = 1 down to {:g}; one with x < 0 is that of the opposite "
      "spin.\n"
      "An inclined source computes its own amplitudes, and outside the table its rates too.\n",
      as_double(panels[0]["x_min"]));
  // The corner grows with the spin.
  if (as_double(panels.back()["corner"]) > 0) {
    text += fmt::format(
        "Towards the separatrix the highest e falls, to {:.2g} in the first panel and {:.2g} in "
        "the last.\n"
        "Any source that reaches this corner computes its own table.\n",
        last_e(panels.front()), last_e(panels.back()));
  }
  return text + panel_rows(panels);
}

}  // namespace

void write_flux_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink) {
  const std::string fixed = file.attribute("/", "fixed");
  if (style.form == ReportStyle::Form::json) {
    Json head{{"fixed", fixed},
              {"errors", file.attribute("/", "errors")},
              {"uncovered", uncovered_in(file)}};
    if (file.has("table")) head["table"] = table_summary(file);
    return write_document(sink, head, "points", [&](const RecordSink& record) {
      for_each_point(file, style.modes, record);
    });
  }
  if (file.has("table") && !style.modes) {
    const Json table = table_summary(file);
    return sink(
        fmt::format(
            "A Chebyshev table of {} spins from {:.6g} to {:.6g}, by {} radii from the ISCO to "
            "{:g}.\n"
            "Fluxes are summed to l = {}, and amplitudes kept to l = {}. Estimated interpolation "
            "error: {}.\n",
            dumped(table["spin_nodes"]), as_double(table["spin_range"][0]),
            as_double(table["spin_range"][1]), dumped(table["radial_nodes"]),
            as_double(table["r_max"]), dumped(table["lmax"]), dumped(table["amplitude_lmax"]),
            shown_error(as_double(table["interpolation_error"]), 2)) +
        eccentric_part_of(table));
  }
  const bool sums = file.has("degrees");
  const bool in_double = file.attribute("/", "digits") == "0";
  const char* of_sums = in_double ? " Sums are cut at lmax; about `digits` digits hold for the "
                                    "whole sum. Errors are estimates, and - is unknown."
                                  : " Sums are cut at lmax; --whole-sum takes them to all their "
                                    "digits. The tail is an estimate.";
  sink(fmt::format(
      "# dE/dt in units of q^2. A leading d is the derivative in sigma at fixed {}.{}\n", fixed,
      sums ? of_sums : ""));
  const Motions motions{file.has("points/e") && std::ranges::max(file.numbers("points/e")) > 0,
                        file.has("points/x") && std::ranges::min(file.numbers("points/x")) < 1};
  (sums && in_double ? write_columns : write_lists)(file, style.modes, motions, sink);
}

}  // namespace emri
