#include "tables/table_task.hpp"

#include "modes/spectrum.hpp"
#include "numeric/interpolation/series_plane.hpp"
#include "numeric/linear/matrix.hpp"
#include "orbit/elements.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

constexpr int parts_per_mode = 4;
/// The part of the amplitudes' tolerance below which a mode or a coefficient does not matter.
constexpr double amplitude_floor = 1.0 / 16;

/// An orbit of the table, with what turns its fluxes into entries.
struct Node {
  OrbitShape<double> shape;
  OffCircle<double> off;
  Scales<double> scales;
  double soft_gap;
  /// The change of the separatrix for a unit of G_e/e, and of G_x/(1 − x).
  OffCircle<double> separatrix_slopes;

  /// Appends a quantity of this size, with its σ-derivative.
  void append(std::vector<double>& entries, const Dual<double>& x, double size) const {
    entries.insert(entries.end(), {x.value / size, x.slope / (size * scales.slope())});
  }

  /// G_δ and the rates of ln e and ln(tilt), over their sizes. One that the orbit lacks is zero.
  [[nodiscard]] std::array<Dual<double>, 3> scaled(const Rates<Dual<double>>& G) const {
    const double size = scales.gap_rate(soft_gap);
    const auto of = [&](ShapeAxis which, const Dual<double>& rate) {
      return off[which] > 0 ? rate * (scales.length(which) / size) : Dual<double>();
    };
    return {(G.p - separatrix_slopes[e_shape] * G.e - separatrix_slopes[tilt_shape] * G.x) / size,
            of(e_shape, G.e), of(tilt_shape, -G.x / (1 + shape.x))};
  }

  [[nodiscard]] double amplitude(bool is_radial_band, bool is_polar_band) const {
    return scales.amplitude(soft_gap) * (is_radial_band ? off[e_shape] : 1) *
           (is_polar_band ? off[tilt_shape] : 1);
  }
};

Node node_at(const TableCoordinates& coordinates, const TablePoint& place, Tabulated what) {
  using Wide = Dual<long double>;
  auto [a, gap, off] = coordinates.orbit_at(place, what);
  const double e = off[e_shape];
  const double x = cosine_of(off[tilt_shape]);
  off[tilt_shape] = tilt_of(x);  // as rounded
  const Wide edge = separatrix(Wide(a), Wide(e, e), Wide(x));
  const long double by_x = x < 1 ? separatrix(Wide(a), Wide(e), Wide(x, 1 - x)).slope : 0;
  const OrbitShape<double> shape{a, static_cast<double>(edge.value + gap), e, x};
  return {shape,
          off,
          {isco_radius(a), static_cast<double>(shape.p - edge.value), off},
          coordinates.soft_gap,
          {static_cast<double>(edge.slope), static_cast<double>(by_x)}};
}

/// A function changes across a tube by at most so many times the tube's relative width.
double cross_ratio(const TableCoordinates& coordinates) {
  constexpr double steepest = 15;
  double widest = coordinates.spin_width() / 2;
  for (const ShapeAxis shape : coordinates.shapes()) {
    const Band& band = coordinates.bands[shape];
    widest = max(widest, band.spread + band.headroom / coordinates.edges(shape, 0.0).high / 2);
  }
  return min(steepest * widest, 1);
}

SparseGrid grid_over(const TableCoordinates& coordinates, bool of_amplitudes,
                     std::vector<double> tolerances) {
  const int y = coordinates.bands[e_shape].exists() ? 1 : 0;
  const int z = coordinates.has_spins() ? 1 : 0;
  const int v = coordinates.bands[tilt_shape].exists() ? 1 : 0;
  const double enough =
      (coordinates.is_tube() ? 800 : 3000) * (1 + 3 * sqrt(coordinates.spin_width())) * (1 + y * v);
  std::vector<Degrees> start{{4, 0, 0, 0}, {0, y, 0, 0}, {0, 0, z, 0}, {0, 0, 0, v}};
  if (v > 0 && !coordinates.is_tube()) start.insert(start.end(), {{2, y, 0, 0}, {2, 0, 0, v}});
  // A faint mode may be passing through zero as the tilt varies, so its size says nothing of that
  // slope.
  if (of_amplitudes && coordinates.is_thin()) start = {start[0], {0, 0, 0, v}};
  if (of_amplitudes && !coordinates.is_thin()) start.push_back({4, y, z, v});
  SparseGrid grid(start, std::move(tolerances), enough,
                  coordinates.is_thin() ? cross_ratio(coordinates) : 1);
  grid.allow({1, y, z, v});
  return grid;
}

