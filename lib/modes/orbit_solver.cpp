#include "modes/orbit_solver.hpp"

#include <fmt/core.h>

#include <optional>

#include "modes/conditioning.hpp"
#include "modes/finishing.hpp"
#include "modes/orbit_kernel.hpp"
#include "numeric/arithmetic/precision.hpp"
#include "teukolsky/source/sampled_orbit.hpp"

namespace emri {
namespace {

// Against 160-bit results, errors reach a quarter of this times the integrator's own measure.
constexpr double rounding_safety = 2;
// Below this part of Ω_r, the rounding of ω is too large a part of it.
constexpr double least_frequency = 0x1p-24;

/// A mode before it is judged. Its errors are still apart.
template <class R>
struct Trial {
  Harmonic<R> harmonic;  // with the error of rounding alone
  FluxSet<R> aliasing;
  double relative_aliasing = 0;
  double of_input =
      0;  // relative; what the rounding of a, p and e may add, from the integrand's size
  double unresolved = 0;  // the largest change on halving the stations, over the integrand's size
};

/// Halving the stations at least squares the relative error of the trapezoidal rule, once it
/// resolves the phase. The power 3/2 allows for a faint part that converges more slowly.
template <class P>
Dual<P> aliasing_of(const OrbitIntegral<P>& x) {
  const auto part = [](const P& change, const P& spread) { return change * sqrt(change / spread); };
  return {part(x.halving.value, x.spread.value), part(x.halving.slope, x.spread.slope)};
}

/// The errors of what goes into a mode's integral.
template <class P>
struct Roundings {
  P frequency;    // absolute, of ω
  Dual<P> phase;  // of ωt
  double orbit;   // relative; see orbit_rounding
};

template <class R, class P>
Trial<R> trial_of(const OrbitAmplitudes<P>& amplitudes, int l, int n, const Roundings<P>& roundings,
                  const R& unit) {
  const Wave<Dual<P>>& wave = amplitudes.wave;
  const auto [of_inf, of_hor] = action_weights(wave);
  const int m = static_cast<int>(to_double(wave.m));
  Trial<R> trial;
  Harmonic<R>& harmonic = trial.harmonic;
  double error = 0;
  // `drift` is the relative error that the rounding of ω gives the flux.
  const auto radiate = [&](const OrbitIntegral<P>& x, const Dual<P>& weight, const P& drift,
                           FluxKind energy, FluxKind momentum) {
    const int exponent = 2 * static_cast<int>(to_double(x.exponent));
    const Dual<P> size = sizes(x.z);
    const Dual<P> power = norm(x.z);
    const Dual<P> rounding =
        rounding_safety * (x.rounding + x.spread * roundings.phase) + size * drift;
    const Dual<P> moved =
        (x.spread * (2 + l + std::abs(n)) + size * (drift / roundoff_of(drift))) * roundings.orbit;
    const Dual<P> aliasing = aliasing_of(x);
    const auto carry = [&](FluxKind q, const Dual<P>& factor) {
      const Dual<P> rounded = sizes(factor) * (2 * size + rounding) * rounding;
      const Dual<P> aliased = sizes(factor) * (2 * size + aliasing) * aliasing;
      harmonic.radiated[q] += unscaled(factor * power, exponent, unit);
      harmonic.error[q] += unscaled(rounded, exponent, unit);
      trial.aliasing[q] += unscaled(aliased, exponent, unit);
      if (q > momentum_hor) return;
      error = max(error, worst_ratio(rounded, sizes(factor * power)));
      trial.of_input = max(trial.of_input, worst_ratio(sizes(factor) * (2 * size + moved) * moved,
                                                       sizes(factor * power)));
      trial.relative_aliasing =
          max(trial.relative_aliasing, worst_ratio(aliased, sizes(factor * power)));
    };
    carry(energy, wave.omega * weight);
    carry(momentum, m * weight);
    carry(radial_action, n * weight);
    if (energy == energy_inf) carry(strain_power, 1 / square(square(wave.omega)));
    error = max(error, 2 * worst_ratio(rounding, size));
    trial.relative_aliasing = max(trial.relative_aliasing, 2 * worst_ratio(aliasing, size));
    trial.of_input = max(trial.of_input, worst_ratio(moved, size));
    trial.unresolved = max(trial.unresolved, worst_ratio(x.halving, x.spread));
    return ScaledRadiation<Dual<P>>{x.z, wave.omega * weight * power, x.exponent};
  };
  const P slow = roundings.frequency / wave.omega.value;
  const P near_threshold = roundings.frequency / magnitude(horizon_wavenumber(wave));
  const ScaledMode<Dual<P>> mode{
      radiate(amplitudes.inf, of_inf, (l + 2) * slow, energy_inf, momentum_inf),
      radiate(amplitudes.hor, of_hor, near_threshold, energy_hor, momentum_hor), wave.lambda,
      P(0.0)};
  harmonic.mode = finished(mode, l, m, error + to_double(slow), unit);
  harmonic.n = n;
  harmonic.omega = unscaled(wave.omega, 0, unit);
  return trial;
}

template <class R>
Harmonic<R> accepted(Trial<R> trial) {
  add_to(trial.harmonic.error, trial.aliasing);
  trial.harmonic.mode.error += trial.relative_aliasing;
  return trial.harmonic;
}

/// The largest of some errors over `part` of their scales.
template <class R>
double excess_of(const FluxSet<R>& errors, const ErrorTolerance<R>& allowance, double part) {
  double worst = 0;
  for (int q = allowance.first; q <= allowance.last; ++q)
    worst = max(worst, worst_ratio(errors[q], allowance.scale[q] * part));
  return worst;
}

/// Modes in one number type P. It learns from each block how many stations the next one needs.
template <class R, class P>
class Level {
 public:
  Level(const OrbitShape<P>& name, int l, const R& unit, Simd simd)
      : orbit_(name, l), l_(l), unit_(unit), simd_(simd) {
    if constexpr (std::is_same_v<R, double>)
      orbit_rounding_ = orbit_rounding(to_double(name.a), to_double(name.p), to_double(name.e));
  }

