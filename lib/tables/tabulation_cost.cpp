#include "tables/tabulation_cost.hpp"

#include "modes/spectrum.hpp"

namespace emri {
namespace {

using Kind = TableWork::Kind;

/// The breadth of an orbit's spectrum in n, and the factor by which its whirl slows each mode.
struct Breadth {
  double width;
  double whirl;

  Breadth(const TableCoordinates& chart, const TablePoint& place) {
    const auto [a, gap, e] = chart.point(place[0], place[1], place[2]);
    width = e / ((1 - e) * sqrt(1 - e));
    whirl = 1 + 0.3 * log(1 + 4 * e * (4 - 2 * a + gap) / (6 * gap));
  }
};

/// The mean of f over the places of a grid's nodes.
template <class Function>
double mean_over_nodes(Function f) {
  constexpr int count = 30;
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += f(place_of_node({i % 15, i % 7, i % 4}));
  return sum / count;
}

/// Of a function whose size is so many e-folds above its tolerance.
double nodes_for(const TableCoordinates& chart, double efolds) {
  // The terms that each variable needs for one e-fold of accuracy.
  const double per_x = 1 / std::asinh(5 / (chart.log_gaps.high - chart.log_gaps.low));
  const Interval<double> e = chart.edges(0.0);
  const double per_y =
      chart.is_tube() ? 1 / std::asinh(2 * (1 - e.high) / (e.high - e.low)) : 0.6 + 3 * e.high;
  const double spin_width = spin_coordinate(chart.spins.high) - spin_coordinate(chart.spins.low);
  const double per_z = chart.has_spins() ? 1 / std::asinh(4 / spin_width) : 0;
  const double k = max(efolds, 0);
  return (5 + k * per_x) * (1.5 + k * per_y / 2) * (chart.has_spins() ? 1.3 + k * per_z / 3 : 1);
}

double band_nodes(const Tabulation& table) {
  return 4 * nodes_for(table.chart, -0.7 * log(table.amplitude_tolerance));
}

void add_cost(TabulationCost& cost, const Tabulation& table) {
  const TableCoordinates& chart = table.chart;
  constexpr double term_bytes = 4 * sizeof(double);
  const auto [a, gap, e] = chart.point(0.3, 1, 1);
  const double ratio = expected_degree_ratio({a, separatrix(a, e) + gap, e});
  const int last = table.flux_lmax > 0
                       ? table.flux_lmax
                       : 2 + static_cast<int>(log(table.tail_tolerance) / log(ratio));
  // The lowest degrees are rough where ω = 0, and ring around a fast spin. Their last digits take
  // ever more nodes.
  const double ringing = 0.07 * max(0, spin_coordinate(chart.spins.high) - 3);
  const auto add_grid = [&](Kind kind, int l, double efolds) {
    const double roughness =
        kind == Kind::rates && l <= 4 ? 3.0 / (l - 1) * (1 + ringing * max(efolds, 0)) : 1;
    const double nodes =
        min(nodes_for(chart, efolds) * (chart.is_tube() ? 1 : 0.6 * roughness), 42000);
    const double seconds = (nodes + table.trials) * mean_over_nodes([&](const TablePoint& place) {
                             return seconds_at(chart, kind, l, place);
                           });
    cost.seconds += seconds;
    cost.orders += 1 + max(efolds, 0) + seconds / table_order_seconds;
    cost.rate_bytes += nodes * term_bytes;
  };
  add_grid(Kind::frequencies, 0, -log(table.tolerance));
  for (int l = lowest_degree; l <= last; ++l)
    add_grid(Kind::rates, l, (l - 2) * log(ratio) - log(table.tolerance));

  const double width = max(Breadth(chart, {-1, 1, 1}).width, Breadth(chart, {1, 1, 1}).width);
  const double swings = std::clamp(nodes_for(chart, 7) / 450, 1.0, 3.0);
  const int band = modes_per_band(table);
  for (int l = lowest_degree; l <= table.amplitude_lmax; ++l) {
    const int reach = static_cast<int>(-log(table.amplitude_tolerance) * (0.6 + 1.3 * width));
    for (int low = -reach / 2; low <= reach; low += band) {
      cost.seconds +=
          swings * l * band_seconds({table, Kind::band, l, {}, l, {low, low + band - 1}});
      cost.orders += l;
      cost.amplitude_bytes += 0.18 * swings * l * band * band_nodes(table) * term_bytes;
    }
  }
}

}  // namespace

double seconds_at(const TableCoordinates& chart, Kind kind, int l, const TablePoint& place) {
  if (kind == Kind::frequencies) return 2e-4;
  const auto [width, whirl] = Breadth(chart, place);
  return 8.5e-4 * (1 + width * whirl * (0.9 + 0.04 * l)) * (kind == Kind::survey ? l : 1);
}

double band_seconds(const TableWork& order) {
  const int farthest = std::max(-order.n.low, order.n.high);
  return band_nodes(order.table) * mean_over_nodes([&](const TablePoint& place) {
           const auto [width, whirl] = Breadth(order.table.chart, place);
           const double stations = 20 + whirl * (6 * width + farthest);
           return 8.5e-7 *
                  (60 + stations + (order.n.high - order.n.low + 1) * (8 + 0.1 * stations));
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
