#include "jobs/flux/file.hpp"

#include <fmt/core.h>

#include "jobs/flux/summary.hpp"

namespace emri {
namespace {

constexpr std::size_t rows_per_flush = 16384;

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
  void write(ResultWriter& file, const FluxSet<R>& fluxes) const {
    put(file, inf, fluxes[energy_inf]);
    put(file, hor, fluxes[energy_hor]);
    put(file, j_inf, fluxes[momentum_inf]);
    put(file, j_hor, fluxes[momentum_hor]);
  }
};

/// From the orbit with x ≥ 0 to the user's, which is the same seen from the other side.
template <class R>
void flip(FluxSet<R>& fluxes) {
  for (const FluxKind q : {momentum_inf, momentum_hor}) fluxes[q] = -fluxes[q];
}

/// Z(−a, −x; ℓ, −m, k, n) = (−1)^(ℓ + k) Z(a, x; ℓ, m, k, n). The modes of a sum are then listed
/// anew.
template <class R>
void flip(std::vector<ModeSummary<R>>& modes, bool of_sum) {
  for (auto& [mode, omega, fluxes, error] : modes) {
    mode.index.m = -mode.index.m;
    if ((mode.index.l + mode.index.k) % 2 != 0) {
      for (Radiation<R>* part : {&mode.inf, &mode.hor}) part->z = -part->z;
    }
    flip(fluxes);
    if (!of_sum || is_listed(mode.index)) continue;
    mode = mirrored(mode);
    omega = -omega;
  }
  std::ranges::sort(modes, {}, [](const ModeSummary<R>& x) { return x.mode.index; });
}

class PointWriter {
 public:
  PointWriter(ResultWriter& file, Fixed fixed, int digits)
      : file_(file), fixed_(fixed), digits_(digits) {}

  /// Returns the number of rows that it added.
  template <class R>
  [[nodiscard]] std::size_t write(const PointFlux<R>& point) const {
    PointSummary<R> summary = summary_of(point, fixed_);
    std::vector<ModeSummary<R>> modes = kept_modes(point, fixed_);
    if (point.is_flipped) flip(modes, !point.degrees.empty());
    for (const ModeSummary<R>& mode : modes) write_mode(mode);
    write_orbit(point, summary.sum);
    if (point.is_flipped) flip(summary.sum);
    of_points_.write(file_, summary.sum);
    file_.put("points/lmax", summary.lmax);
    file_.put("points/tail", summary.tail < infinity ? summary.tail : no_value);
    put_error("points/error", summary.error);
    const double most = digits_ > 0 ? digits_ : std::numeric_limits<double>::digits10;
    const bool known = !point.degrees.empty() && !std::isnan(summary.error);
    file_.put("points/whole_digits",
              known ? min(most, digits_within(summary.error + summary.left_out)) : no_value);
    file_.put("points/degree_count", static_cast<double>(point.degrees.size()));
    file_.put("points/mode_count", static_cast<double>(modes.size()));
    for (const Fluxes<R>& degree : point.degrees) {
      put(file_, of_degrees_.inf, degree.inf);
      put(file_, of_degrees_.hor, degree.hor);
    }
    return 1 + point.degrees.size() + modes.size();
  }

 private:
  /// Each twin holds for its own kind: the double for the doubles and their shortest decimals, and
  /// the exact one for the exact decimals, also when those are rounded to the digits asked for.
  void put_error(const std::string& dataset, double error) const {
    constexpr double margin = 1 + 0x1p-10;
    const double of_double = margin * (error + (digits_ > 0 ? 2 : 1) * roundoff_of(1.0));
    if (digits_ == 0) return file_.put(dataset, of_double);
    const BigFloat printed(margin * (error + decimal_roundoff(digits_)));
    file_.put_exact(dataset, of_double, to_decimal(printed, 3, Towards::above));
  }

  template <class R>
  void write_mode(const ModeSummary<R>& summary) const {
    const Mode<R>& mode = summary.mode;
    file_.put("modes/l", mode.index.l);
    file_.put("modes/m", mode.index.m);
    file_.put("modes/k", mode.index.k);
    file_.put("modes/n", mode.index.n);
    file_.put("modes/solver_error", mode.error);
    put_error("modes/error", summary.error);
    put(file_, omega_, summary.omega);
    put(file_, z_inf_, mode.inf.z.re);
    put(file_, z_inf_, mode.inf.z.im);
    put(file_, z_hor_, mode.hor.z.re);
    put(file_, z_hor_, mode.hor.z.im);
    put(file_, eigenvalue_, mode.eigenvalue);
    of_modes_.write(file_, summary.fluxes);
  }