  [[nodiscard]] const SampledOrbit<P>& orbit() const { return orbit_; }

  /// `judge` takes all trials, and returns what gives the aliasing of one over what it may be.
  template <class Judge>
  std::vector<Trial<R>> solve(int m, int first_n, int count, double tolerance, Judge judge) {
    const Resolution& resolution = orbit_.resolution();
    const double efolds = -log(max(tolerance, std::exp2(-bits_of(orbit_.name().a))));
    if (margin_ == 0) margin_ = 2 + (0.55 * min(efolds, 690) + 0.3 * l_) / resolution.decay();
    const auto turn = [&](int n) {
      return resolution.fastest_turn(m, to_double(orbit_.frequency(m, n)));
    };
    const double fastest = max(turn(first_n), turn(first_n + count - 1));
    for (;;) {
      const auto stations = orbit_.stations(fastest + margin_);
      std::vector<Trial<R>> trials = integrate(stations, m, first_n, count);
      const auto excess = judge(trials);
      double worst = 0;
      for (const Trial<R>& trial : trials) {
        if (!(trial.unresolved < infinity)) continue;  // It needs more bits, not more stations.
        const double over_rounding = trial.relative_aliasing / trial.harmonic.mode.error;
        worst = max(worst,
                    max(min(over_rounding, excess(trial)), std::pow(trial.unresolved * 64, 1.5)));
      }
      if (worst <= 1) {
        if (worst < 1e-3) margin_ = max(2, margin_ * (worst < 1e-6 ? 0.8 : 0.92));
        return trials;
      }
      const auto intervals = static_cast<double>(stations.size() - 1);
      const double more = log(100 * worst) / (1.5 * resolution.decay());
      margin_ = intervals - fastest + std::clamp(more, 0.1 * intervals, intervals);
    }
  }

  /// One mode, whatever the sign of its frequency, with no aliasing above its rounding.
  Trial<R> one(int m, int n) {
    const bool negative = orbit_.frequency(m, n).value < 0;
    Trial<R> trial = solve(negative ? -m : m, negative ? -n : n, 1, 0,
                           [](const auto&) { return [](const auto&) { return infinity; }; })[0];
    if (negative) trial.harmonic = mirrored(trial.harmonic);
    return trial;
  }

