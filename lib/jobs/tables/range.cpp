#include "jobs/tables/range.hpp"

#include "inspiral/schedule.hpp"
#include "jobs/tables/orbit_file.hpp"
#include "jobs/tables/table_flow.hpp"
#include "tables/tabulation_cost.hpp"

namespace emri {
namespace {

// These are in spin_coordinate. Retrograde orbits vary slowly in it.
constexpr double least_spin_width = 0.2;
constexpr double panel_overlap = 0.05;
constexpr double widest_prograde_panel = 1.15;
constexpr double widest_retrograde_panel = 4.5;

/// A table of inclined orbits that is too coarse for phases, and for the ripples around a fast
/// spin. Its panels are wider, and the smooth tail of its sum over ℓ may be larger than its other
/// errors.
bool is_coarse(const TableRange& range) { return range.x_min < 1 && range.accuracy >= 1e-6; }
constexpr double coarse_panel_factor = 1.9;
constexpr double coarse_tail_factor = 30;

std::vector<Interval<double>> spins_of_panels(Interval<double> spins, bool coarse) {
  const auto panel_width_at = [coarse](double y) {
    return (y > 0 ? widest_prograde_panel : widest_retrograde_panel) *
           (coarse ? coarse_panel_factor : 1);
  };
  const Interval<double> y{spin_coordinate(spins.low), spin_coordinate(spins.high)};
  if (const double margin = (least_spin_width - (y.high - y.low)) / 2; margin > 0)
    return {{spin_at(y.low - margin), spin_at(y.high + margin)}};
  const Interval<double> widths{y.low / panel_width_at(y.low), y.high / panel_width_at(y.high)};
  const int count = static_cast<int>(std::ceil(widths.high - widths.low));
  std::vector panels(count, spins);
  for (int i = 1; i < count; ++i) {
    const double cut = widths.from_unit(2.0 * i / count - 1);
    panels[i - 1].high = spin_at(cut * panel_width_at(cut) + panel_overlap);
    panels[i].low = spin_at(cut * panel_width_at(cut) - panel_overlap);
  }
  return panels;
}

/// The same for the range's spins and, if it has orbits with x < 0, for their opposites.
std::vector<Interval<double>> spins_of_panels(const TableRange& range) {
  const auto [low, high] = range.spins;
  if (range.x_min >= 0) return spins_of_panels(range.spins, is_coarse(range));
  const Interval<double> sizes{min(abs(low), abs(high)), max(abs(low), abs(high))};
  if (low * high <= 0 || spin_coordinate(sizes.low) < least_spin_width)
    return spins_of_panels(Interval<double>{-sizes.high, sizes.high}, is_coarse(range));
  std::vector<Interval<double>> panels =
      spins_of_panels(Interval<double>{-sizes.high, -sizes.low}, is_coarse(range));
  std::ranges::copy(spins_of_panels(sizes, is_coarse(range)), std::back_inserter(panels));
  return panels;
}

/// The faster the spin, the deeper an inspiral goes, and the less eccentricity it has left.
double corner_of(double e_max, double spin) {
  constexpr Interval<double> last_eccentricities{0.55, 0.3};  // at a <= 0, and at a >= 0.96
  const double last =
      last_eccentricities.from_unit(std::clamp(spin_coordinate(spin) / 2 - 1, -1.0, 1.0));
  return max(e_max - last, 0);
}

}  // namespace

std::vector<Tabulation> range_panels(const TableRange& range, PanelKind kind) {
  const bool inclined = kind == inclined_panel;
  if (inclined && range.x_min == 1) return {};
  // At high e the power is spread over many more modes, which would take too much room.
  const double amplitude_tolerance =
      min(1e-3, 3e3 * range.accuracy * max(1, square(range.e_max / 0.45)));
  const double tilt = inclined ? tilt_of(max(range.x_min, 0) - inclination_margin) : 0;
  std::vector<Tabulation> panels;
  for (const Interval<double>& own : spins_of_panels(range)) {
    const Interval<double> log_gaps{
        log(least_table_gap),
        log(range.r_max - min(isco_radius(own.high), inclined ? 5 : infinity)) + mesh_margin};
    panels.push_back(
        {{own,
          log_gaps,
          {Band{{}, 0, range.e_max, range.x_min < 1 ? corner_of(range.e_max, own.high) : 0},
           Band{{}, 0, tilt}},
          range_soft_gap},
         range.accuracy,
         range.tail_tolerance > 0 ? range.tail_tolerance
                                  : range.accuracy * (is_coarse(range) ? coarse_tail_factor : 0.5),
         range.flux_lmax,
         inclined ? 0 : range.amplitude_lmax,
         amplitude_tolerance,
         trial_orbits});
  }
  return panels;
}

namespace {

std::vector<Tabulation> all_panels(const TableRange& range) {
  std::vector<Tabulation> panels = range_panels(range, equatorial_panel);
  std::ranges::copy(range_panels(range, inclined_panel), std::back_inserter(panels));
  return panels;
}

}  // namespace

void compute_range(Scheduler& scheduler, const TableRange& range, ResultWriter& file) {
  // Both kinds are made at once, so that many ranks need not wait for the end of the first.
  PanelWriter writer(file, equatorial_panel);
  const auto sink = [&](std::size_t panel, const ModeSeries& mode) { writer.add(panel, mode); };
  const std::vector<OrbitTable> tables = tabulate(all_panels(range), scheduler, sink);
  const auto inclined = std::ranges::find(tables, nullptr, &OrbitTable::amplitudes);
  writer.finish({tables.begin(), inclined}, range.accuracy);
  PanelWriter(file, inclined_panel).finish({inclined, tables.end()}, range.accuracy);
}

Cost cost_of_range(const TableRange& range) { return cost_of_tables(all_panels(range)); }

Cost cost_of_tables(const std::vector<Tabulation>& tables) {
  constexpr double order_bytes = 200;  // in the checkpoint
  const TabulationCost cost = cost_of_tabulation(tables);
  const double bytes = cost.rate_bytes + cost.amplitude_bytes;
  // A grid holds four times its series. On many ranks, most bands may wait for their turn in the
  // file. The checkpoint holds the table once more.
  return {cost.orders, cost.seconds, 4 * cost.rate_bytes + cost.amplitude_bytes,
          2 * bytes + order_bytes * cost.orders};
}

}  // namespace emri
