#include "jobs/fisher/shared_table.hpp"

#include <fmt/core.h>

#include "jobs/tables/range.hpp"

namespace emri {

template <class R>
Request shared_table_for(TableProvider<R>& tables, const std::string& path, int digits,
                         double accuracy) {
  constexpr double least_radius = 100;
  constexpr int least_circular_degree = 6;
  const CircleTables<R>& circles = tables.circles();
  const OrbitTables::Reach& reach = tables.orbits().reach();
  const bool has_orbits = reach.e_max > 0;
  Settings table(options_of(Program::flux));
  table.set("grid", "chebyshev");
  // Other orbits than circles are dear, so only the spins that are needed.
  const Interval<double> spins = has_orbits
                                     ? Interval<double>{min(reach.spins.low, circles.spins().low),
                                                        max(reach.spins.high, circles.spins().high)}
                                     : Interval<double>{-max_spin, max_spin};
  table.set("spin", fmt::format("{},{}", spins.low, spins.high));
  table.set("r_max",
            fmt::format("{}", max(least_radius, std::ceil(max(circles.outermost(), reach.r_max)))));
  table.set("amplitude_lmax",
            std::to_string(std::max(has_orbits ? reach.lmax : least_circular_degree,
                                    circles.waveform_lmax())));
  if (has_orbits) table.set("e_max", fmt::format("{:.2f}", reach.e_max + 0.005));
  if (reach.x_min < 1) table.set("x_min", fmt::format("{:.2f}", max(reach.x_min - 0.005, 0)));
  if (has_orbits && accuracy > 0)
    table.set("accuracy", fmt::format("{:.2g}", table_accuracy_for(accuracy)));
  table.set("output", path);
  if (digits > 0) table.set("digits", std::to_string(digits));
  return {table};
}

template Request shared_table_for(TableProvider<double>&, const std::string&, int, double);
template Request shared_table_for(TableProvider<BigFloat>&, const std::string&, int, double);

}  // namespace emri
