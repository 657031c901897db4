#include "flux/tabulation.hpp"

#include <fmt/core.h>

#include "numeric/matrix.hpp"
#include "numeric/series_plane.hpp"
#include "numeric/sparse_grid.hpp"

namespace emri {
namespace {

/// A σ-derivative is multiplied by a small σ in the phase. Only its own Fisher column needs digits.
constexpr double slope_allowance = 30;
constexpr double worst_rate_error = 1e-5;
constexpr int first_degrees = 7;
constexpr int parts_per_mode = 4;
/// Bounds the memory that the modes of one call take.
constexpr std::size_t kept_degrees_per_call = 512;

/// An orbit of the chart, with what turns its fluxes into entries of the table.
struct Node {
  OrbitName<double> name;
  OrbitElements<double> elements;
  Sizes<double> sizes;
  double separatrix_slope;  // in e

  [[nodiscard]] std::vector<double> entries(const Dual<double>& first, double first_size,
                                            const Dual<double>& second, double second_size) const {
    return {first.value / first_size, first.slope / (first_size * sizes.slope()),
            second.value / second_size, second.slope / (second_size * sizes.slope())};
  }
};

Node node_at(const Chart& chart, double x, double y, double z) {
  const auto [a, gap, e] = chart.point(x, y, z);
  const Dual<long double> edge = separatrix(Dual<long double>(a), variable<long double>(e));
  const OrbitName<double> name{a, static_cast<double>(edge.value + gap), e};
  const Sizes<double> sizes(isco_radius(a), static_cast<double>(name.p - edge.value), e);
  return {name, orbit_elements(name), sizes, static_cast<double>(edge.slope)};
}

/// Nodes are shared by all grids of a table.
class Nodes {
 public:
  explicit Nodes(const Chart& chart) : chart_(chart) {}

  const Node& operator[](const Degrees& index) {
    const auto known = nodes_.find(index);
    if (known != nodes_.end()) return known->second;
    return nodes_
        .emplace(index,
                 node_at(chart_, leja_node(index[0]), leja_node(index[1]), leja_node(index[2])))
        .first->second;
  }

 private:
  const Chart& chart_;
  std::map<Degrees, Node> nodes_;
};

SparseGrid grid_over(const Chart& chart, std::vector<double> tolerances) {
  const double spin_width = spin_coordinate(chart.spins.high) - spin_coordinate(chart.spins.low);
  const double enough = (chart.is_tube() ? 800 : 3000) * (1 + 3 * sqrt(spin_width));
  return {{4, 1, chart.has_spins() ? 1 : 0}, std::move(tolerances), enough};
}

SparseSeries whole_series(const SparseGrid& grid, const Matrix<double>& coefficients) {
  return series_of(grid.terms(), coefficients, 0, std::array<double, 4>{});
}

/// G_e moves the phase by e² of what G_δ does, but the side bands follow it too.
double tolerance_of_e_rate(const Tabulation& request) {
  const double e = max(request.chart.edges(-1.0).high, request.chart.edges(1.0).high);
  return std::clamp(request.tolerance / square(e), request.tolerance, max(request.tolerance, 1e-8));
}

SparseSeries tabulate_frequencies(const Tabulation& request, Nodes& nodes) {
  // They cost little, so they get spare digits, as far as the rounding of p at the least gap
  // allows.
  const double tolerance =
      max(request.tolerance / 30, 2e-14 + 1e-15 / exp(request.chart.log_gaps.low));
  SparseGrid grid = grid_over(request.chart, {tolerance, tolerance * slope_allowance});
  while (!grid.pending().empty()) {
    Matrix<double> values;
    for (const Degrees& index : grid.pending()) {
      const Node& node = nodes[index];
      values.push_back(node.entries(node.elements.omega_phi, node.sizes.azimuthal_frequency(),
                                    node.elements.omega_r, node.sizes.radial_frequency()));
    }
    grid.add(std::move(values));
  }
  if (grid.excess() > 30)
    throw Inaccurate("The table of the orbits' frequencies did not converge.");
  return whole_series(grid, grid.coefficients());
}

/// The fluxes that would change a rate by its tolerance, over the table's.
Allowance<double> allowance_at(const Tabulation& request, const Node& node) {
  const double size = node.sizes.gap_rate(request.chart.soft_gap);
  const double e_size =
      size / node.sizes.far_gap() * tolerance_of_e_rate(request) / request.tolerance;
  const auto scale = [&](const Rates<Dual<double>>& unit) {
    const double of_gap =
        abs(unit.p.value) + node.separatrix_slope * node.name.e * abs(unit.e.value);
    const double value = min(size / of_gap, e_size / abs(unit.e.value));
    return Dual<double>(value, value * slope_allowance * node.sizes.slope());
  };
  const Dual<double> momentum = scale(node.elements.per_momentum);
  const Radiated<double> scales{
      {{}, {}, momentum, momentum, scale(node.elements.per_action) * square(node.name.e)}};
  return {scales, request.tolerance / 400, max(request.tolerance / 4, 3e-12), momentum_inf,
          radial_action};
}

std::vector<double> rate_entries(const Tabulation& request, const Node& node,
                                 const Radiated<double>& F) {
  const double e = node.name.e;
  const auto [of_p, of_e] =
      node.elements.rates(F[momentum_inf] + F[momentum_hor], F[radial_action]);
  const double size = node.sizes.gap_rate(request.chart.soft_gap);
  return node.entries(of_p - node.separatrix_slope * e * of_e, size, of_e,
                      size / node.sizes.far_gap());
}

class RateTabulator {
 public:
  RateTabulator(const Tabulation& request, Nodes& nodes)
      : request_(request), nodes_(nodes), e_tolerance_(tolerance_of_e_rate(request)) {}

