#include "jobs/flux/file.hpp"

#include <fmt/core.h>

namespace emri {
namespace {

constexpr std::size_t points_per_flush = 64;

/// The datasets of a quantity and of its σ-derivative.
struct DualName {
  std::string value;
  std::string slope;

  DualName(const std::string& group, const std::string& name)
      : value(group + "/" + name), slope(group + "/d" + name) {}
};

template <class R>
void put(ResultWriter& file, const DualName& name, const Dual<R>& x) {
  put(file, name.value, x.value);
  put(file, name.slope, x.slope);
}

template <class R>
std::vector<Dual<R>> get(const Hdf5File& file, const DualName& name, const R& unit) {
  if (!file.has(name.value)) return {};
  const std::vector<R> values = get(file, name.value, unit);
  const std::vector<R> slopes = get(file, name.slope, unit);
  std::vector<Dual<R>> duals;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!(abs(values[i]) + abs(slopes.at(i)) < infinity))
      throw std::runtime_error(name.value + " is not finite.");
    duals.emplace_back(values[i], slopes[i]);
  }
  return duals;
}

/// The fluxes of energy, and of angular momentum: dJ/dt = (dE/dt)/Ω.
struct FluxNames {
  DualName inf, hor, j_inf, j_hor;

  explicit FluxNames(const std::string& group)
      : inf(group, "flux_inf"),
        hor(group, "flux_hor"),
        j_inf(group, "jflux_inf"),
        j_hor(group, "jflux_hor") {}

  template <class R>
  void write(ResultWriter& file, const Fluxes<R>& fluxes, const Dual<R>& frequency) const {
    put(file, inf, fluxes.inf);
    put(file, hor, fluxes.hor);
    put(file, j_inf, fluxes.inf / frequency);
    put(file, j_hor, fluxes.hor / frequency);
  }
};

template <class R>
Fluxes<R> fluxes_of(const Mode<R>& mode) {
  return {mode.inf.flux, mode.hor.flux};
}

template <class R>
void write_modes(ResultWriter& file, const PointFlux<R>& point, const Dual<R>& frequency) {
  const FluxNames fluxes("modes");
  const DualName z_inf("modes", "z_inf");
  const DualName z_hor("modes", "z_hor");
  const DualName eigenvalue("modes", "eigenvalue");
  for (const Mode<R>& mode : point.modes) {
    file.put("modes/l", mode.l);
    file.put("modes/m", mode.m);
    file.put("modes/error", mode.error);
    put(file, z_inf, mode.inf.z.re);
    put(file, z_inf, mode.inf.z.im);
    put(file, z_hor, mode.hor.z.re);
    put(file, z_hor, mode.hor.z.im);
    put(file, eigenvalue, mode.eigenvalue);
    fluxes.write(file, fluxes_of(mode), frequency);
  }
}

/// The largest relative error of the four sums that their modes' errors allow. If those are
/// proven, so is this: the factor 2 is far more than the rounding of the sums and of this bound.
template <class R>
double error_of_sum(const PointFlux<R>& point, const Fluxes<R>& sum) {
  const double rounding = to_double(roundoff_of(sum.inf.value)) *
                          static_cast<double>(std::is_same_v<R, double> ? 1 : point.modes.size());
  Fluxes<R> spread;
  for (const Mode<R>& mode : point.modes) {
    spread += {sizes(mode.inf.flux) * (mode.error + rounding),
               sizes(mode.hor.flux) * (mode.error + rounding)};
  }
  const auto ratio = [](const R& x, const R& total) {
    return x == 0 ? 0 : 2 * abs(to_double(x / total));
  };
  return std::max({ratio(spread.inf.value, sum.inf.value), ratio(spread.inf.slope, sum.inf.slope),
                   ratio(spread.hor.value, sum.hor.value), ratio(spread.hor.slope, sum.hor.slope)});
}

template <class R>
std::vector<Mode<R>> read_modes(const Hdf5File& file, const R& unit) {
  if (!file.has("modes/l")) return {};
  const FluxNames names("modes");
  const std::vector<double> l = file.numbers("modes/l");
  const std::vector<double> m = file.numbers("modes/m");
  const std::vector<double> error = file.numbers("modes/error");
  const auto z_inf = get(file, DualName("modes", "z_inf"), unit);
  const auto z_hor = get(file, DualName("modes", "z_hor"), unit);
  const auto inf = get(file, names.inf, unit);
  const auto hor = get(file, names.hor, unit);
  const auto eigenvalue = get(file, DualName("modes", "eigenvalue"), unit);
  std::vector<Mode<R>> modes;
  for (std::size_t i = 0; i < l.size(); ++i) {
    modes.push_back({static_cast<int>(l[i]),
                     static_cast<int>(m.at(i)),
                     {{z_inf.at(2 * i), z_inf.at(2 * i + 1)}, inf.at(i)},
                     {{z_hor.at(2 * i), z_hor.at(2 * i + 1)}, hor.at(i)},
                     eigenvalue.at(i),
                     error.at(i)});
  }
  return modes;
}

template <class Read>
auto unless_damaged(const std::string& path, Read read) {
  try {
    return read();
  } catch (const std::exception& error) {
    throw BadInput(fmt::format("{} is damaged: {}", path, error.what()));
  }
}

}  // namespace