/// Of G_δ and of the rates of ln e and ln(tilt). Each of those two moves the phase by the square of
/// its own size less than G_δ does, but the side bands follow it too.
std::array<double, 3> rate_tolerances(const Tabulation& table) {
  const auto of = [&](ShapeAxis shape) {
    const double size =
        max(table.coordinates.edges(shape, -1.0).high, table.coordinates.edges(shape, 1.0).high);
    return std::clamp(table.tolerance / square(size), table.tolerance, max(table.tolerance, 1e-8));
  };
  return {table.tolerance, of(e_shape), of(tilt_shape)};
}

/// The tolerance of each function, from that of each quantity.
std::vector<double> with_slopes(const Tabulation& table, const std::array<double, 3>& tolerances) {
  std::vector<double> all;
  for (const double value : tolerances) all.insert(all.end(), {value, value * slope_leeway});
  all.resize(motion_functions(table.coordinates));
  return all;
}

void add_frequencies(const Node& node, TableAnswer& answer) {
  const OrbitElements<double> elements = orbit_elements(node.shape);
  node.append(answer.entries, elements.omega_phi, node.scales.frequency(phi_angle));
  node.append(answer.entries, node.shape.has_radial_motion() ? elements.omega_r : Dual<double>(),
              node.scales.frequency(r_angle));
  if (node.shape.has_polar_motion())
    node.append(answer.entries, elements.omega_theta, node.scales.frequency(theta_angle));
}

/// The scales are the fluxes that would change a rate by its tolerance, over the table's.
ErrorTolerance<double> tolerance_of_rates(const Tabulation& table, const Node& node,
                                          const OrbitElements<double>& elements) {
  // Of the lines of a degree, about this many have a tail near its limit on the equator. A coarse
  // table has fewer.
  const double tails_that_matter = table.tolerance < 1e-6 ? 400 : 80;
  const std::array<double, 3> tolerances = rate_tolerances(table);
  const auto scale = [&](const Rates<Dual<double>>& unit, double factor) {
    const std::array<Dual<double>, 3> change = node.scaled(unit);
    double value = infinity;
    for (int i = 0; i < 3; ++i) value = min(value, tolerances[i] / abs(change[i].value));
    return Dual<double>(1, slope_leeway * node.scales.slope()) * (factor * value / table.tolerance);
  };
  const Dual<double> momentum = scale(elements.per_momentum, 1);
  const Dual<double> polar = scale(elements.per_polar_action, 1 - node.shape.x);
  return {{{{},
            {},
            momentum,
            momentum,
            scale(elements.per_radial_action, square(node.shape.e)),
            polar,
            polar}},
          table.tolerance / (tails_that_matter * tail_multiplicity(node.shape)),
          max(table.tolerance / 4, 3e-12),
          momentum_inf,
          node.shape.has_polar_motion() ? polar_hor : radial_action};
}

void add_rates(const Tabulation& table, int l, const Node& node, Simd simd, TableAnswer& answer) {
  const OrbitElements<double> elements = orbit_elements(node.shape);
  const auto rates = [&](const Dual<double>& momentum, const Dual<double>& radial,
                         const Dual<double>& polar) {
    return node.scaled(elements.rates(momentum, radial, polar));
  };
  const auto rates_of = [&](const FluxSet<double>& F) {
    return rates(F[momentum_inf] + F[momentum_hor], F[radial_action], F[polar_inf] + F[polar_hor]);
  };
  Spectrum<double> spectrum =
      sum_degree(node.shape, l, tolerance_of_rates(table, node, elements), false, simd);
  const std::array<Dual<double>, 3> found = rates_of(spectrum.sum);
  for (int i = 0; 2 * i < motion_functions(table.coordinates); ++i)
    node.append(answer.entries, found[i], 1);
  if (spectrum.quiet) add_to(spectrum.tail, spectrum.last_rows);
  answer.lost = max(answer.lost, abs(rates_of(spectrum.tail)[0].value));
}

/// For modes whose amplitudes have this size.
ErrorTolerance<double> tolerance_of_amplitudes(const Tabulation& table, const Node& node,
                                               double size) {
  const double floor = table.amplitude_tolerance * amplitude_floor;
  FluxSet<double> scale;
  scale[strain_power] = Dual<double>(1, slope_leeway * node.scales.slope()) * square(size);
  return {scale, square(floor), floor, strain_power, strain_power, false};
}

