#include "tables/tabulation_cost.hpp"

#include "modes/spectrum.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

using Kind = TableWork::Kind;

/// The breadth of an orbit's spectrum in n, and the factor by which its whirl slows each mode.
struct Breadth {
  double width;
  double whirl;
  double x;

  Breadth(const TableCoordinates& coordinates, const TablePoint& place) {
    const auto [a, gap, off] = coordinates.orbit_at(place);
    const double e = off[e_shape];
    x = cosine_of(off[tilt_shape]);
    width = e / ((1 - e) * sqrt(1 - e));
    whirl = 1 + 0.3 * log(1 + 4 * e * (4 - 2 * a + gap) / (6 * gap));
  }
};

/// The mean of f over the places of a grid's nodes.
template <class Function>
double mean_over_nodes(Function f) {
  constexpr int count = 30;
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += f(place_of_node({i % 15, i % 7, i % 4, i % 3}));
  return sum / count;
}

/// Of a function whose size is so many e-folds above its tolerance.
double nodes_for(const TableCoordinates& coordinates, double efolds) {
  // The terms that each variable needs for one e-fold of accuracy.
  const double per_x = 1 / std::asinh(5 / (coordinates.log_gaps.high - coordinates.log_gaps.low));
  const auto across = [&](ShapeAxis shape) {
    const Interval<double> edge = coordinates.edges(shape, 0.0);
    const double room = shape == e_shape ? 1 - edge.high : 1;
    return coordinates.bands[shape].is_tube() ? 1 / std::asinh(2 * room / (edge.high - edge.low))
                                              : 0.6 + (shape == e_shape ? 3 : 0.3) * edge.high;
  };
  const double spin_width =
      spin_coordinate(coordinates.spins.high) - spin_coordinate(coordinates.spins.low);
  const double per_z = coordinates.has_spins() ? 1 / std::asinh(4 / spin_width) : 0;
  const double k = max(efolds, 0);
  // The terms fill a simplex.
  double nodes = 5 + k * per_x;
  int dimensions = 1;
  for (const ShapeAxis shape : coordinates.shapes()) {
    ++dimensions;
    nodes *= (dimensions == 2 ? 1.5 : 1.1) + k * across(shape) / dimensions;
  }
  return nodes * (coordinates.has_spins() ? 1.3 + k * per_z / (dimensions + 1) : 1);
}

double band_nodes(const Tabulation& table) {
  return 4 * nodes_for(table.coordinates, -0.7 * log(table.amplitude_tolerance));
}

void add_cost(TabulationCost& cost, const Tabulation& table) {
  const TableCoordinates& coordinates = table.coordinates;
  constexpr double term_bytes = 4 * sizeof(double);
  const auto [a, gap, off] = coordinates.orbit_at({0.3, 1, 1, -1});
  const double x = cosine_of(off[tilt_shape]);
  const double ratio =
      expected_degree_ratio({a, separatrix(a, off[e_shape], x) + gap, off[e_shape], x});
  const int last = table.flux_lmax > 0 || table.tolerance == 0
                       ? table.flux_lmax
                       : 2 + static_cast<int>(log(table.tail_tolerance) / log(ratio));
  // The lowest degrees are rough where ω = 0, and ring around a fast spin. Their last digits take
  // ever more nodes.
  const double ringing = 0.07 * max(0, spin_coordinate(coordinates.spins.high) - 3);
  const auto add_grid = [&](Kind kind, int l, double efolds) {
    const double roughness =
        kind == Kind::rates && l <= 4 ? 3.0 / (l - 1) * (1 + ringing * max(efolds, 0)) : 1;
    const double nodes =
        min(nodes_for(coordinates, efolds) * (coordinates.is_tube() ? 1 : 0.6 * roughness), 42000);
    const double seconds = (nodes + table.trials) * mean_over_nodes([&](const TablePoint& place) {
                             return seconds_at(coordinates, kind, l, place);
                           });
    cost.seconds += seconds;
    cost.orders += 1 + max(efolds, 0) + seconds / table_order_seconds;
    cost.rate_bytes += nodes * term_bytes;
  };
  if (table.tolerance > 0 && table.has_frequencies())
    add_grid(Kind::frequencies, 0, -log(table.tolerance));
  for (int l = lowest_degree; table.tolerance > 0 && l <= last; ++l)
    add_grid(Kind::rates, l, (l - 2) * log(ratio) - log(table.tolerance));

  const double width =
      max(Breadth(coordinates, {-1, 1, 1, 1}).width, Breadth(coordinates, {1, 1, 1, 1}).width);
  const double swings = std::clamp(nodes_for(coordinates, 7) / 450, 1.0, 3.0);
  const int band = modes_per_band(table);
  for (int l = lowest_degree; l <= table.amplitude_lmax; ++l) {
    const int reach = static_cast<int>(-log(table.amplitude_tolerance) * (0.6 + 1.3 * width));
    // An inclined orbit's table is a coarse one, in which few rows of a degree matter.
    constexpr double loud_rows = 2.5;
    const double lines = x < 1 ? loud_rows * lines_of_row(x, l) : l;
    const bool is_round = !coordinates.bands[e_shape].exists();
    for (int low = is_round ? 0 : -reach / 2; low <= (is_round ? 0 : reach); low += band) {
      cost.seconds +=
          swings * lines * band_seconds({table, Kind::band, l, {}, l, 0, {low, low + band - 1}});
      cost.orders += lines;
      cost.amplitude_bytes += 0.18 * swings * lines * band * band_nodes(table) * term_bytes;
    }
  }
}

}  // namespace

double seconds_at(const TableCoordinates& coordinates, Kind kind, int l, const TablePoint& place) {
  if (kind == Kind::frequencies) return 2e-4;
  const auto [width, whirl, x] = Breadth(coordinates, place);
  const double lines = lines_of_row(x, l) * (coordinates.bands[e_shape].exists() ? 1 : 0.25);
  return 5e-4 * lines * (1 + width * whirl * (0.9 + 0.04 * l)) * (kind == Kind::survey ? l : 1);
}

double band_seconds(const TableWork& order) {
  const int farthest = std::max(-order.n.low, order.n.high);
  return band_nodes(order.table) * mean_over_nodes([&](const TablePoint& place) {
           const auto [width, whirl, x] = Breadth(order.table.coordinates, place);
           const double points = 20 + whirl * (6 * width + farthest);
           return 8.5e-7 * (60 + points + (order.n.high - order.n.low + 1) * (8 + 0.1 * points));
         });
}

int modes_per_band(const Tabulation& table) {
  if (table.amplitude_lmax == 0) return band_step;
  return band_step * std::clamp(static_cast<int>(4000 / band_nodes(table)), 1, 3);
}

TabulationCost cost_of_tabulation(const std::vector<Tabulation>& tables) {
  TabulationCost cost;
  for (const Tabulation& table : tables) add_cost(cost, table);
  return cost;
}

}  // namespace emri
