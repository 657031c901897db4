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

/// The fluxes of energy and of angular momentum.
struct FluxNames {
  DualName inf, hor, j_inf, j_hor;

  explicit FluxNames(const std::string& group)
      : inf(group, "flux_inf"),
        hor(group, "flux_hor"),
        j_inf(group, "jflux_inf"),
        j_hor(group, "jflux_hor") {}

  template <class R>
  void write(ResultWriter& file, const Radiated<R>& fluxes) const {
    put(file, inf, fluxes[energy_inf]);
    put(file, hor, fluxes[energy_hor]);
    put(file, j_inf, fluxes[momentum_inf]);
    put(file, j_hor, fluxes[momentum_hor]);
  }
};

template <class R>
Fluxes<R> fluxes_of(const Mode<R>& mode) {
  return {mode.inf.flux, mode.hor.flux};
}

/// On a circle, dJ/dt = (dE/dt)/Ω.
template <class R>
Radiated<R> on_circle(const Fluxes<R>& fluxes, const Dual<R>& frequency) {
  return {fluxes.inf, fluxes.hor, fluxes.inf / frequency, fluxes.hor / frequency};
}

class ModeWriter {
 public:
  template <class R>
  void operator()(ResultWriter& file, const Mode<R>& mode, int n, const Dual<R>& omega,
                  const Radiated<R>& fluxes) const {
    file.put("modes/l", mode.l);
    file.put("modes/m", mode.m);
    file.put("modes/n", n);
    file.put("modes/error", mode.error);
    put(file, omega_, omega);
    put(file, z_inf_, mode.inf.z.re);
    put(file, z_inf_, mode.inf.z.im);
    put(file, z_hor_, mode.hor.z.re);
    put(file, z_hor_, mode.hor.z.im);
    put(file, eigenvalue_, mode.eigenvalue);
    fluxes_.write(file, fluxes);
  }

 private:
  FluxNames fluxes_{"modes"};
  DualName omega_{"modes", "omega"};
  DualName z_inf_{"modes", "z_inf"};
  DualName z_hor_{"modes", "z_hor"};
  DualName eigenvalue_{"modes", "eigenvalue"};
};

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

/// What is written of a point's sums.
template <class R>
struct PointSummary {
  Radiated<R> sum;
  int lmax = 0;
  double tail = no_value;
  double error = no_value;
  std::size_t modes = 0;
};

/// Writes the modes of a circle too.
template <class R>
PointSummary<R> circle_summary(ResultWriter& file, const ModeWriter& write_mode,
                               const PointFlux<R>& point, const Dual<R>& frequency) {
  for (const Mode<R>& mode : point.modes)
    write_mode(file, mode, 0, mode.m * frequency, on_circle(fluxes_of(mode), frequency));
  const bool lone = point.degrees.empty();
  const Fluxes<R> sum = lone ? fluxes_of(point.modes.at(0)) : sum_to(point, point.lmax());
  const bool all_kept = lone || std::ssize(point.modes) == mode_count(point.lmax());
  return {on_circle(sum, frequency), lone ? point.modes[0].l : point.lmax(),
          estimate_tail(point, point.lmax()).relative,
          all_kept ? error_of_sum(point, sum) : no_value, point.modes.size()};
}

/// Likewise, by ℓ, m and n.
template <class R>
PointSummary<R> eccentric_summary(ResultWriter& file, const ModeWriter& write_mode,
                                  const PointFlux<R>& point) {
  std::vector<const Harmonic<R>*> harmonics;
  for (const Spectrum<R>& spectrum : point.spectra) {
    for (const Harmonic<R>& harmonic : spectrum.modes) harmonics.push_back(&harmonic);
  }
  std::sort(harmonics.begin(), harmonics.end(), [](const auto* x, const auto* y) {
    return std::tie(x->mode.l, x->mode.m, x->n) < std::tie(y->mode.l, y->mode.m, y->n);
  });
  for (const Harmonic<R>* x : harmonics) write_mode(file, x->mode, x->n, x->omega, x->radiated);
  if (point.degrees.empty())
    return {harmonics.at(0)->radiated, harmonics[0]->mode.l, no_value, harmonics[0]->mode.error, 1};
  Totals<R> totals(point.spectra, static_cast<int>(point.spectra.size()));
  add_to(totals.beyond, totals.within);
  return {totals.sum, point.lmax(), largest_part(totals.beyond, totals.sum, momentum_hor),
          largest_part(totals.error, totals.sum, momentum_hor), harmonics.size()};
}