/// A mode's entries in the table.
struct Amplitude {
  std::array<double, parts_per_mode> parts;

  Amplitude(const Node& node, const Contribution<double>& term) {
    const double size = node.amplitude(term.mode.index.n != 0, term.mode.index.k != 0);
    const Complex<Dual<double>> A = term.mode.inf.z / (square(term.omega) * size);
    const Complex<double> slope = slope_of(A) / node.scales.slope();
    parts = {A.re.value, A.im.value, slope.re, slope.im};
    // A vanishes with ω, where it is computed a little away from the true frequency.
    if (abs(term.omega.value) < 0x1p-22 * node.scales.frequency(phi_angle)) parts = {};
  }

  /// Over the least that matters.
  [[nodiscard]] double height(const Tabulation& table) const {
    return (abs(parts[0]) + abs(parts[1]) + (abs(parts[2]) + abs(parts[3])) / slope_leeway) /
           (table.amplitude_tolerance * amplitude_floor);
  }
};

/// Widens the reach of a line, in a list by m and k.
void widen_reach(std::vector<LineReach>& reaches, const LineReach& line) {
  const auto order = [](const LineReach& x) { return std::pair(x.m, x.k); };
  const auto place = std::ranges::lower_bound(reaches, order(line), {}, order);
  if (place == reaches.end() || order(*place) != order(line)) {
    reaches.insert(place, line);
  } else {
    place->n = {std::min(place->n.low, line.n.low), std::max(place->n.high, line.n.high)};
  }
}

void add_survey(const Tabulation& table, int l, const Node& node, Simd simd, TableAnswer& answer) {
  const double size = node.amplitude(node.shape.has_radial_motion(), node.shape.has_polar_motion());
  for (const Contribution<double>& term :
       sum_degree(node.shape, l, tolerance_of_amplitudes(table, node, size), true, simd).modes) {
    const ModeIndex& mode = term.mode.index;
    if (Amplitude(node, term).height(table) >= 1)
      widen_reach(answer.reaches, {mode.m, mode.k, {mode.n, mode.n}});
  }
}

/// The modes of a band on one orbit, by n.
std::vector<Contribution<double>> terms_of(const TableWork& order, const Node& node, Simd simd,
                                           double& series_tolerance) {
  const double size = node.amplitude(node.shape.has_radial_motion(), order.k != 0);
  ErrorTolerance<double> tolerance = tolerance_of_amplitudes(order.table, node, size);
  return OrbitSolver<double>(node.shape, order.l, 0, simd)
      .block(order.m, order.k, order.n.low, order.n.high - order.n.low + 1, tolerance,
             series_tolerance);
}

ModeBand band_of(const TableWork& order, Simd simd) {
  // The survey has left out only what is below 1, and the spectrum has dips, so two modes count.
  constexpr double open_height = 4;
  const Tabulation& table = order.table;
  const double tolerance = table.amplitude_tolerance;
  std::array of_mode{tolerance, tolerance, tolerance * slope_leeway, tolerance * slope_leeway};
  std::vector<double> tolerances;
  for (int n = order.n.low; n <= order.n.high; ++n)
    tolerances.insert(tolerances.end(), of_mode.begin(), of_mode.end());
  SparseGrid grid = grid_over(table.coordinates, true, std::move(tolerances));
  ModeBand band;
  double series_tolerance = coarsest_series_tolerance;
  while (!grid.pending().empty()) {
    std::vector<double> values;
    for (const Degrees& index : grid.pending()) {
      const Node node = node_at(table.coordinates, place_of_node(index), Tabulated::amplitudes);
      for (const Contribution<double>& term : terms_of(order, node, simd, series_tolerance)) {
        const Amplitude amplitude(node, term);
        values.insert(values.end(), amplitude.parts.begin(), amplitude.parts.end());
        const double height = amplitude.height(table);
        band.open_below |= term.mode.index.n <= order.n.low + 1 && height > open_height;
        band.open_above |= term.mode.index.n >= order.n.high - 1 && height > open_height;
        if (height < 0.25) continue;
        const double c = node.shape.a * term.omega.value;
        band.spheroidicity = {min(band.spheroidicity.low, c), max(band.spheroidicity.high, c)};
      }
    }
    grid.add(values);
  }
  band.error = tolerance * max(1, grid.excess());
  const Matrix<double> coefficients = grid.coefficients();
  for (double& floor : of_mode) floor *= amplitude_floor;
  for (int n = order.n.low; n <= order.n.high; ++n) {
    SparseSeries series =
        series_of(grid.terms(), coefficients, parts_per_mode * (n - order.n.low), of_mode);
    if (!series.fibres.empty())
      band.modes.push_back({{order.l, order.m, order.k, n}, std::move(series)});
  }
  for (const TablePoint& place : trial_places(table.trials)) {
    const Node node = node_at(table.coordinates, place, Tabulated::amplitudes);
    for (const Contribution<double>& term : terms_of(order, node, simd, series_tolerance)) {
      const auto mode = std::ranges::find(band.modes, term.mode.index, &ModeSeries::index);
      const auto found =
          mode == band.modes.end() ? std::array<double, 4>{} : value_at(mode->series, place);
      const Amplitude direct(node, term);
      band.error =
          max(band.error, std::hypot(found[0] - direct.parts[0], found[1] - direct.parts[1]));
    }
  }
  return band;
}

}  // namespace

