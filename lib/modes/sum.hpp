// The sum over modes at one orbit, and an estimate of what lies beyond its last degree.
#pragma once

#include <vector>

#include "modes/spectrum.hpp"

namespace emri {

template <class R>
struct Fluxes {
  Dual<R> inf;
  Dual<R> hor;

  Fluxes& operator+=(const Fluxes& other) {
    inf += other.inf;
    hor += other.hor;
    return *this;
  }
};

template <class R>
struct PointFlux {
  R a;
  R r;
  std::vector<Fluxes<R>> degrees;  // summed over m, for ℓ = 2, 3, ...
  std::vector<Mode<R>> modes;      // of a circle: those that are kept, by ℓ and then m
  R e = R(0.0);                    // r is then the semi-latus rectum
  R x = R(1.0);
  /// The user named the orbit (−a, −x), and results are reported from that side.
  bool is_flipped = false;
  std::vector<Spectrum<R>> spectra = {};  // of any other orbit, for each degree
  /// Of a circle in double with no modes kept: for each degree, the sum of their `spread_of`.
  std::vector<Fluxes<R>> spreads = {};

  [[nodiscard]] OrbitShape<R> shape(Fixed fixed = Fixed::radius) const {
    return {a, r, e, x, fixed};
  }
  [[nodiscard]] bool is_circle() const { return e == 0 && x == 1; }
  [[nodiscard]] int lmax() const { return static_cast<int>(degrees.size()) + lowest_degree - 1; }
};

/// The absolute error that a mode brings into a sum which rounds `additions` times.
template <class R>
Fluxes<R> spread_of(const Mode<R>& mode, double additions) {
  const double error = mode.error + to_double(roundoff_of(mode.inf.flux.value)) * (10 + additions);
  return {sizes(mode.inf.flux) * error, sizes(mode.hor.flux) * error};
}

/// Their sums over each degree, of modes that are ordered by ℓ.
template <class Modes>
auto spreads_of(const Modes& modes, double additions) {
  std::vector<decltype(spread_of(modes[0], 0))> spreads;
  for (std::size_t i = 0; i < modes.size(); ++i) {
    if (i == 0 || modes[i].index.l != modes[i - 1].index.l) spreads.emplace_back();
    spreads.back() += spread_of(modes[i], additions);
  }
  return spreads;
}

template <class R>
Fluxes<R> sum_to(const PointFlux<R>& point, int lmax) {
  Fluxes<R> sum;
  for (int l = std::min(lmax, point.lmax()); l >= lowest_degree; --l) {
    sum += point.degrees[l - lowest_degree];
  }
  return sum;
}

struct Tail {
  double relative = infinity;  // the largest of the four fluxes' tails, each over Σ|terms|
  double ratio = 1;            // an upper estimate of each further degree over the one before
};

/// The tail of a series of n ≥ 2 degrees over Σ|terms|, for its value and its slope. `term` counts
/// back from 1.
///
/// The terms fall off geometrically, with a ratio that creeps up like 1 − p/ℓ, and the logarithmic
/// σ-derivative of a term grows linearly in ℓ. This extrapolates both. It is an estimate, and
/// infinite where the terms do not yet fall.
template <class Term>
std::pair<Dual<double>, double> tail_and_ratio(int n, Term term, double largest_ratio = infinity) {
  if (term(1).value == 0) return {};  // It has underflowed, and so has all beyond it.
  auto scale = sizes(term(1));
  for (int back = 2; back <= n; ++back) scale += sizes(term(back));
  const auto fall = [&](int back) {
    return abs(to_double(term(back).value / term(back + 1).value));
  };
  const double ratio = min(largest_ratio, max(fall(1), n > 2 ? fall(2) : 0) * (1 + 1.0 / (n + 1)));
  if (!(ratio < 1)) return {{infinity, infinity}, 1};
  const double of_value = abs(to_double(term(1).value / scale.value)) * ratio / (1 - ratio);
  const auto log_slope = [&](int back) { return to_double(term(back).slope / term(back).value); };
  const double growth = abs(log_slope(1)) + abs(log_slope(1) - log_slope(2)) / (1 - ratio);
  return {{of_value, of_value * growth * to_double(scale.value / scale.slope)}, ratio};
}

/// The sum over the first `count` degrees of an orbit that is no circle.
template <class R>
struct Totals {
  FluxSet<R> sum;
  FluxSet<R> size;
  FluxSet<R> error;
  FluxSet<R> within;  // the tails in m, k and n
  FluxSet<R> beyond;  // the tail in ℓ
  double ratio = 0;   // as in Tail

