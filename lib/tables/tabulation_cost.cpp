#include "tables/tabulation_cost.hpp"

#include "modes/cost.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

using Kind = TableWork::Kind;

OrbitShape<double> shape_at(const TableCoordinates& coordinates, const TablePoint& place) {
  const auto [a, gap, off] = coordinates.orbit_at(place);
  const double x = cosine_of(off[tilt_shape]);
  return {a, separatrix(a, off[e_shape], x) + gap, off[e_shape], x};
}

DegreeCost cost_at(const Tabulation& table, Kind kind, int l, const TablePoint& place) {
  const OrbitShape<double> orbit = shape_at(table.coordinates, place);
  // A flux is the square of an amplitude.
  const double tolerance =
      kind == Kind::survey ? square(table.amplitude_tolerance) : table.tolerance;
  return cost_of_degree(orbit, l, efolds_of_degree(orbit, l, tolerance), 0);
}

/// The mean of f over the places of a grid's nodes.
template <class Function>
double mean_over_nodes(Function f) {
  constexpr int count = 30;
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += f(place_of_node({i % 15, i % 7, i % 4, i % 3}));
  return sum / count;
}

/// Of a function whose size is so many e-folds above its tolerance. A Chebyshev series falls by
/// asinh(d) e-folds a term, if its nearest singularity is d half-widths off the range.
double nodes_for(const TableCoordinates& coordinates, double efolds) {
  // Twice that distance in ln δ, and in the coordinate of the spin.
  constexpr double gap_room = 5;
  constexpr double spin_room = 4;
  // The terms for an e-fold across a whole range of e or of the tilt, and their growth with it.
  constexpr double range_terms = 0.6;
  constexpr OffCircle<double> range_growth{3, 0.3};
  // The terms with which a grid begins, along x and then across each other variable in turn.
  constexpr std::array first_terms{5.0, 1.5, 1.1};
  constexpr double first_spin_terms = 1.3;

  const auto across = [&](ShapeAxis shape) {
    const Interval<double> edge = coordinates.edges(shape, 0.0);
    const double room = shape == e_shape ? 1 - edge.high : 1;
    return coordinates.bands[shape].is_tube() ? 1 / std::asinh(2 * room / (edge.high - edge.low))
                                              : range_terms + range_growth[shape] * edge.high;
  };
  const double k = max(efolds, 0);
  // The terms fill a simplex.
  double nodes = first_terms[0] +
                 k / std::asinh(gap_room / (coordinates.log_gaps.high - coordinates.log_gaps.low));
  int dimensions = 1;
  for (const ShapeAxis shape : coordinates.shapes()) {
    nodes *= first_terms[dimensions] + k * across(shape) / (dimensions + 1);
    ++dimensions;
  }
  if (!coordinates.has_spins()) return nodes;
  return nodes * (first_spin_terms +
                  k / std::asinh(spin_room / coordinates.spin_width()) / (dimensions + 1));
}

double band_nodes(const Tabulation& table) {
  // Most modes are far fainter than the loudest, but a band refines wherever any of them swings.
  constexpr double mean_loudness = 0.7;
  constexpr double for_all_modes = 4;
  return for_all_modes *
         nodes_for(table.coordinates, -mean_loudness * log(table.amplitude_tolerance));
}

/// Around a fast spin the rates ripple, most of all those of the lowest degrees. Each e-fold that a
/// table asks for below those ripples takes ever more nodes. A tube seldom meets them.
double roughness(const TableCoordinates& coordinates, int l, double efolds) {
  const bool is_inclined = coordinates.bands[tilt_shape].exists();
  const double when_smooth = is_inclined ? 1.3 : 0.5;
  constexpr double least_rippling_spin = 3;  // in spin_coordinate
  constexpr double growth = 0.5;
  const double efolds_to_ripples = is_inclined ? 5 : 13;
  if (coordinates.is_tube()) return 1;
  const double speed = max(0, spin_coordinate(coordinates.spins.high) - least_rippling_spin);
  return when_smooth * (1 + growth * speed * max(0, efolds - efolds_to_ripples) / (l - 1));
}

constexpr double term_bytes = 4 * sizeof(double);