  template <class R>
  void write_orbit(const PointFlux<R>& point, const FluxSet<R>& F) const {
    const R unit = like(F[energy_inf].value, 1);
    const auto [orbit, error] = orbit_summary(point, fixed_, unit);
    Rates<Dual<R>> G = orbit.rates(F[momentum_inf] + F[momentum_hor], F[radial_action],
                                   F[polar_inf] + F[polar_hor]);
    if (point.degrees.empty()) G.p = G.e = G.x = {R(no_value), R(no_value)};
    const int sense = point.is_flipped ? -1 : 1;
    const std::array<Dual<R>, 8> values{sense * orbit.omega_phi,
                                        orbit.omega_theta,
                                        orbit.omega_r,
                                        orbit.energy,
                                        sense * orbit.angular_momentum,
                                        G.p,
                                        G.e * orbit.e,
                                        G.x * (sense * (1 - orbit.x))};
    for (std::size_t i = 0; i < values.size(); ++i)
      put(file_, elements_[i], Dual<R>(like(unit, values[i].value), like(unit, values[i].slope)));
    put(file_, "points/qflux_inf",
        like(unit, orbit.carter_flux(F[energy_inf], F[momentum_inf], F[polar_inf])));
    put(file_, "points/qflux_hor",
        like(unit, orbit.carter_flux(F[energy_hor], F[momentum_hor], F[polar_hor])));
    put(file_, "points/a", R(sense * point.a));
    put(file_, "points/x", R(sense * point.x));
    put(file_, "points/r", point.r);
    put(file_, "points/e", point.e);
    put(file_, "points/separatrix", like(unit, orbit.separatrix));
    put_error("points/orbit_error", error);
  }

  ResultWriter& file_;
  Fixed fixed_;
  int digits_;
  FluxNames of_points_{"points"};
  FluxNames of_degrees_{"degrees"};
  FluxNames of_modes_{"modes"};
  DualName omega_{"modes", "omega"};
  DualName z_inf_{"modes", "z_inf"};
  DualName z_hor_{"modes", "z_hor"};
  DualName eigenvalue_{"modes", "eigenvalue"};
  std::array<DualName, 8> elements_{{{"points", "omega"},
                                     {"points", "omega_theta"},
                                     {"points", "omega_r"},
                                     {"points", "energy"},
                                     {"points", "angular_momentum"},
                                     {"points", "g_p"},
                                     {"points", "g_e"},
                                     {"points", "g_x"}}};
};

template <class R>
std::vector<Mode<R>> read_modes(const Hdf5File& file, const R& unit) {
  if (!file.has("modes/l")) return {};
  const FluxNames names("modes");
  const std::vector<double> l = file.numbers("modes/l");
  const std::vector<double> m = file.numbers("modes/m");
  const std::vector<double> error =
      file.numbers(file.has("modes/solver_error") ? "modes/solver_error" : "modes/error");
  const auto z_inf = get(file, DualName("modes", "z_inf"), unit);
  const auto z_hor = get(file, DualName("modes", "z_hor"), unit);
  const auto inf = get(file, names.inf, unit);
  const auto hor = get(file, names.hor, unit);
  const auto eigenvalue = get(file, DualName("modes", "eigenvalue"), unit);
  std::vector<Mode<R>> modes;
  for (std::size_t i = 0; i < l.size(); ++i) {
    modes.push_back({{static_cast<int>(l[i]), static_cast<int>(m.at(i))},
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
                  const ModeSettings& settings, int digits) {
  file.set_attribute("fixed", std::string(fixed_names[static_cast<int>(settings.fixed)]));
  file.set_attribute("errors", settings.certify ? "proven" : "estimated");
  const PointWriter writer(file, settings.fixed, digits);
  std::size_t rows = 0;
  for (const PointFlux<R>& point : points) {
    rows += writer.write(point);
    if (rows < rows_per_flush) continue;
    file.flush();
    rows = 0;
  }
}

template <class R>
void write_table(ResultWriter& file, const CircleTable<R>& table) {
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
    const std::vector<double> x =
        file.has("points/x") ? file.numbers("points/x") : std::vector<double>(a.size(), 1);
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
      if (e.at(i) > 0 || x.at(i) != 1) points.pop_back();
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

#define EMRI_INSTANTIATE(R)                                                                        \
  template void write_points(ResultWriter&, const std::vector<PointFlux<R>>&, const ModeSettings&, \
                             int);                                                                 \
  template void write_table(ResultWriter&, const CircleTable<R>&);                                 \
  template std::vector<PointFlux<R>> read_points(const Hdf5File&, const std::string&, const R&);   \
  template TableNodes<R> read_table(const Hdf5File&, const std::string&, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