  void run(const DegreeSummer& sum_degrees, EccentricTable& table) {
    for (add_degrees(); refine(sum_degrees);) add_degrees();
    table.doubt.width = 4;
    for (const SparseGrid& grid : grids_) {
      // Around a fast spin, harmonics ring as they pass the quasinormal frequencies, and a mode is
      // not analytic at ω = 0. Both are faint, but may use up the nodes. The table's error shows
      // that.
      if (grid.excess() > max(100, worst_rate_error / request_.tolerance)) {
        throw Inaccurate(
            fmt::format("The flux table has not converged to {:g} with {} nodes. Narrow its range.",
                        request_.tolerance, grid.size()));
      }
      table.degrees.push_back(whole_series(grid, grid.coefficients()));
      table.doubt = added(table.doubt, whole_series(grid, grid.last_coefficients()));
    }
    table.errors.interpolation = table.doubt.bound(0);
    for (const double tail : row_tails_) table.errors.row_tail += tail;
  }

 private:
  /// As many more as the sizes so far call for.
  void add_degrees() {
    int count = request_.flux_lmax > 0 ? request_.flux_lmax - 1 : first_degrees;
    if (request_.flux_lmax == 0 && !grids_.empty()) {
      std::vector<double> sizes;
      for (const SparseGrid& grid : grids_) sizes.push_back(grid.height() * request_.tolerance);
      const double ratio = degree_ratio(sizes);
      const double more =
          log(request_.tail_tolerance * (1 - ratio) / (ratio * sizes.back())) / log(ratio);
      count = static_cast<int>(grids_.size());
      if (more > 0) count += static_cast<int>(std::ceil(min(0.7 * more, count / 2.0)));
      if (count >= max_degree) throw Inaccurate("The table's sum over l does not converge.");
    }
    while (std::ssize(grids_) < count) {
      grids_.push_back(
          grid_over(request_.chart, {request_.tolerance, request_.tolerance * slope_allowance,
                                     e_tolerance_, e_tolerance_ * slope_allowance}));
      row_tails_.push_back(0);
    }
  }

  /// One round over all degrees. False if none wanted a node.
  bool refine(const DegreeSummer& sum_degrees) {
    std::vector<SpectrumRequest<double>> requests;
    for (int i = 0; i < std::ssize(grids_); ++i) {
      for (const Degrees& index : grids_[i].pending())
        requests.push_back({.orbit = nodes_[index].name,
                            .l = i + lowest_degree,
                            .allowance = allowance_at(request_, nodes_[index])});
    }
    if (requests.empty()) return false;
    const auto spectra = sum_degrees(requests, fmt::format("eccentric rates, round {}", ++round_));
    auto spectrum = spectra.begin();
    for (std::size_t i = 0; i < grids_.size(); ++i) {
      Matrix<double> values;
      for (const Degrees& index : grids_[i].pending()) {
        values.push_back(rate_entries(request_, nodes_[index], spectrum->sum));
        Radiated<double> lost = spectrum->tail;
        if (spectrum->quiet) add_to(lost, spectrum->last_rows);
        row_tails_[i] = max(row_tails_[i], abs(rate_entries(request_, nodes_[index], lost)[0]));
        ++spectrum;
      }
      if (!values.empty()) grids_[i].add(std::move(values));
    }
    return true;
  }