void add_grid(TabulationCost& cost, const Tabulation& table, Kind kind, int l, double efolds) {
  const double nodes =
      min(most_grid_nodes, nodes_for(table.coordinates, efolds) *
                               (kind == Kind::rates ? roughness(table.coordinates, l, efolds) : 1));
  const double seconds = (nodes + table.trials) * mean_over_nodes([&](const TablePoint& place) {
                           return seconds_at(table, kind, l, place);
                         });
  cost.seconds += seconds;
  cost.orders += 1 + efolds + seconds / table_order_seconds;
  cost.rate_bytes += nodes * term_bytes;
}

void add_rates(TabulationCost& cost, const Tabulation& table) {
  // The degrees fall most slowly on the fastest spin's equator, next to the separatrix.
  const OrbitShape<double> deepest = shape_at(table.coordinates, {1, 1, 1, 1});
  const int last = table.flux_lmax > 0
                       ? table.flux_lmax
                       : lowest_degree + static_cast<int>(log(table.tail_tolerance) /
                                                          log(expected_degree_ratio(deepest)));
  if (table.has_frequencies()) add_grid(cost, table, Kind::frequencies, 0, -log(table.tolerance));
  for (int l = lowest_degree; l <= last; ++l)
    add_grid(cost, table, Kind::rates, l,
             efolds_of_degree(deepest, l, tolerance_of_degree(table, l)));
}

/// The part of a band's expected terms that a table keeps, since they are above their floor. Over a
/// whole range of orbits the amplitudes ring, and the more so the faster the spin.
double kept_terms(const TableCoordinates& coordinates) {
  constexpr double in_a_tube = 0.18;
  constexpr double without_spin = 0.23;
  constexpr double growth = 0.27;  // in spin_coordinate
  if (coordinates.is_tube()) return in_a_tube;
  return without_spin * exp(growth * max(0, spin_coordinate(coordinates.spins.high)));
}

void add_amplitudes(TabulationCost& cost, const Tabulation& table) {
  const TableCoordinates& coordinates = table.coordinates;
  const int band = modes_per_band(table);
  for (int l = lowest_degree; l <= table.amplitude_lmax; ++l) {
    // A band is computed at all nodes if it matters at any.
    DegreeCost widest{};
    for (const double x : {-1, 1}) {
      const DegreeCost own = cost_at(table, Kind::survey, l, {x, 1, 1, 1});
      if (own.rows * own.row_modes > widest.rows * widest.row_modes) widest = own;
    }
    // A survey looks at more modes than matter.
    constexpr double mattering = 0.25;
    const int width = coordinates.bands[e_shape].exists() ? band : 1;
    const double bands = max(l, mattering * widest.rows * widest.row_modes / std::max(width, 3));
    cost.seconds += bands * band_seconds({table, Kind::band, l, {}, l, 0, {1, width}}) +
                    static_cast<double>(first_amplitude_nodes(coordinates).size()) *
                        mean_over_nodes([&](const TablePoint& place) {
                          return seconds_at(table, Kind::survey, l, place);
                        });
    cost.orders += bands;
    cost.amplitude_bytes +=
        kept_terms(coordinates) * bands * width * band_nodes(table) * term_bytes;
  }
}

}  // namespace

double seconds_at(const Tabulation& table, Kind kind, int l, const TablePoint& place) {
  constexpr double frequency_seconds = 2e-4;
  return kind == Kind::frequencies ? frequency_seconds : cost_at(table, kind, l, place).seconds();
}

double band_seconds(const TableWork& order) {
  return band_nodes(order.table) * mean_over_nodes([&](const TablePoint& place) {
           return orbit_seconds +
                  (order.n.high - order.n.low + 1) *
                      mode_seconds(shape_at(order.table.coordinates, place), order.l, 0);
         });
}

int modes_per_band(const Tabulation& table) {
  if (table.amplitude_lmax == 0) return band_step;
  constexpr double nodes_of_a_long_task = 4000;
  constexpr int most_steps = 3;
  return band_step *
         std::clamp(static_cast<int>(nodes_of_a_long_task / band_nodes(table)), 1, most_steps);
}

TabulationCost cost_of_tabulation(const std::vector<Tabulation>& tables) {
  TabulationCost cost;
  for (const Tabulation& table : tables) {
    if (table.tolerance > 0) add_rates(cost, table);
    add_amplitudes(cost, table);
  }
  return cost;
}

}  // namespace emri
