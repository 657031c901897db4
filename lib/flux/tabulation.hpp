// Making a table of eccentric orbits to a given accuracy.
//
// Each degree has a sparse grid of its own, held to the same absolute tolerance. So a high degree,
// whose many modes add little, gets only a few nodes, and degrees are added until their tail is
// negligible too. The amplitudes of each degree have another such grid.
#pragma once

#include <functional>
#include <string>

#include "flux/eccentric_table.hpp"
#include "flux/spectrum.hpp"

namespace emri {

/// Tolerances are over the sizes of flux/chart.hpp.
struct Tabulation {
  Chart chart;
  double tolerance = 0;       // of the interpolated rates
  double tail_tolerance = 0;  // of their sum over ℓ
  int flux_lmax = 0;          // or zero, to sum to that
  int amplitude_lmax = 0;     // or zero for no amplitudes
  double amplitude_tolerance = 0;
};

/// Returns the whole degree of each request. It is told what they are for.
using DegreeSummer = std::function<std::vector<Spectrum<double>>(
    const std::vector<SpectrumRequest<double>>& requests, const std::string& phase)>;

/// Sums them one after another, here and now.
DegreeSummer serial_summer(Simd simd);

EccentricTable tabulate(const Tabulation& request, const DegreeSummer& sum_degrees);

/// The worst error of the table's G_δ⁰ on a dozen orbits that are not nodes, against direct sums of
/// the same degrees.
double measured_error(const EccentricTable& table, const Tabulation& request,
                      const DegreeSummer& sum_degrees);

/// The expected time of `tabulate` on one core, and the number of degrees at its nodes.
struct TabulationCost {
  double seconds = 0;
  double degrees = 0;
  double bytes = 0;
};
TabulationCost cost_of_tabulation(const Tabulation& request);

}  // namespace emri