  const Tabulation& request_;
  Nodes& nodes_;
  double e_tolerance_;
  std::vector<SparseGrid> grids_;
  std::vector<double> row_tails_;
  int round_ = 0;
};

/// The modes of one degree. Those that a node leaves out are below the tolerance there.
class AmplitudeGrid {
 public:
  AmplitudeGrid(const Tabulation& request, int l)
      : l_(l),
        tolerance_(request.amplitude_tolerance),
        grid_(grid_over(request.chart, {tolerance_, tolerance_, tolerance_ * slope_allowance,
                                        tolerance_ * slope_allowance})) {}

  void run(const DegreeSummer& sum_degrees, Nodes& nodes, AmplitudeTable& table) {
    for (int round = 1; !grid_.pending().empty(); ++round) {
      const std::span<const Degrees> pending = grid_.pending();
      Matrix<double> values;
      while (values.size() < pending.size()) {
        const auto batch = pending.subspan(
            values.size(), std::min(kept_degrees_per_call, pending.size() - values.size()));
        std::vector<SpectrumRequest<double>> requests;
        for (const Degrees& index : batch) requests.push_back(request_at(nodes[index]));
        const auto spectra =
            sum_degrees(requests, fmt::format("amplitudes of l = {}, round {}", l_, round));
        for (std::size_t i = 0; i < batch.size(); ++i)
          values.push_back(entries_of(nodes[batch[i]], spectra[i], table));
      }
      grid_.add(std::move(values));
    }
    const Matrix<double> coefficients = grid_.coefficients();
    const double floor = tolerance_ / 16;
    const std::array floors{floor, floor, floor * slope_allowance, floor * slope_allowance};
    for (const auto& [voice, slot] : slots_) {
      SparseSeries series = series_of(grid_.terms(), coefficients, parts_per_mode * slot, floors);
      if (!series.fibres.empty())
        table.modes.push_back({l_, voice.first, voice.second, std::move(series)});
    }
  }

  [[nodiscard]] double error() const { return tolerance_ * max(1, grid_.excess()); }

 private:
  [[nodiscard]] SpectrumRequest<double> request_at(const Node& node) const {
    const double power = square(node.sizes.amplitude() * node.name.e);
    Radiated<double> scale;
    scale[strain_power] = {power, power * slope_allowance * node.sizes.slope()};
    return {
        .orbit = node.name,
        .l = l_,
        .allowance = {scale, square(tolerance_ / 16), tolerance_ / 16, strain_power, strain_power},
        .keep = true};
  }

  std::vector<double> entries_of(const Node& node, const Spectrum<double>& spectrum,
                                 AmplitudeTable& table) {
    std::vector<double> values;
    for (const Harmonic<double>& harmonic : spectrum.modes) {
      const double size = node.sizes.amplitude() * (harmonic.n == 0 ? 1 : node.name.e);
      const Complex<Dual<double>> A = harmonic.mode.inf.z / (square(harmonic.omega) * size);
      const Complex<double> slope = slope_of(A) / node.sizes.slope();
      if (magnitude(A) + magnitude(slope) / slope_allowance < tolerance_ / 64) continue;
      const int m = harmonic.mode.m;
      const std::size_t slot =
          slots_.emplace(std::pair(m, harmonic.n), slots_.size()).first->second;
      values.resize(std::max(values.size(), parts_per_mode * (slot + 1)));
      std::ranges::copy(std::array{A.re.value, A.im.value, slope.re, slope.im},
                        &values[parts_per_mode * slot]);
      Interval<double>& range = table.spheroidicity[harmonic_index(l_, m)];
      const double c = node.name.a * harmonic.omega.value;
      range = {min(range.low, c), max(range.high, c)};
    }
    return values;
  }

  int l_;
  double tolerance_;
  SparseGrid grid_;
  std::map<std::pair<int, int>, int> slots_;  // of each (m, n) among the grid's functions
};

}  // namespace

DegreeSummer serial_summer(Simd simd) {
  return
      [simd](const std::vector<SpectrumRequest<double>>& requests, const std::string& /*phase*/) {
        std::vector<Spectrum<double>> spectra;
        for (SpectrumRequest<double> request : requests) {
          request.first_order = request.l;
          request.last_order = -request.l;
          spectra.push_back(sum_rows(request, simd));
        }
        return spectra;
      };
}

EccentricTable tabulate(const Tabulation& request, const DegreeSummer& sum_degrees) {
  Nodes nodes(request.chart);
  EccentricTable table{.chart = request.chart, .frequencies = tabulate_frequencies(request, nodes)};
  RateTabulator(request, nodes).run(sum_degrees, table);
  if (request.amplitude_lmax == 0) return table;
  AmplitudeTable amplitudes{request.amplitude_lmax, {}, {}};
  amplitudes.spheroidicity.resize(harmonic_index(request.amplitude_lmax + 1, 0));
  for (int l = lowest_degree; l <= request.amplitude_lmax; ++l) {
    AmplitudeGrid grid(request, l);
    grid.run(sum_degrees, nodes, amplitudes);
    table.errors.amplitudes = max(table.errors.amplitudes, grid.error());
  }
  std::ranges::sort(amplitudes.modes, {},
                    [](const ModeSeries& mode) { return std::tuple(mode.m, mode.n, mode.l); });
  table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes));
  return table;
}

