// What a table of orbits is expected to cost: a count of its nodes, times the work at each by
// modes/cost.hpp. The constants of the counts are from measured tables.
#pragma once

#include "tables/table_task.hpp"

namespace emri {

/// An order takes places until it is expected to last this long.
inline constexpr double table_order_seconds = 0.02;
/// Bands come in multiples of the widest vector, whatever the processor's.
inline constexpr int band_step = 8;

/// The work of one kind at one place.
double seconds_at(const Tabulation& table, TableWork::Kind kind, int l, const TablePoint& place);
double band_seconds(const TableWork& order);

/// Wide bands share the work on each orbit, and narrow ones make short tasks.
int modes_per_band(const Tabulation& table);

struct TabulationCost {
  double seconds = 0;
  double orders = 0;
  double rate_bytes = 0;
  double amplitude_bytes = 0;
};
TabulationCost cost_of_tabulation(const std::vector<Tabulation>& tables);

}  // namespace emri
