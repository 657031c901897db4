// What a source's uncertainties owe to the way that it is observed: to the last degree of its
// waveform, to the taper at its end, and to a late start. All of these are estimates, from the
// derivatives on the nodes of the timeline.
#pragma once

#include "fisher/covariance.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {

struct Outlook {
  double waveform_tail = 0;  // as in Budget
  double short_taper = 0;    // seconds, or zero if the source's own taper is no longer
  /// With that taper, each Parameter's uncertainty over its present one, or NaN.
  std::vector<double> taper_gains = std::vector(parameter_count, no_value);
  double delay = 0;       // seconds, as in Plan
  double lost_share = 0;  // of the squared SNR, at most, that was emitted in that time
};

/// A source's whitened derivatives, with what has been made of them.
struct Heard {
  const NodeMetric& metric;
  const Matrix<double>& columns;
  const Matrix<Ball>& products;
  const Covariance& covariance;
};

template <class R>
Outlook outlook_of(const Problem<R>& problem, const Plan<R>& plan, const Heard& heard, Simd simd);

}  // namespace emri
