#include "jobs/flux/summary.hpp"

#include <span>

#include "modes/conditioning.hpp"
#include "numeric/arithmetic/precision.hpp"
#include "orbit/circle.hpp"

namespace emri {
namespace {

/// The tail's extrapolation is tight where the degrees fall evenly, so digits are counted from
/// more.
constexpr double tail_margin = 2;

template <class R>
Fluxes<R> fluxes_of(const Mode<R>& mode) {
  return {mode.inf.flux, mode.hor.flux};
}

long double with_spare_bits(double x, double /*unit*/, int /*spare*/ = 0) { return x; }
BigFloat with_spare_bits(const BigFloat& x, const BigFloat& unit, int spare = spare_bits) {
  return {x, std::min(unit.bits() + spare, BigFloat::max_bits)};
}

/// Ω and its σ-derivative, rounded once to the precision of `unit`.
template <class R>
Dual<R> circle_frequency(const PointFlux<R>& point, Fixed fixed, const R& unit) {
  const auto omega =
      orbital_frequency(with_spare_bits(point.a, unit), with_spare_bits(point.r, unit));
  return {like(unit, omega.value),
          fixed == Fixed::radius ? like(unit, omega.slope) : like(unit, 0)};
}

/// On a circle, dJ/dt = (dE/dt)/Ω.
template <class R>
FluxSet<R> on_circle(const Fluxes<R>& fluxes, const Dual<R>& frequency) {
  return {fluxes.inf, fluxes.hor, fluxes.inf / frequency, fluxes.hor / frequency};
}

/// The largest relative error of the eight fluxes, from absolute ones of the energy fluxes.
template <class R>
double largest_on_circle(const Fluxes<R>& errors, const Fluxes<R>& fluxes, const Dual<R>& omega) {
  const Dual<R> period = sizes(1 / omega);
  return largest_part<R>({errors.inf, errors.hor, errors.inf * period, errors.hor * period},
                         on_circle(fluxes, omega), momentum_hor);
}

/// The error of `sum`, from those of its degrees.
template <class R>
double error_of_sum(const std::vector<Fluxes<R>>& spreads, const Fluxes<R>& sum,
                    const Dual<R>& omega) {
  Fluxes<R> spread;
  for (const Fluxes<R>& degree : spreads) spread += degree;
  return 1.01 * largest_on_circle(spread, sum, omega);
}

/// The error of `sum`, which adds up `modes`. If theirs are proven, so is this: docs/proofs.md, §3.
template <class R>
double error_of_modes(std::span<const Mode<R>> modes, const Fluxes<R>& sum, const Dual<R>& omega) {
  if (!std::ranges::all_of(modes, [](const Mode<R>& mode) { return mode.error < infinity; }))
    return infinity;
  const auto additions = static_cast<double>(std::is_same_v<R, double> ? 1 : modes.size());
  return error_of_sum(spreads_of(modes, additions), sum, omega);
}

/// λ is a difference of terms of size ℓ(ℓ + 1), and passes through zero near a fast spin.
template <class R>
double eigenvalue_loss(const Mode<R>& mode) {
  return 1 + mode.index.l * (mode.index.l + 1) / abs(to_double(mode.eigenvalue));
}

template <class R>
PointSummary<R> circle_summary(const PointFlux<R>& point, Fixed fixed) {
  const bool lone = point.degrees.empty();
  const Fluxes<R> sum = lone ? fluxes_of(point.modes.at(0)) : sum_to(point, point.lmax());
  const Dual<R> omega = circle_frequency(point, fixed, sum.inf.value);
  PointSummary<R> summary{on_circle(sum, omega), lone ? point.modes[0].index.l : point.lmax(),
                          estimate_tail(point, point.lmax()).relative};
  if (lone || std::ssize(point.modes) == mode_count(point.lmax())) {
    summary.error = error_of_modes<R>(point.modes, sum, omega);
  } else if (point.spreads.size() == point.degrees.size()) {
    summary.error = error_of_sum(point.spreads, sum, omega);
  }
  if (!(summary.tail < infinity)) return summary;
  const int count = static_cast<int>(point.degrees.size());
  Fluxes<R> beyond;
  for (const auto part : {&Fluxes<R>::inf, &Fluxes<R>::hor}) {
    const auto term = [&](int back) -> const Dual<R>& { return point.degrees[count - back].*part; };
    Dual<R> size;
    for (int back = 1; back <= count; ++back) size += sizes(term(back));
    const Dual<double> tail = tail_and_ratio(count, term).first;
    beyond.*part = {size.value * tail.value, size.slope * tail.slope};
  }
  summary.left_out = tail_margin * largest_on_circle(beyond, sum, omega);
  return summary;
}

/// The input's rounding, over the sum of the modes' sizes. The fluxes go as powers of p and 1 − e,
/// their derivatives as one over the gap, and near a circle that into the horizon as Ω − Ω_H.
double rounding_of_sums(const PointFlux<double>& point) {
  const double omega = orbit_elements(point.shape()).omega_phi.value;
  const double gap = horizon_gap(point.a);
  const double detuning =
      abs(1 - point.a / (2 * (1 + gap) * omega)) + square(point.e) + (1 - point.x);
  return orbit_rounding(point.shape()) * (8 + 4 / (gap * detuning));
}

template <class R>
PointSummary<R> spectra_summary(const PointFlux<R>& point) {
  if (point.degrees.empty()) {
    const Contribution<R>& only = point.spectra.at(0).modes.at(0);
    return {only.fluxes, only.mode.index.l, no_value, only.mode.error};
  }
  Totals<R> totals(point.spectra, static_cast<int>(point.spectra.size()));
  add_to(totals.beyond, totals.within);
  if (point.a == 0 && point.x == 0) {  // By symmetry it loses no angular momentum along the axis.
    for (FluxSet<R>* set : {&totals.sum, &totals.size, &totals.error, &totals.beyond})
      (*set)[momentum_inf] = (*set)[momentum_hor] = (*set)[energy_inf] * 0;
  }
  const double tail = largest_part(totals.beyond, totals.sum, momentum_hor);
  double rounding = 8 * to_double(roundoff_of(totals.sum[energy_inf].value));
  if constexpr (std::is_same_v<R, double>) rounding += rounding_of_sums(point);
  return {totals.sum, point.lmax(), tail,
          largest_part(totals.error, totals.sum, momentum_hor) +
              rounding * largest_part(totals.size, totals.sum, momentum_hor),
          tail_margin * tail};
}

/// With the derivatives of what is held fixed at zero, in place of their rounding errors.
template <class R>
OrbitElements<R> held_elements(const OrbitShape<R>& orbit) {
  OrbitElements<R> elements = orbit_elements(orbit);
  if (orbit.fixed != Fixed::radius) elements.omega_phi.slope = like(orbit.p, 0);
  if (orbit.fixed == Fixed::frequencies) elements.omega_r.slope = like(orbit.p, 0);
  return elements;
}

template <class R>
double change_of_elements(const OrbitElements<R>& x, const OrbitElements<R>& y) {
  return std::max({relative_change(x.separatrix, y.separatrix),
                   relative_change(x.omega_phi, y.omega_phi), relative_change(x.omega_r, y.omega_r),
                   relative_change(x.omega_theta, y.omega_theta),
                   relative_change(x.energy, y.energy),
                   relative_change(x.angular_momentum, y.angular_momentum)});
}

}  // namespace

template <class R>
PointSummary<R> summary_of(const PointFlux<R>& point, Fixed fixed) {
  return point.is_circle() ? circle_summary(point, fixed) : spectra_summary(point);
}

template <class R>
std::vector<ModeSummary<R>> kept_modes(const PointFlux<R>& point, Fixed fixed) {
  std::vector<ModeSummary<R>> kept;
  std::vector<const Contribution<R>*> terms;
  for (const Spectrum<R>& spectrum : point.spectra) {
    for (const Contribution<R>& term : spectrum.modes) terms.push_back(&term);
  }
  std::sort(terms.begin(), terms.end(),
            [](const auto* x, const auto* y) { return x->mode.index < y->mode.index; });
  kept.reserve(terms.size() + point.modes.size());
  for (const Contribution<R>* x : terms) {
    kept.push_back(
        {x->mode, x->omega, x->fluxes, x->mode.error * max(1, eigenvalue_loss(x->mode) / 4)});
  }
  if (point.modes.empty()) return kept;
  const Dual<R> omega = circle_frequency(point, fixed, point.modes[0].inf.flux.value);
  const double roundoff = to_double(roundoff_of(omega.value));
  for (const Mode<R>& mode : point.modes) {
    kept.push_back(
        {mode, mode.index.m * omega, on_circle(fluxes_of(mode), omega),
         std::max({error_of_modes<R>({&mode, 1}, fluxes_of(mode), omega),
                   1.01 * (mode.error + roundoff), 16 * roundoff * eigenvalue_loss(mode)})});
  }
  return kept;
}

template <class R>
OrbitSummary<R> orbit_summary(const PointFlux<R>& point, Fixed fixed, const R& unit) {
  const double rounding = 4 * to_double(roundoff_of(unit));
  if constexpr (std::is_same_v<R, double>) {
    const OrbitShape<R> orbit = point.shape(fixed);
    const OrbitElements<R> elements = held_elements(orbit);
    const double of_input = input_error(orbit, 1, [&](const OrbitShape<R>& neighbour) {
      return change_of_elements(elements, held_elements(neighbour));
    });
    // Far out, the σ-derivatives lose a factor p of the long double inside.
    const double inside = 64 * point.r * static_cast<double>(roundoff_of(1.0L));
    return {elements, rounding + inside + 4 * of_input};
  } else {
    const auto with = [&](int spare) {
      return held_elements(converted(point.shape(fixed),
                                     [&](const R& x) { return with_spare_bits(x, unit, spare); }));
    };
    const OrbitElements<R> elements = with(spare_bits);
    return {elements, rounding + change_of_elements(elements, with(spare_bits / 2))};
  }
}

double shortfall(const PointFlux<BigFloat>& point, Fixed fixed, int digits, bool whole) {
  const PointSummary<BigFloat> summary = summary_of(point, fixed);
  double worst = summary.error + (whole ? summary.left_out : 0);
  if (point.is_circle() || point.degrees.empty()) {
    for (const ModeSummary<BigFloat>& mode : kept_modes(point, fixed))
      worst = max(worst, mode.error);
  }
  return 2 * worst * std::pow(10.0, digits);
}

#define EMRI_INSTANTIATE(R)                                                    \
  template PointSummary<R> summary_of(const PointFlux<R>&, Fixed);             \
  template std::vector<ModeSummary<R>> kept_modes(const PointFlux<R>&, Fixed); \
  template OrbitSummary<R> orbit_summary(const PointFlux<R>&, Fixed, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
