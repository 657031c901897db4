// The sum over modes at one orbit, and an estimate of what lies beyond its last degree.
#pragma once

#include <vector>

#include "flux/solver.hpp"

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
  std::vector<Mode<R>> modes;      // those that are kept, by ℓ and then m

  [[nodiscard]] int lmax() const { return static_cast<int>(degrees.size()) + lowest_degree - 1; }
};

/// The number of modes with degree at most lmax and m ≥ 1.
inline int mode_count(int lmax) { return lmax * (lmax + 1) / 2 - 1; }
inline int mode_index(int l, int m) {
  return l == lowest_degree ? m - 1 : mode_count(l - 1) + m - 1;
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

/// The terms fall off geometrically, with a ratio that creeps up like 1 − p/ℓ, and the logarithmic
/// σ-derivative of a term grows linearly in ℓ. This extrapolates both. It is an estimate, and
/// infinite where the terms do not yet fall.
template <class R>
Tail estimate_tail(const PointFlux<R>& point, int lmax) {
  const int n = std::min(lmax, point.lmax()) - lowest_degree + 1;
  if (n < 2) return {};
  Tail tail{0, 0};
  for (const auto part : {&Fluxes<R>::inf, &Fluxes<R>::hor}) {
    const auto term = [&](int back) -> const Dual<R>& { return point.degrees[n - back].*part; };
    if (term(1).value == 0) continue;  // It has underflowed, and so has all beyond it.
    Dual<R> scale;
    for (int back = 1; back <= n; ++back) scale += sizes(term(back));
    const auto fall = [&](int back) {
      return abs(to_double(term(back).value / term(back + 1).value));
    };
    const double ratio = max(fall(1), n > 2 ? fall(2) : 0) * (1 + 1.0 / (n + 1));
    if (!(ratio < 1)) return {};
    const double of_value = abs(to_double(term(1).value / scale.value)) * ratio / (1 - ratio);
    const auto log_slope = [&](int back) { return to_double(term(back).slope / term(back).value); };
    const double growth = abs(log_slope(1)) + abs(log_slope(1) - log_slope(2)) / (1 - ratio);
    const double of_slope = of_value * growth * to_double(scale.value / scale.slope);
    tail = {max(tail.relative, max(of_value, of_slope)), max(tail.ratio, ratio)};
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
  std::erase_if(point.modes, [&](const Mode<R>& mode) { return mode.l > lmax; });
}

}  // namespace emri