  Totals(const std::vector<Spectrum<R>>& spectra, int count) {
    for (int i = count - 1; i >= 0; --i) {
      add_to(sum, spectra[i].sum);
      add_to(size, spectra[i].size);
      add_to(error, spectra[i].error);
      add_to(within, spectra[i].tail);
      if (spectra[i].quiet) add_to(within, spectra[i].last_rows);
    }
    for (int q = energy_inf; q <= polar_hor; ++q) {
      beyond[q] = {R(infinity), R(infinity)};
      if (count < 2) continue;
      // A degree that was cut to a few rows, or is lost in rounding, says nothing of the ratio.
      const Spectrum<R>& last = spectra[count - 1];
      const bool faint =
          last.size[q].value <= 4 * (last.last_rows[q].value + last.error[q].value) && last.quiet;
      const auto [tail, fall] = tail_and_ratio(
          count, [&](int back) { return spectra[count - back].size[q]; }, faint ? 0.9 : infinity);
      beyond[q] = {size[q].value * tail.value, size[q].slope * tail.slope};
      if (!faint) ratio = max(ratio, fall);
    }
  }

  /// What errors are measured against: each sum, unless it has all but cancelled.
  [[nodiscard]] FluxSet<R> scale() const {
    FluxSet<R> scales = size;
    for (int q = energy_inf; q <= momentum_hor; ++q) {
      scales[q] = {max(abs(sum[q].value), size[q].value / 1024),
                   max(abs(sum[q].slope), size[q].slope / 1024)};
    }
    return scales;
  }
};

/// The largest of x over |y|, among the quantities up to `last` and their slopes.
template <class R>
double largest_part(const FluxSet<R>& x, const FluxSet<R>& y, int last = polar_hor) {
  double worst = 0;
  for (int q = energy_inf; q <= last; ++q) worst = max(worst, worst_ratio(x[q], sizes(y[q])));
  return worst;
}

template <class R>
Tail estimate_tail(const PointFlux<R>& point, int lmax) {
  const int n = std::min(lmax, point.lmax()) - lowest_degree + 1;
  if (n < 2) return {};
  if (!point.is_circle()) {
    const Totals<R> totals(point.spectra, n);
    // Half of the tolerance is for the tails in m, k and n.
    return {2 * largest_part(totals.beyond, totals.scale()), max(totals.ratio, 1e-3)};
  }
  Tail tail{0, 0};
  for (const auto part : {&Fluxes<R>::inf, &Fluxes<R>::hor}) {
    const auto [relative, ratio] = tail_and_ratio(
        n, [&](int back) -> const Dual<R>& { return point.degrees[n - back].*part; });
    tail = {max(tail.relative, max(relative.value, relative.slope)), max(tail.ratio, ratio)};
  }
  return tail;
}

/// The first degree whose tail is within the tolerance. If none is yet, a forecast of it, which
/// is above point.lmax() and at most twice that.
template <class R>
int degree_needed(const PointFlux<R>& point, double tolerance) {
  constexpr int first_trusted = 4;
  const int lmax = point.lmax();
  if (lmax < first_trusted) return first_trusted;
  const Tail tail = estimate_tail(point, lmax);
  if (tail.relative <= tolerance) {
    int l = lmax;
    while (l > first_trusted && estimate_tail(point, l - 1).relative <= tolerance) --l;
    return l;
  }
  if (!(tail.ratio < 1)) return 2 * lmax;
  // The ratio is an upper estimate, so aim short: another round costs less than surplus degrees.
  const double more = 0.8 * log(tolerance / tail.relative) / log(tail.ratio);
  return lmax + static_cast<int>(std::ceil(min(more, lmax)));
}

/// Drops every degree above lmax.
template <class R>
void cut_at(PointFlux<R>& point, int lmax) {
  if (point.lmax() > lmax) point.degrees.resize(lmax - lowest_degree + 1);
  if (point.spectra.size() > point.degrees.size()) point.spectra.resize(point.degrees.size());
  if (point.spreads.size() > point.degrees.size()) point.spreads.resize(point.degrees.size());
  std::erase_if(point.modes, [&](const Mode<R>& mode) { return mode.index.l > lmax; });
}

}  // namespace emri
