// Computing a Chebyshev table, with more nodes if those first chosen turn out too few.
#pragma once

#include "jobs/flux/file.hpp"

namespace emri {

template <class R>
struct TableRequest {
  TableDomain<R> domain;
  SumSettings sums;
  bool may_refine = true;  // False if the user chose the nodes; the table may then be coarse.
};

/// The settings for a table at the precision of `unit`. An lmax of zero sums to the tolerance.
template <class R>
SumSettings table_sums(int lmax, int amplitude_lmax, const R& unit) {
  const int bits = std::is_same_v<R, double> ? 0 : bits_of(unit);
  return {{Fixed::radius, bits, false}, lmax, std::nullopt, amplitude_lmax, true};
}

template <class R>
struct ComputedTable {
  std::vector<PointFlux<R>> points;
  CircleTable<R> table;
};

/// `earlier` holds results to reuse.
template <class R>
ComputedTable<R> compute_table(Scheduler& scheduler, TableRequest<R> request,
                               const std::vector<PointFlux<R>>& earlier = {});

/// Gives each point the degrees of the earlier point at the same orbit, as far as that has also the
/// single modes that are to be kept. Returns how many points had one.
template <class R>
std::size_t reuse(const std::vector<PointFlux<R>>& earlier, int kept_lmax,
                  std::vector<PointFlux<R>>& points);

/// A rough table for one source, in milliseconds. Its flux errs on the low side.
CircleTable<double> survey_table(double spin, double r_max, int lmax);

}  // namespace emri
