#include <fmt/core.h>

#include "numeric/ball.hpp"
#include "report/json.hpp"

namespace emri {
namespace {

constexpr std::array energy_fluxes{"flux_inf", "flux_hor", "dflux_inf", "dflux_hor"};
constexpr std::array momentum_fluxes{"jflux_inf", "jflux_hor", "djflux_inf", "djflux_hor"};
constexpr std::array amplitudes{"z_inf", "dz_inf", "z_hor", "dz_hor"};
constexpr std::array elements{
    "separatrix",        "omega_r", "domega_r", "energy", "denergy", "angular_momentum",
    "dangular_momentum", "g_p",     "dg_p",     "g_e",    "dg_e"};
constexpr std::size_t block_points = 256;

class FluxRecords {
 public:
  FluxRecords(const Hdf5File& file, bool modes)
      : file_(file),
        digits_(std::stoi(file.attribute("/", "digits"))),
        proven_(file.attribute("/", "errors") == "proven"),
        modes_(file.has("modes/l") && (modes || !file.has("degrees"))),
        has_elements_(file.has("points/e")) {}

  void for_each(const RecordSink& sink) const {
    const std::size_t total = file_.shape("points/a")[0];
    for (std::size_t first = 0, mode = 0; first < total; first += block_points) {
      Rows points(file_, "points", first, block_points);
      for (std::size_t i = 0; i < std::min(block_points, total - first); ++i) {
        Json point{{"a", points.at("a", i)},
                   {"r", points.at("r", i)},
                   {"omega", points.at("omega", i)},
                   {"domega", points.at("domega", i)},
                   {"lmax", points.integer("lmax", i)}};
        point["e"] = has_elements_ ? points.at("e", i) : Json(0.0);
        for (const char* name : elements) {
          if (has_elements_) point[name] = points.at(name, i);
        }
        add_fluxes(point, points, i);
        point["tail"] = points.at("tail", i);
        const auto count = static_cast<std::size_t>(points.integer("mode_count", i));
        if (modes_) point["modes"] = modes_from(mode, count);
        mode += count;
        sink(point);
      }
    }
  }

 private:
  /// The radius of a ball about the printed value: the proven error, and the rounding to print.
  [[nodiscard]] Json radius_of(Rows& rows, const std::string& name, std::size_t row,
                               std::size_t entries) const {
    Ball size;
    for (std::size_t i = 0; i < entries; ++i)
      size += abs(Ball(BigFloat(rows.text(name, row, i), BigFloat::min_bits)));
    // 1% more covers these doubles, and the rounding of the radius itself to three digits.
    const double relative = 1.01 * (rows.number("error", row) + std::pow(10.0, 1 - digits_));
    return long_number(to_decimal((size * relative).upper(), 3));
  }

  void add_fluxes(Json& record, Rows& rows, std::size_t row) const {
    for (const char* name : energy_fluxes) record[name] = rows.at(name, row);
    for (const char* name : momentum_fluxes) record[name] = rows.at(name, row);
    record["error"] = rows.at("error", row);
    for (const char* name : energy_fluxes) {
      if (proven_) record["radii"][name] = radius_of(rows, name, row, 1);
    }
  }

  [[nodiscard]] Json modes_from(std::size_t first, std::size_t count) const {
    Rows rows(file_, "modes", first, count);
    Json modes = Json::array();
    for (std::size_t i = 0; i < count; ++i) {
      Json mode{{"l", rows.integer("l", i)}, {"m", rows.integer("m", i)}};
      mode["n"] = has_elements_ ? rows.integer("n", i) : 0;
      for (const char* name : {"omega", "domega"}) {
        if (has_elements_) mode[name] = rows.at(name, i);
      }
      for (const char* name : amplitudes) mode[name] = rows.list(name, i, 0, 2);
      for (const char* name : {"eigenvalue", "deigenvalue"}) mode[name] = rows.at(name, i);
      add_fluxes(mode, rows, i);
      for (const char* name : amplitudes) {
        if (proven_) mode["radii"][name] = radius_of(rows, name, i, 2);
      }
      if (digits_ == 0 &&
          std::any_of(energy_fluxes.begin(), energy_fluxes.end(),
                      [&](const char* name) { return rows.number(name, i) == 0; })) {
        mode["underflow"] = true;
      }
      modes.push_back(std::move(mode));
    }
    return modes;
  }

