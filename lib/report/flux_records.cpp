#include "report/flux_records.hpp"

#include "numeric/arithmetic/ball.hpp"
#include "numeric/arithmetic/decimal.hpp"

namespace emri {
namespace {

constexpr std::array momentum_fluxes{"jflux_inf", "jflux_hor", "djflux_inf", "djflux_hor"};
constexpr std::array amplitudes{"z_inf", "dz_inf", "z_hor", "dz_hor"};
constexpr std::array elements{
    "separatrix",        "omega_r", "domega_r", "energy", "denergy", "angular_momentum",
    "dangular_momentum", "g_p",     "dg_p",     "g_e",    "dg_e"};
constexpr std::array polar_elements{"omega_theta", "domega_theta", "g_x",
                                    "dg_x",        "qflux_inf",    "qflux_hor"};
constexpr std::size_t block_points = 256;

class FluxRecords {
 public:
  FluxRecords(const Hdf5File& file, bool modes)
      : file_(file),
        digits_(std::stoi(file.attribute("/", "digits"))),
        proven_(file.attribute("/", "errors") == "proven"),
        modes_(file.has("modes/l") && (modes || !file.has("degrees"))),
        has_elements_(file.has("points/e")),
        has_polar_(file.has("points/x")) {}

  void for_each(const RecordSink& sink) const {
    const std::size_t total = file_.shape("points/a")[0];
    for (std::size_t first = 0, mode = 0; first < total; first += block_points) {
      Rows points(file_, "points", first, block_points);
      for (std::size_t i = 0; i < std::min(block_points, total - first); ++i) {
        Json point{{"a", points.input("a", i)},
                   {"r", points.input("r", i)},
                   {"omega", points.at("omega", i)},
                   {"domega", points.at("domega", i)},
                   {"lmax", points.integer("lmax", i)}};
        point["e"] = has_elements_ ? points.input("e", i) : Json(0.0);
        point["x"] = has_polar_ ? points.input("x", i) : Json(1.0);
        for (const char* name : polar_elements) {
          if (has_polar_) point[name] = points.at(name, i);
        }
        for (const char* name : elements) {
          if (has_elements_) point[name] = points.at(name, i);
        }
        if (has_elements_) point["orbit_error"] = points.error("orbit_error", i);
        add_fluxes(point, points, i);
        point["tail"] = points.at("tail", i);
        if (has_elements_) {
          const bool known = std::isfinite(points.number("whole_digits", i));
          point["whole_digits"] = known ? Json(points.integer("whole_digits", i)) : Json();
        }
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
    // Format 1 leaves that rounding out of its error. 1% more covers these doubles.
    const double relative = 1.01 * (as_double(rows.error("error", row)) +
                                    (has_elements_ ? 1 : 2) * decimal_roundoff(digits_));
    return long_number(to_decimal((size * relative).upper(), 3, Towards::above));
  }

  void add_fluxes(Json& record, Rows& rows, std::size_t row) const {
    for (const char* name : energy_fluxes) record[name] = rows.at(name, row);
    for (const char* name : momentum_fluxes) record[name] = rows.at(name, row);
    record["error"] = rows.error("error", row);
    if (!proven_) return;
    for (const char* name : energy_fluxes) record["radii"][name] = radius_of(rows, name, row, 1);
    for (const char* name : momentum_fluxes) {
      if (has_elements_) record["radii"][name] = radius_of(rows, name, row, 1);
    }
  }

  [[nodiscard]] Json modes_from(std::size_t first, std::size_t count) const {
    Rows rows(file_, "modes", first, count);
    Json modes = Json::array();
    for (std::size_t i = 0; i < count; ++i) {
      Json mode{{"l", rows.integer("l", i)}, {"m", rows.integer("m", i)}};
      mode["k"] = has_polar_ ? rows.integer("k", i) : 0;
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
  bool has_polar_;     // Format 2 has only equatorial orbits.
};

}  // namespace

void for_each_point(const Hdf5File& file, bool modes, const RecordSink& sink) {
  FluxRecords(file, modes).for_each(sink);
}

std::vector<std::string> uncovered_in(const Hdf5File& file) {
  if (file.has("points/x")) {
    return {"points/g_p",   "points/dg_p",      "points/g_e",       "points/dg_e",
            "points/g_x",   "points/dg_x",      "points/qflux_inf", "points/qflux_hor",
            "modes/domega", "modes/deigenvalue"};
  }
  if (file.has("points/e")) {
    return {"points/g_p",  "points/dg_p",  "points/g_e",
            "points/dg_e", "modes/domega", "modes/deigenvalue"};
  }
  std::vector<std::string> paths{"points/omega", "points/domega", "modes/eigenvalue",
                                 "modes/deigenvalue"};
  for (const std::string group : {"points/", "modes/"}) {
    for (const char* name : momentum_fluxes) paths.push_back(group + name);
  }
  return paths;
}

}  // namespace emri