/// The elements at the precision of `unit`, from more bits than that.
template <class R>
OrbitElements<R> elements_at(const PointFlux<R>& point, Fixed fixed, const R& unit) {
  if constexpr (std::is_same_v<R, double>) {
    return orbit_elements<R>({point.a, point.r, point.e, fixed});
  } else {
    const int bits = std::min(unit.bits() + 128, BigFloat::max_bits);
    return orbit_elements<R>({{point.a, bits}, {point.r, bits}, {point.e, bits}, fixed});
  }
}

template <class R>
void write_point(ResultWriter& file, const ModeWriter& write_mode, const PointFlux<R>& point,
                 const OrbitElements<R>& orbit, const R& unit) {
  const auto rounded = [&](const Dual<R>& x) {
    return Dual<R>(like(unit, x.value), like(unit, x.slope));
  };
  const PointSummary<R> summary =
      point.e > 0 ? eccentric_summary(file, write_mode, point)
                  : circle_summary(file, write_mode, point, rounded(orbit.omega_phi));
  const Radiated<R>& F = summary.sum;
  Rates<Dual<R>> G = orbit.rates(F[momentum_inf] + F[momentum_hor], F[radial_action]);
  if (point.degrees.empty()) G.p = G.e = {R(no_value), R(no_value)};
  static const std::array<DualName, 6> names{{{"points", "omega"},
                                              {"points", "omega_r"},
                                              {"points", "energy"},
                                              {"points", "angular_momentum"},
                                              {"points", "g_p"},
                                              {"points", "g_e"}}};
  const std::array<Dual<R>, 6> values{orbit.omega_phi,        orbit.omega_r, orbit.energy,
                                      orbit.angular_momentum, G.p,           G.e * orbit.e};
  for (std::size_t i = 0; i < names.size(); ++i) put(file, names[i], rounded(values[i]));
  put(file, "points/a", point.a);
  put(file, "points/r", point.r);
  put(file, "points/e", point.e);
  put(file, "points/separatrix", like(unit, orbit.separatrix));
  static const FluxNames of_points("points");
  static const FluxNames of_degrees("degrees");
  of_points.write(file, F);
  file.put("points/lmax", summary.lmax);
  file.put("points/tail", summary.tail < infinity ? summary.tail : no_value);
  file.put("points/error", summary.error);
  file.put("points/degree_count", static_cast<double>(point.degrees.size()));
  file.put("points/mode_count", static_cast<double>(summary.modes));
  for (const Fluxes<R>& degree : point.degrees) {
    put(file, of_degrees.inf, degree.inf);
    put(file, of_degrees.hor, degree.hor);
  }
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

}  // namespace

template <class R>
void write_points(ResultWriter& file, const std::vector<PointFlux<R>>& points,
                  const ModeSettings& settings) {
  file.set_attribute("fixed", std::string(fixed_names[static_cast<int>(settings.fixed)]));
  file.set_attribute("errors", settings.certify ? "proven" : "estimated");
  R unit(1.0);
  if constexpr (!std::is_same_v<R, double>) unit = BigFloat(1.0, settings.bits);
  const ModeWriter write_mode;
  for (std::size_t i = 0; i < points.size(); ++i) {
    write_point(file, write_mode, points[i], elements_at(points[i], settings.fixed, unit), unit);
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

void check_degrees(int flux_lmax, int table_lmax, int lmax, int amplitude_lmax) {
  if (flux_lmax > table_lmax) {
    throw BadInput(
        fmt::format("--flux-lmax {} is outside the flux table, which is summed to l = {}.",
                    flux_lmax, table_lmax));
  }
  if (lmax > amplitude_lmax) {
    throw BadInput(
        fmt::format("--lmax {} is outside the flux table, which has amplitudes up to l = {}. "
                    "Make one with --amplitude-lmax {}.",
                    lmax, amplitude_lmax, lmax));
  }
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
    const std::vector<double> e =
        file.has("points/e") ? file.numbers("points/e") : std::vector<double>(a.size());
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
      if (e.at(i) > 0) points.pop_back();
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
