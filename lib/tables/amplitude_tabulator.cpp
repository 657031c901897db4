#include "tables/amplitude_tabulator.hpp"

#include "modes/indices.hpp"
#include "tables/tabulation_cost.hpp"

namespace emri {
namespace {

/// Bands are the longest tasks, so they go before the rates.
constexpr double band_urgency = 1e6;

}  // namespace

AmplitudeTabulator::AmplitudeTabulator(WorkList& work, std::span<const Tabulation> tables,
                                       Tabulator::ModeSink sink)
    : work_(work), tables_(tables), sink_(std::move(sink)), errors_(tables.size()) {
  if (tables.empty()) return;
  const int lmax = tables[0].amplitude_lmax;
  const std::size_t harmonics = harmonic_index(lmax + 1, 0);
  rows_.resize(harmonics * tables.size());
  for (const Tabulation& table : tables)
    amplitudes_.push_back({table.coordinates, lmax, {}, std::vector<Interval<double>>(harmonics)});
  for (int l = lowest_degree; l <= lmax; ++l) {
    for (std::size_t t = 0; t < tables.size(); ++t) {
      work.order_at(tables[t], TableWork::Kind::survey, l,
                    first_amplitude_nodes(tables[t].coordinates), band_urgency,
                    [=, this](const TableAnswer& answer) { open_rows(t, l, answer.reaches); });
    }
  }
}

void AmplitudeTabulator::finish(std::size_t t, OrbitTable& table) {
  if (t >= amplitudes_.size()) return;
  table.errors.amplitudes = errors_[t];
  sort_modes(amplitudes_[t].modes);
  table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(amplitudes_[t]));
}

bool AmplitudeTabulator::has_lines(const Row& row) const {
  return tables_[row.table].coordinates.bands[e_shape].exists();
}

void AmplitudeTabulator::open_rows(std::size_t t, int l, const std::vector<LineReach>& reaches) {
  const int width = modes_per_band(tables_[t]);
  const auto row_of = [&](int m) -> Row& {
    return rows_[harmonic_index(l, m) * tables_.size() + t];
  };
  for (int m = 0; m <= l; ++m) row_of(m) = {t, l, m};
  for (const auto& [m, k, reach] : reaches) {
    Row& row = row_of(m);
    // Whole vectors of modes cost no more than parts of them.
    const int spare = has_lines(row) ? (reach.low - reach.high - 1) & (band_step - 1) : 0;
    const Interval<int> n = row.lines[k] = {m == 0 && k == 0 ? 1 : reach.low - spare / 2,
                                            reach.high + spare - spare / 2};
    for (int low = n.low; low <= n.high; low += width)
      order_band(row, k, {low, std::min(low + width - 1, n.high)});
  }
  pass_on();
}

void AmplitudeTabulator::order_band(Row& row, int k, Interval<int> n) {
  if (std::max(-n.low, n.high) > max_radial_index)
    throw Inaccurate("The table's amplitudes do not fall with n.");
  ++row.unanswered;
  TableWork order{tables_[row.table], TableWork::Kind::band, row.l, {}, row.m, k, n};
  const double seconds = band_seconds(order);
  work_.order(
      {std::move(order), seconds, band_urgency - 1 - harmonic_index(row.l, row.m)},
      [this, &row, k, n](TableAnswer answer) { add_band(row, k, n, std::move(answer.band)); });
}

void AmplitudeTabulator::add_band(Row& row, int k, Interval<int> n, ModeBand band) {
  --row.unanswered;
  row.bands[{k, n.low}] = std::move(band.modes);
  errors_[row.table] = max(errors_[row.table], band.error);
  Interval<double>& c = amplitudes_[row.table].spheroidicity[harmonic_index(row.l, row.m)];
  c = {min(c.low, band.spheroidicity.low), max(c.high, band.spheroidicity.high)};
  Interval<int>& line = row.lines[k];
  if (has_lines(row) && band.open_below && n.low == line.low && (row.m > 0 || k > 0))
    order_band(row, k, {line.low -= band_step, n.low - 1});
  if (has_lines(row) && band.open_above && n.high == line.high)
    order_band(row, k, {n.high + 1, line.high += band_step});
  pass_on();
}

void AmplitudeTabulator::pass_on() {
  for (; passed_ < rows_.size() && rows_[passed_].l > 0 && rows_[passed_].unanswered == 0;
       ++passed_) {
    const std::size_t t = rows_[passed_].table;
    for (auto& entry : std::exchange(rows_[passed_].bands, {})) {
      for (ModeSeries& mode : entry.second)
        sink_ ? sink_(t, mode) : amplitudes_[t].modes.push_back(std::move(mode));
    }
  }
}

}  // namespace emri