template <class R>
void write_points(ResultWriter& file, const std::vector<PointFlux<R>>& points,
                  const ModeSettings& settings) {
  file.set_attribute("fixed", settings.fixed == Fixed::radius ? "radius" : "frequency");
  file.set_attribute("errors", settings.certify ? "proven" : "estimated");
  const FluxNames of_points("points");
  const FluxNames of_degrees("degrees");
  for (std::size_t i = 0; i < points.size(); ++i) {
    const PointFlux<R>& point = points[i];
    const bool lone = point.degrees.empty();
    const Fluxes<R> sum = lone ? fluxes_of(point.modes.at(0)) : sum_to(point, point.lmax());
    const Dual<R> exact =
        circular_orbit(point.a, point.r, variable(like(point.r, 0)), settings.fixed).frequency;
    const Dual<R> frequency(like(sum.inf.value, exact.value), like(sum.inf.value, exact.slope));
    const double tail = estimate_tail(point, point.lmax()).relative;
    put(file, "points/a", point.a);
    put(file, "points/r", point.r);
    put(file, DualName("points", "omega"), frequency);
    of_points.write(file, sum, frequency);
    file.put("points/lmax", lone ? point.modes[0].l : point.lmax());
    file.put("points/tail", tail < infinity ? tail : no_value);
    file.put("points/error", lone || std::ssize(point.modes) == mode_count(point.lmax())
                                 ? error_of_sum(point, sum)
                                 : no_value);
    file.put("points/degree_count", static_cast<double>(point.degrees.size()));
    file.put("points/mode_count", static_cast<double>(point.modes.size()));
    for (const Fluxes<R>& degree : point.degrees) {
      put(file, of_degrees.inf, degree.inf);
      put(file, of_degrees.hor, degree.hor);
    }
    write_modes(file, point, frequency);
    if ((i + 1) % points_per_flush == 0) file.flush();
  }
}

template <class R>
void write_table(ResultWriter& file, const FluxTable<R>& table) {
  const TableDomain<R>& domain = table.domain;
  put(file, "table/spin_range", std::vector<R>{domain.spins.low, domain.spins.high});
  put(file, "table/r_max", domain.r_max);
  file.put("table/spin_nodes", domain.spin_nodes);
  file.put("table/radial_nodes", domain.radial_nodes);
  file.put("table/lmax", table.flux_lmax);
  file.put("table/amplitude_lmax", table.amplitude_lmax);
  file.put("table/interpolation_error", table.flux_error);
}

Hdf5File open_fluxes(const std::string& path, int digits) {
  Hdf5File file = open_result(path);
  if (file.attribute("/", "format") != "flux")
    throw BadInput(fmt::format("{} is not a result of emri_flux.", path));
  if (std::stoi(file.attribute("/", "digits")) < digits) {
    throw BadInput(
        fmt::format("{} has too few digits. Make it with emri_flux --digits {}.", path, digits));
  }
  return file;
}

template <class R>
std::vector<PointFlux<R>> read_points(const Hdf5File& file, const std::string& path,
                                      const R& unit) {
  return unless_damaged(path, [&] {
    const FluxNames names("degrees");
    // Orbits are stored with more digits than results are.
    R wide = unit;
    if constexpr (!std::is_same_v<R, double>) wide = BigFloat(1.0, BigFloat::max_bits);
    const std::vector<R> a = get(file, "points/a", wide);
    const std::vector<R> r = get(file, "points/r", wide);
    const std::vector<double> degree_count = file.numbers("points/degree_count");
    const std::vector<double> modes_each = file.numbers("points/mode_count");
    const auto inf = get(file, names.inf, unit);
    const auto hor = get(file, names.hor, unit);
    const std::vector<Mode<R>> modes = read_modes(file, unit);
    std::vector<PointFlux<R>> points;
    for (std::size_t i = 0, degree = 0, mode = 0; i < a.size(); ++i) {
      PointFlux<R>& point = points.emplace_back(PointFlux<R>{a[i], r.at(i), {}, {}});
      for (int k = 0; k < degree_count.at(i); ++k, ++degree)
        point.degrees.push_back({inf.at(degree), hor.at(degree)});
      for (int k = 0; k < modes_each.at(i); ++k) point.modes.push_back(modes.at(mode++));
    }
    return points;
  });
}

template <class R>
TableNodes<R> read_table(const Hdf5File& file, const std::string& path, const R& unit) {
  if (!file.has("table")) {
    throw BadInput(fmt::format(
        "{} is not a Chebyshev table. Make one with emri_flux --grid chebyshev.", path));
  }
  std::vector<PointFlux<R>> points = read_points(file, path, unit);
  for (PointFlux<R>& point : points) {
    point.a = like(unit, point.a);
    point.r = like(unit, point.r);
  }
  return unless_damaged(path, [&] {
    const auto integer = [&](const std::string& name) {
      return static_cast<int>(file.numbers("table/" + name).at(0));
    };
    const std::vector<R> spins = get(file, "table/spin_range", unit);
    const TableDomain<R> domain{{spins.at(0), spins.at(1)},
                                get(file, "table/r_max", unit).at(0),
                                integer("spin_nodes"),
                                integer("radial_nodes")};
    if (std::ssize(points) != std::ptrdiff_t{domain.spin_nodes} * domain.radial_nodes)
      throw std::runtime_error("nodes are missing.");
    return TableNodes<R>{domain, integer("lmax"), integer("amplitude_lmax"), std::move(points)};
  });
}

#define EMRI_INSTANTIATE(R)                                                                      \
  template void write_points(ResultWriter&, const std::vector<PointFlux<R>>&,                    \
                             const ModeSettings&);                                               \
  template void write_table(ResultWriter&, const FluxTable<R>&);                                 \
  template std::vector<PointFlux<R>> read_points(const Hdf5File&, const std::string&, const R&); \
  template TableNodes<R> read_table(const Hdf5File&, const std::string&, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