TablePoint place_of_node(const Degrees& node) {
  return {leja_node(node[0]), leja_node(node[1]), leja_node(node[2]), leja_node(node[3])};
}

std::vector<TablePoint> trial_places(int count) {
  std::vector<TablePoint> places;
  for (int i = 1; i <= count; ++i) {
    // Multiples of irrational numbers fill the cube evenly.
    const auto at = [&](double step) { return 2 * std::fmod(0.5 + i * step, 1) - 1; };
    places.push_back({at(0.8191725), at(0.6710436), at(0.5497005), at(0.4142136)});
  }
  return places;
}

std::array<double, 4> value_at(const SparseSeries& series, const TablePoint& place) {
  const Degrees terms = series.extent();
  PlanePoints<double, 1> at;
  at.set(0, place[0], place[1], place[3], terms);
  return SeriesPlane<double>(series, chebyshev_basis(place[2], terms[2]))(at)[0];
}

TableAnswer answer_to(const TableWork& order, Simd simd) {
  using Kind = TableWork::Kind;
  TableAnswer answer;
  if (order.kind == Kind::band) answer.band = band_of(order, simd);
  for (const TablePoint& place : order.places) {
    const Node node =
        node_at(order.table.coordinates, place,
                order.kind == Kind::survey ? Tabulated::amplitudes : Tabulated::motion);
    if (order.kind == Kind::frequencies) add_frequencies(node, answer);
    if (order.kind == Kind::rates) add_rates(order.table, order.l, node, simd, answer);
    if (order.kind == Kind::survey) add_survey(order.table, order.l, node, simd, answer);
  }
  return answer;
}

TableAnswer joined(const std::vector<TableAnswer>& answers) {
  TableAnswer all;
  for (const TableAnswer& answer : answers) {
    all.entries.insert(all.entries.end(), answer.entries.begin(), answer.entries.end());
    all.lost = max(all.lost, answer.lost);
    for (const LineReach& line : answer.reaches) widen_reach(all.reaches, line);
  }
  return all;
}

SparseGrid frequency_grid(const Tabulation& table) {
  // They cost little, so they get spare digits, as far as the rounding of p at the least gap
  // allows.
  const double spare =
      table.tolerance > 0 ? table.tolerance / 30 : table.amplitude_tolerance * 1e-5;
  const double tolerance = max(spare, 2e-14 + 1e-15 / exp(table.coordinates.log_gaps.low));
  return grid_over(table.coordinates, false, with_slopes(table, {tolerance, tolerance, tolerance}));
}

/// A high degree matters only next to the separatrix, so it gets few nodes, and its series swings
/// by about its tolerance everywhere else. Around a fast spin dozens of degrees swing together.
double tolerance_of_degree(const Tabulation& table, int l) {
  constexpr double coarsest_for_phases = 1e-7;
  constexpr double last_usual_degree = 16;
  constexpr double least_part = 0.12;
  if (table.trials == 0 || table.tolerance > coarsest_for_phases || l <= last_usual_degree)
    return table.tolerance;
  return table.tolerance * max(least_part, square(last_usual_degree / l));
}

SparseGrid rate_grid(Tabulation table, int l) {
  table.tolerance = tolerance_of_degree(table, l);
  return grid_over(table.coordinates, false, with_slopes(table, rate_tolerances(table)));
}

std::vector<Degrees> first_amplitude_nodes(const TableCoordinates& coordinates) {
  return grid_over(coordinates, true, {}).pending();
}

}  // namespace emri