  const Hdf5File& file_;
  int digits_;
  bool proven_;
  bool modes_;
  bool has_elements_;  // Format 1 has only circles, and none of these.
};

/// One quantity a line, for a mode or for numbers too long for columns.
std::string listed(const Json& record, const std::string& indent) {
  std::string text;
  for (const auto& [key, value] : record.items()) {
    if (key == "modes" || key == "radii" || key == "l" || key == "m" || key == "n" ||
        value.is_null())
      continue;
    const auto number = [](const Json& x) {
      return x.is_number_float() ? shown(x, 16) : dumped(x);
    };
    std::string line = value.is_array()
                           ? fmt::format("({}, {})", number(value[0]), number(value[1]))
                           : number(value);
    if (key == "tail" || key == "error")
      line =
          shown(value, 2) + (key == "error" && record.contains("radii") ? " (relative, proven)"
                                                                        : " (relative, estimated)");
    if (record.contains("radii") && record["radii"].contains(key))
      line += " +/- " + dumped(record["radii"][key]);
    text += fmt::format("{}{:<12} {}\n", indent, key, line);
  }
  return text;
}

std::string flux_columns(const Json& record) {
  std::string text;
  for (const char* name : energy_fluxes) text += fmt::format(" {:>20}", shown(record[name], 13));
  return text;
}

/// A table has a column for e only if some orbit is eccentric.
std::string table_entry(const Json& point, bool as_list, bool with_e) {
  const std::string e = with_e ? fmt::format(" {:>12.8g}", as_double(point["e"])) : "";
  std::string text =
      as_list ? listed(point, "")
              : fmt::format("{:>10.8g} {:>16.12g}{} {:>4}{} {:>8}\n", as_double(point["a"]),
                            as_double(point["r"]), e, point["lmax"].get<int>(), flux_columns(point),
                            shown(point["tail"], 2));
  for (const Json& mode : point.value("modes", Json::array())) {
    const std::string name =
        fmt::format("l = {}, m = {}{}", mode["l"].get<int>(), mode["m"].get<int>(),
                    with_e ? ", n = " + dumped(mode["n"]) : "");
    text += as_list ? "mode " + name + "\n" + listed(mode, "  ")
                    : fmt::format("{:>{}}{}{}\n", name, 32 + e.size(), flux_columns(mode),
                                  with_e ? fmt::format(" error {}", shown(mode["error"], 1)) : "");
  }
  return as_list ? text + "\n" : text;
}

Json table_summary(const Hdf5File& file) {
  Rows rows(file, "table", 0, 1);
  Json table{{"spin_range", rows.list("spin_range", 0, 0, 2)}, {"r_max", rows.at("r_max", 0)}};
  for (const char* name : {"spin_nodes", "radial_nodes", "lmax", "amplitude_lmax"})
    table[name] = rows.integer(name, 0);
  table["interpolation_error"] = rows.at("interpolation_error", 0);
  if (!file.has("eccentric")) return table;
  Rows eccentric(file, "eccentric", 0, 1);
  Json& part = table["eccentric"] = {{"spin_range", eccentric.list("spin_range", 0, 0, 2)}};
  for (const char* name : {"lmax", "amplitude_lmax"}) part[name] = eccentric.integer(name, 0);
  for (const char* name :
       {"e_max", "interpolation_error", "measured_error", "n_tail", "amplitude_error"})
    part[name] = eccentric.at(name, 0);
  return table;
}

std::string eccentric_part_of(const Json& table) {
  if (!table.contains("eccentric")) return "";
  const Json& part = table["eccentric"];
  return fmt::format(
      "Eccentric orbits reach e = {:g}, for spins from {:.6g} to {:.6g}, with fluxes summed to l = "
      "{}.\n"
      "The error of their rates is estimated at {}, and was at most {} on orbits that are not "
      "nodes.\n",
      as_double(part["e_max"]), as_double(part["spin_range"][0]), as_double(part["spin_range"][1]),
      dumped(part["lmax"]), shown(part["interpolation_error"], 2),
      shown(part["measured_error"], 2));
}

}  // namespace

void write_flux_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink) {
  const FluxRecords records(file, style.modes);
  const std::string fixed = file.attribute("/", "fixed");
  if (style.form == ReportStyle::Form::json) {
    Json head{{"fixed", fixed}, {"errors", file.attribute("/", "errors")}};
    if (file.has("table")) head["table"] = table_summary(file);
    return write_document(sink, head, "points",
                          [&](const RecordSink& record) { records.for_each(record); });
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
            shown(table["interpolation_error"], 2)) +
        eccentric_part_of(table));
  }
  const bool as_list = file.attribute("/", "digits") != "0" || !file.has("degrees");
  sink(
      fmt::format("# dE/dt in units of q^2. A leading d is the derivative in sigma at fixed {}. "
                  "The tail of the sum is an estimate.\n",
                  fixed));
  const bool with_e = file.has("points/e") && std::ranges::max(file.numbers("points/e")) > 0;
  if (!as_list) {
    sink(fmt::format("#{:>9} {:>16}{} {:>4} {:>20} {:>20} {:>20} {:>20} {:>8}\n", "a",
                     with_e ? "p" : "r", with_e ? fmt::format(" {:>12}", "e") : "", "lmax",
                     energy_fluxes[0], energy_fluxes[1], energy_fluxes[2], energy_fluxes[3],
                     "tail"));
  }
  records.for_each([&](const Json& point) { sink(table_entry(point, as_list, with_e)); });
}

}  // namespace emri
