#include "tables/table_task.hpp"

#include "modes/spectrum.hpp"
#include "numeric/interpolation/series_plane.hpp"
#include "numeric/linear/matrix.hpp"
#include "orbit/elements.hpp"

namespace emri {
namespace {

/// A σ-derivative is multiplied by a small σ in the phase. Only its own Fisher column needs digits.
constexpr double slope_allowance = 30;
constexpr int parts_per_mode = 4;
/// The part of the amplitudes' tolerance below which a mode or a coefficient does not matter.
constexpr double amplitude_floor = 1.0 / 16;

/// An orbit of the chart, with what turns its fluxes into entries of the table.
struct Node {
  OrbitShape<double> name;
  Scales<double> sizes;
  double separatrix_slope;  // in e
  double amplitude;         // the size of those with n = 0

  [[nodiscard]] std::array<double, 4> entries(const Dual<double>& first, double first_size,
                                              const Dual<double>& second,
                                              double second_size) const {
    return {first.value / first_size, first.slope / (first_size * sizes.slope()),
            second.value / second_size, second.slope / (second_size * sizes.slope())};
  }
};

Node node_at(const TableCoordinates& chart, const TablePoint& place, Tabulated what) {
  const auto [a, gap, e] = chart.point(place[0], place[1], place[2], what);
  const Dual<long double> edge = separatrix(Dual<long double>(a), variable<long double>(e));
  const OrbitShape<double> name{a, static_cast<double>(edge.value + gap), e};
  const Scales<double> sizes(isco_radius(a), static_cast<double>(name.p - edge.value), e);
  return {name, sizes, static_cast<double>(edge.slope), sizes.amplitude(chart.soft_gap)};
}

SparseGrid grid_over(const TableCoordinates& chart, bool of_amplitudes,
                     std::vector<double> tolerances) {
  const double spin_width = spin_coordinate(chart.spins.high) - spin_coordinate(chart.spins.low);
  const double enough = (chart.is_tube() ? 800 : 3000) * (1 + 3 * sqrt(spin_width));
  const int z = chart.has_spins() ? 1 : 0;
  std::vector<Degrees> start{{4, 0, 0}, {0, 1, 0}, {0, 0, z}};
  if (of_amplitudes) start.push_back({4, 1, z});
  return {start, std::move(tolerances), enough};
}

/// G_e moves the phase by e² of what G_δ does, but the side bands follow it too.
double tolerance_of_e_rate(const Tabulation& table) {
  const double e = max(table.chart.edges(-1.0).high, table.chart.edges(1.0).high);
  return std::clamp(table.tolerance / square(e), table.tolerance, max(table.tolerance, 1e-8));
}

void add_frequencies(const Node& node, TableAnswer& answer) {
  const OrbitElements<double> elements = orbit_elements(node.name);
  std::ranges::copy(node.entries(elements.omega_phi, node.sizes.azimuthal_frequency(),
                                 elements.omega_r, node.sizes.radial_frequency()),
                    std::back_inserter(answer.entries));
}

/// The fluxes that would change a rate by its tolerance, over the table's.
ErrorTolerance<double> rate_allowance(const Tabulation& table, const Node& node,
                                      const OrbitElements<double>& elements) {
  const double size = node.sizes.gap_rate(table.chart.soft_gap);
  const double e_size = size / node.sizes.far_gap() * tolerance_of_e_rate(table) / table.tolerance;
  const auto scale = [&](const Rates<Dual<double>>& unit) {
    const double of_gap =
        abs(unit.p.value) + node.separatrix_slope * node.name.e * abs(unit.e.value);
    const double value = min(size / of_gap, e_size / abs(unit.e.value));
    return Dual<double>(value, value * slope_allowance * node.sizes.slope());
  };
  const Dual<double> momentum = scale(elements.per_momentum);
  const FluxSet<double> scales{
      {{}, {}, momentum, momentum, scale(elements.per_radial_action) * square(node.name.e)}};
  return {scales, table.tolerance / 400, max(table.tolerance / 4, 3e-12), momentum_inf,
          radial_action};
}

void add_rates(const Tabulation& table, int l, const Node& node, Simd simd, TableAnswer& answer) {
  const OrbitElements<double> elements = orbit_elements(node.name);
  const auto entries = [&](const FluxSet<double>& F) {
    const auto [of_p, of_e, of_x] =
        elements.rates(F[momentum_inf] + F[momentum_hor], F[radial_action], {});
    const double size = node.sizes.gap_rate(table.chart.soft_gap);
    return node.entries(of_p - node.separatrix_slope * node.name.e * of_e, size, of_e,
                        size / node.sizes.far_gap());
  };
  Spectrum<double> spectrum =
      sum_degree(node.name, l, rate_allowance(table, node, elements), false, simd);
  std::ranges::copy(entries(spectrum.sum), std::back_inserter(answer.entries));
  if (spectrum.quiet) add_to(spectrum.tail, spectrum.last_rows);
  answer.lost = max(answer.lost, abs(entries(spectrum.tail)[0]));
}

ErrorTolerance<double> amplitude_allowance(const Tabulation& table, const Node& node) {
  const double power = square(node.amplitude * node.name.e);
  const double floor = table.amplitude_tolerance * amplitude_floor;
  FluxSet<double> scale;
  scale[strain_power] = {power, power * slope_allowance * node.sizes.slope()};
  return {scale, square(floor), floor, strain_power, strain_power};
}

/// A mode's entries in the table.
struct Amplitude {
  std::array<double, parts_per_mode> parts;