 private:
  std::vector<Trial<R>> integrate(std::span<const Station<P>> stations, int m, int first_n,
                                  int count) {
    const P& a = orbit_.name().a;
    const P omega_r = orbit_.frequency(0, 1).value;
    const P least =
        std::is_same_v<P, BigFloat> ? roundoff_of(a) * omega_r : least_frequency * omega_r;
    std::vector<Dual<P>> omegas;
    for (int n = first_n; n < first_n + count; ++n) {
      omegas.push_back(orbit_.frequency(m, n));
      omegas.back().value = max(omegas.back().value, least);
    }
    std::vector<OrbitAmplitudes<P>> modes(count);
    if constexpr (std::is_same_v<P, double>) {
      dispatch(simd_, [&](auto width) {
        harmonic_kernel<width()>(a, stations, l_, m, first_n, omegas, modes.data());
      });
    } else {
      OrbitIntegrator<P> integrator;
      for (int i = 0; i < count; ++i)
        modes[i] = integrator(a, stations, l_, like(a, m), like(a, first_n + i), omegas[i]);
    }
    std::vector<Trial<R>> trials;
    trials.reserve(count);
    for (int i = 0; i < count; ++i) {
      const int n = first_n + i;
      const P terms = abs(orbit_.frequency(m, 0).value) + std::abs(n) * omega_r;
      const P error = omegas[i].value > least ? 4 * roundoff_of(a) * terms : P(infinity);
      const Dual<P> of_phase = sizes(omegas[i]) * sizes(1 / orbit_.frequency(0, 1)) *
                               (roundoff_of(a) * 3 / std::sqrt(stations.size()));
      trials.push_back(trial_of(modes[i], l_, n, {error, of_phase, orbit_rounding_}, unit_));
    }
    return trials;
  }

  SampledOrbit<P> orbit_;
  int l_;
  R unit_;
  Simd simd_;
  double orbit_rounding_ = 0;  // At many digits the orbit has hundreds of bits to spare.
  double margin_ = 0;          // of stations, beyond those that the phase needs
};

template <class R>
OrbitShape<BigFloat> at_bits(const OrbitShape<R>& name, int bits) {
  return {BigFloat(name.a, bits), BigFloat(name.p, bits), BigFloat(name.e, bits), name.fixed};
}

const OrbitShape<double>& first_attempt(const OrbitShape<double>& name, int /*bits*/) {
  return name;
}
OrbitShape<BigFloat> first_attempt(const OrbitShape<BigFloat>& name, int bits) {
  return at_bits(name, bits + guard_bits);
}

double unit_of(double /*x*/, int /*bits*/) { return 1; }
BigFloat unit_of(const BigFloat& /*x*/, int bits) { return {1.0, bits}; }

}  // namespace

template <class R>
class OrbitSolver<R>::Levels {
 public:
  Levels(const OrbitShape<R>& name, int l, int bits, Simd simd)
      : unit(unit_of(name.a, bits)),
        base(first_attempt(name, bits), l, unit, simd),
        name_(name),
        l_(l),
        simd_(simd) {}

  /// Guess a precision, verify, and retry with the bits that were seen to cancel. `excess` gives a
  /// mode's error over what it may be.
  template <class Excess>
  Harmonic<R> settled(Trial<R> trial, Excess excess) {
    const int m = trial.harmonic.mode.m;
    const int n = trial.harmonic.n;
    int bits = bits_of(base.orbit().name().a);
    if constexpr (std::is_same_v<R, double>) {
      if (const double miss = excess(trial); miss > 1 && (miss < 4000 || miss == infinity)) {
        if (!extended_) {
          extended_.emplace(OrbitShape<long double>{name_.a, name_.p, name_.e, name_.fixed}, l_,
                            unit, Simd::scalar);
        }
        trial = extended_->one(m, n);
        bits = BigFloat::min_bits;
      }
    }
    for (double miss = excess(trial); miss > 1; miss = excess(trial)) {
      if (bits == BigFloat::max_bits) {
        throw Inaccurate(fmt::format(
            "The mode a = {}, p = {}, e = {}, l = {}, m = {}, n = {} is lost in the cancellation "
            "of "
            "its integral, even at {} bits.",
            to_double(name_.a), to_double(name_.p), to_double(name_.e), l_, m, n, bits));
      }
      const bool has_digits = trial.harmonic.mode.error < 1 && miss < infinity;
      bits += guard_bits + (has_digits ? static_cast<int>(std::log2(miss)) : bits / 2);
      bits = std::min(bits | 63, BigFloat::max_bits);
      trial = precise_.try_emplace(bits, at_bits(name_, bits), l_, unit, Simd::scalar)
                  .first->second.one(m, n);
    }
    return accepted(trial);
  }