double measured_error(const EccentricTable& table, const Tabulation& request,
                      const DegreeSummer& sum_degrees) {
  constexpr int orbits = 12;
  const SparseSeries rates = summed(table, 0, max_degree).rates;
  const Degrees terms = rates.extent();
  std::vector<Node> nodes;
  std::vector<double> misses;
  std::vector<SpectrumRequest<double>> requests;
  for (int i = 1; i <= orbits; ++i) {
    // Multiples of irrational numbers fill the cube evenly.
    const auto place = [&](double step) { return 2 * std::fmod(0.5 + i * step, 1) - 1; };
    const std::array at{place(0.8191725), place(0.6710436), place(0.5497005)};
    const Node& node = nodes.emplace_back(node_at(table.chart, at[0], at[1], at[2]));
    misses.push_back(SeriesPlane<double>(rates, chebyshev_basis(at[2], terms[2]))(
        chebyshev_basis(at[0], terms[0]), chebyshev_basis(at[1], terms[1]))[0]);
    for (int l = lowest_degree; l <= std::ssize(table.degrees) + 1; ++l)
      requests.push_back({.orbit = node.name, .l = l, .allowance = allowance_at(request, node)});
  }
  const std::vector<Spectrum<double>> spectra = sum_degrees(requests, "orbits that are not nodes");
  for (std::size_t k = 0; k < spectra.size(); ++k) {
    const std::size_t i = k / table.degrees.size();
    misses[i] -= rate_entries(request, nodes[i], spectra[k].sum)[0];
  }
  return largest(misses);
}

TabulationCost cost_of_tabulation(const Tabulation& request) {
  const Chart& chart = request.chart;
  // The terms that each variable needs for one e-fold of accuracy.
  const double per_x = 1 / std::asinh(5 / (chart.log_gaps.high - chart.log_gaps.low));
  const Interval<double> e = chart.edges(0.0);
  const double per_y =
      chart.is_tube() ? 1 / std::asinh(2 * (1 - e.high) / (e.high - e.low)) : 0.6 + 1.5 * e.high;
  const double spin_width = spin_coordinate(chart.spins.high) - spin_coordinate(chart.spins.low);
  const double per_z = chart.has_spins() ? 1 / std::asinh(5 / spin_width) : 0;
  const auto nodes_for = [&](double efolds) {
    const double k = max(efolds, 0);
    return (5 + k * per_x) * (1.5 + k * per_y / 2) * (chart.has_spins() ? 1.3 + k * per_z / 3 : 1);
  };
  // Nodes crowd towards the first of them, at the least gap and the highest e and a.
  std::vector<OrbitName<double>> typical;
  for (int i = 0; i < 6; ++i) {
    const auto [a, gap, eccentricity] =
        chart.point(leja_node(i), leja_node(i % 3), leja_node(i / 3));
    typical.push_back({a, separatrix(a, eccentricity) + gap, eccentricity});
  }
  const double ratio = expected_degree_ratio(typical[0]);
  TabulationCost cost;
  const auto add = [&](int l, double efolds, double rows) {
    for (const OrbitName<double>& orbit : typical) {
      const RowCost row = cost_of_row(orbit, l, 0);
      cost.seconds += nodes_for(efolds) / 6 * min(2 * l + 1, rows) * row.seconds;
      if (rows == infinity) cost.bytes += nodes_for(efolds) * l * row.modes * 8;
    }
    cost.degrees += nodes_for(efolds);
  };
  const int last = request.flux_lmax > 0
                       ? request.flux_lmax
                       : 2 + static_cast<int>(log(request.tail_tolerance) / log(ratio));
  for (int l = lowest_degree; l <= last; ++l) {
    const double efolds = (l - 1) * log(ratio) - log(request.tolerance);
    add(l, efolds, 2 + max(efolds, 0) / 3);
  }
  for (int l = lowest_degree; l <= request.amplitude_lmax; ++l)
    add(l, -1.3 * log(request.amplitude_tolerance), infinity);
  return cost;
}

}  // namespace emri