  Amplitude(const Node& node, const Contribution<double>& harmonic) {
    const double size = node.amplitude * (harmonic.mode.index.n == 0 ? 1 : node.name.e);
    const Complex<Dual<double>> A = harmonic.mode.inf.z / (square(harmonic.omega) * size);
    const Complex<double> slope = slope_of(A) / node.sizes.slope();
    parts = {A.re.value, A.im.value, slope.re, slope.im};
  }

  /// Over the least that matters.
  [[nodiscard]] double height(const Tabulation& table) const {
    return (abs(parts[0]) + abs(parts[1]) + (abs(parts[2]) + abs(parts[3])) / slope_allowance) /
           (table.amplitude_tolerance * amplitude_floor);
  }
};

void add_survey(const Tabulation& table, int l, const Node& node, Simd simd, TableAnswer& answer) {
  answer.reaches.resize(l + 1, {max_radial_index, -max_radial_index});
  for (const Contribution<double>& harmonic :
       sum_degree(node.name, l, amplitude_allowance(table, node), true, simd).modes) {
    if (Amplitude(node, harmonic).height(table) < 1) continue;
    Interval<int>& reach = answer.reaches[harmonic.mode.index.m];
    reach = {std::min(reach.low, harmonic.mode.index.n),
             std::max(reach.high, harmonic.mode.index.n)};
  }
}

/// The modes of a band on one orbit, by n. Those of negative frequency come from their mirror
/// images.
std::vector<Contribution<double>> harmonics_of(const TableWork& order, const Node& node,
                                               Simd simd) {
  OrbitSolver<double> solver(node.name, order.l, 0, simd);
  const ErrorTolerance<double> allowance = amplitude_allowance(order.table, node);
  double series_tolerance = 1e-11;
  return solver.block(order.m, 0, order.n.low, order.n.high - order.n.low + 1, allowance,
                      series_tolerance);
}

ModeBand band_of(const TableWork& order, Simd simd) {
  // The survey has left out only what is below 1, and the spectrum has dips, so two modes count.
  constexpr double open_height = 4;
  const Tabulation& table = order.table;
  const double tolerance = table.amplitude_tolerance;
  std::array of_mode{tolerance, tolerance, tolerance * slope_allowance,
                     tolerance * slope_allowance};
  std::vector<double> tolerances;
  for (int n = order.n.low; n <= order.n.high; ++n)
    tolerances.insert(tolerances.end(), of_mode.begin(), of_mode.end());
  SparseGrid grid = grid_over(table.chart, true, std::move(tolerances));
  ModeBand band;
  while (!grid.pending().empty()) {
    std::vector<double> values;
    for (const Degrees& index : grid.pending()) {
      const Node node = node_at(table.chart, place_of_node(index), Tabulated::amplitudes);
      for (const Contribution<double>& harmonic : harmonics_of(order, node, simd)) {
        const Amplitude amplitude(node, harmonic);
        values.insert(values.end(), amplitude.parts.begin(), amplitude.parts.end());
        const double height = amplitude.height(table);
        band.open_below |= harmonic.mode.index.n <= order.n.low + 1 && height > open_height;
        band.open_above |= harmonic.mode.index.n >= order.n.high - 1 && height > open_height;
        if (height < 0.25) continue;
        const double c = node.name.a * harmonic.omega.value;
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
    if (!series.fibres.empty()) band.modes.push_back({order.l, order.m, n, std::move(series)});
  }
  for (const TablePoint& place : trial_places(table.trials)) {
    const Node node = node_at(table.chart, place, Tabulated::amplitudes);
    for (const Contribution<double>& harmonic : harmonics_of(order, node, simd)) {
      const auto mode = std::ranges::find(band.modes, harmonic.mode.index.n, &ModeSeries::n);
      const auto found =
          mode == band.modes.end() ? std::array<double, 4>{} : value_at(mode->series, place);
      const Amplitude direct(node, harmonic);
      band.error =
          max(band.error, std::hypot(found[0] - direct.parts[0], found[1] - direct.parts[1]));
    }
  }
  return band;
}

}  // namespace

TablePoint place_of_node(const Degrees& node) {
  return {leja_node(node[0]), leja_node(node[1]), leja_node(node[2])};
}

std::vector<TablePoint> trial_places(int count) {
  std::vector<TablePoint> places;
  for (int i = 1; i <= count; ++i) {
    // Multiples of irrational numbers fill the cube evenly.
    const auto at = [&](double step) { return 2 * std::fmod(0.5 + i * step, 1) - 1; };
    places.push_back({at(0.8191725), at(0.6710436), at(0.5497005)});
  }
  return places;
}

std::array<double, 4> value_at(const SparseSeries& series, const TablePoint& place) {
  const Degrees terms = series.extent();
  return SeriesPlane<double>(series, chebyshev_basis(place[2], terms[2]))(
      chebyshev_basis(place[0], terms[0]), chebyshev_basis(place[1], terms[1]));
}

TableAnswer answer_to(const TableWork& order, Simd simd) {
  using Kind = TableWork::Kind;
  TableAnswer answer;
  if (order.kind == Kind::band) answer.band = band_of(order, simd);
  for (const TablePoint& place : order.places) {
    const Node node =
        node_at(order.table.chart, place,
                order.kind == Kind::survey ? Tabulated::amplitudes : Tabulated::motion);
    if (order.kind == Kind::frequencies) add_frequencies(node, answer);
    if (order.kind == Kind::rates) add_rates(order.table, order.l, node, simd, answer);
    if (order.kind == Kind::survey) add_survey(order.table, order.l, node, simd, answer);
  }
  return answer;
}

SparseGrid frequency_grid(const Tabulation& table) {
  // They cost little, so they get spare digits, as far as the rounding of p at the least gap
  // allows.
  const double tolerance = max(table.tolerance / 30, 2e-14 + 1e-15 / exp(table.chart.log_gaps.low));
  return grid_over(
      table.chart, false,
      {tolerance, tolerance * slope_allowance, tolerance, tolerance * slope_allowance});
}

SparseGrid rate_grid(const Tabulation& table) {
  const double of_e = tolerance_of_e_rate(table);
  return grid_over(
      table.chart, false,
      {table.tolerance, table.tolerance * slope_allowance, of_e, of_e * slope_allowance});
}

std::vector<Degrees> first_amplitude_nodes(const TableCoordinates& chart) {
  return grid_over(chart, true, {}).pending();
}

}  // namespace emri