  /// One mode to its own relative accuracy, with a, p and e taken as exact.
  Harmonic<R> alone(int m, int n) {
    const double roundoff = to_double(roundoff_of(unit));
    const double tolerance =
        std::is_same_v<R, double> ? mode_tolerance / 2 : max(2 * roundoff, 1e-300);
    return settled(base.one(m, n),
                   [&](const Trial<R>& trial) { return trial.harmonic.mode.error / tolerance; });
  }

  /// The same with the input's rounding. A mode may be far smaller than its integrand and still
  /// well conditioned, so the effect is measured, with a step that lifts it above the mode's own
  /// error.
  Harmonic<R> single(int m, int n) {
    Harmonic<R> x = alone(m, n);
    if constexpr (std::is_same_v<R, double>) {
      x.mode.error += input_error(name_, 0x1p12, [&](const OrbitShape<R>& neighbour) {
        const Harmonic<R> y = Levels(neighbour, l_, 0, simd_).alone(m, n);
        return std::max({relative_change(x.mode, y.mode),
                         relative_change(x.omega.value, y.omega.value),
                         relative_change(x.radiated[momentum_inf], y.radiated[momentum_inf]),
                         relative_change(x.radiated[momentum_hor], y.radiated[momentum_hor])});
      });
    }
    return x;
  }

  R unit;
  Level<R, R> base;

 private:
  OrbitShape<R> name_;
  int l_;
  Simd simd_;
  std::optional<Level<double, long double>> extended_;
  std::map<int, Level<R, BigFloat>> precise_;
};

template <class R>
OrbitSolver<R>::OrbitSolver(const OrbitShape<R>& orbit, int l, int bits, Simd simd)
    : levels_(std::make_unique<Levels>(orbit, l, bits, simd)) {}

template <class R>
OrbitSolver<R>::~OrbitSolver() = default;

template <class R>
Resolution::Speeds OrbitSolver<R>::speeds() const {
  return levels_->base.orbit().resolution().speeds();
}

template <class R>
double OrbitSolver<R>::frequency(int m, int n) const {
  return to_double(levels_->base.orbit().frequency(m, n));
}

template <class R>
std::vector<Harmonic<R>> OrbitSolver<R>::block(int m, int first_n, int count,
                                               const ErrorTolerance<R>& allowance) {
  // No scale is less than the block's own modes, or those of them that have any digits.
  const auto widened = [&](const std::vector<Trial<R>>& trials) {
    ErrorTolerance<R> wide = allowance;
    for (const Trial<R>& trial : trials) {
      for (int q = 0; q < flux_kind_count; ++q) {
        const Dual<R> size = sizes(trial.harmonic.radiated[q]);
        if (trial.harmonic.error[q].value < size.value) wide.scale[q] += size;
      }
    }
    return wide;
  };
  std::vector<Trial<R>> trials = levels_->base.solve(
      m, first_n, count, allowance.aliasing, [&](const std::vector<Trial<R>>& all) {
        return [wide = widened(all)](const Trial<R>& trial) {
          return excess_of(trial.aliasing, wide, wide.aliasing);
        };
      });
  const ErrorTolerance<R> wide = widened(trials);
  std::vector<Harmonic<R>> harmonics;
  harmonics.reserve(count);
  for (Trial<R>& trial : trials) {
    if (excess_of(trial.harmonic.error, wide, allowance.rounding) <= 1) {
      harmonics.push_back(accepted(trial));
    } else {
      harmonics.push_back(levels_->settled(trial, [&](const Trial<R>& again) {
        trial = again;
        return excess_of(trial.harmonic.error, widened(trials), allowance.rounding);
      }));
    }
    harmonics.back().mode.error += trial.of_input;
  }
  return harmonics;
}

template <class R>
Harmonic<R> OrbitSolver<R>::single(int m, int n) {
  return levels_->single(m, n);
}

template class OrbitSolver<double>;
template class OrbitSolver<BigFloat>;

}  // namespace emri
