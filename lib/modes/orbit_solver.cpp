#include "modes/orbit_solver.hpp"

#include <algorithm>
#include <map>
#include <numbers>
#include <optional>

#include "modes/conditioning.hpp"
#include "modes/ladder.hpp"
#include "modes/orbit_kernel.hpp"
#include "modes/trial.hpp"
#include "numeric/arithmetic/precision.hpp"
#include "teukolsky/source/sampled_orbit.hpp"

namespace emri {
namespace {

// Below this part of Ω_r, the rounding of ω is too large a part of it.
constexpr double least_frequency = 0x1p-24;
// The part of a mode's tolerance that cutting the series of a whole block may use up. These errors
// are near their limit in every block, which aliasing and tails are not.
constexpr double series_share = 1.0 / 16;

/// The largest of some errors over `part` of their scales.
template <class R>
double excess_of(const FluxSet<R>& errors, const ErrorTolerance<R>& tolerance, double part) {
  double worst = 0;
  for (int q = tolerance.first; q <= tolerance.last; ++q)
    worst = max(worst, worst_ratio(errors[q], tolerance.scale[q] * part));
  return worst;
}

/// Neighbouring modes, none of whose frequencies is negative.
struct Block {
  int m;
  int k;
  int first_n;
  int count;
  bool with_horizon = true;
};

/// Modes in one number type P. It learns from each block how many points the next one needs.
template <class R, class P>
class Level {
 public:
  Level(const OrbitShape<P>& shape, int l, const R& unit, Simd simd)
      : orbit_(shape, l), l_(l), unit_(unit), simd_(simd) {
    if constexpr (std::is_same_v<R, double>) {
      const OrbitShape<double> rough = rounded(shape);
      orbit_rounding_ = orbit_rounding(rough);
      if (rough.has_polar_motion()) polar_rounding_ = roundoff_of(1.0) / (1 - rough.x);
    }
  }

  [[nodiscard]] const SampledOrbit<P>& orbit() const { return orbit_; }

  /// `cut` is the relative aliasing to aim for at first. `judge` takes all trials, and returns what
  /// gives the aliasing of one over what it may be.
  template <class Judge>
  std::vector<Trial<R>> solve(const Block& block, double cut, const P& tolerance, Judge judge) {
    const Resolution& resolution = orbit_.resolution();
    const double efolds = -to_double(P(log(tolerance)));
    if (margin_ == 0) margin_ = 2 + (0.55 * min(efolds, -log(cut)) + 0.3 * l_) / resolution.decay();
    const auto turn = [&](int n) {
      const double omega = to_double(orbit_.frequency(block.m, block.k, n));
      return resolution.fastest_turn(block.m, block.k, omega);
    };
    const double fastest = max(turn(block.first_n), turn(block.first_n + block.count - 1));
    for (;;) {
      std::size_t points = 0;
      std::vector<Trial<R>> trials = integrate(block, fastest + margin_, tolerance, points);
      const auto excess = judge(trials);
      double worst = 0;
      for (const Trial<R>& trial : trials) {
        if (!(trial.unresolved < infinity)) continue;  // It needs more bits, not more points.
        const double over_rounding = trial.relative_aliasing / trial.term.mode.error;
        const double coarseness = trial.unresolved * 64;
        worst = std::max({worst, min(over_rounding, excess(trial)), coarseness * sqrt(coarseness)});
      }
      if (worst <= 1) {
        if (worst < 1e-3) margin_ = max(2, margin_ * (worst < 1e-6 ? 0.8 : 0.92));
        return trials;
      }
      const auto intervals = static_cast<double>(points - 1);
      const double more = log(100 * worst) / (1.5 * resolution.decay());
      margin_ = intervals - fastest + std::clamp(more, 0.1 * intervals, intervals);
    }
  }

  /// One mode, whatever the sign of its frequency, with no aliasing above its rounding.
  Trial<R> one(ModeIndex index) {
    const bool negative = orbit_.frequency(index.m, index.k, index.n).value < 0;
    if (negative) index = mirrored(index);
    Trial<R> trial = solve({index.m, index.k, index.n, 1}, 0, roundoff_of(orbit_.shape().a),
                           [](const auto&) { return [](const auto&) { return infinity; }; })[0];
    if (negative) trial.term = mirrored(trial.term);
    return trial;
  }

 private:
  /// The polar integrand has harmonics up to ℓ, and a tail beyond. The midpoint rule errs by about
  /// the square of the harmonic at its edge; the power 3/2 is held to the tolerance.
  std::vector<OrbitAmplitudes<P>> amplitudes_of(const Block& block,
                                                const std::vector<Dual<P>>& omegas,
                                                double intervals, const P& tolerance,
                                                std::size_t& points) {
    const P& a = orbit_.shape().a;
    const double efolds = -to_double(P(log(tolerance)));
    const double decay = min(orbit_.kernel_decay(), polar_decay / 2);
    if (polar_margin_ == 0) polar_margin_ = 1 + static_cast<int>(0.5 * efolds / decay);
    const int last_degree =
        l_ + spheroidal_detail::reach(l_, P(a * omegas.back().value), tolerance);
    const int beyond = 2 * std::max(0, std::abs(block.m + block.k) - l_);
    std::vector<OrbitAmplitudes<P>> modes(block.count);
    for (;;) {
      const OrbitSamples<P> samples = orbit_.samples(
          {intervals, (l_ + polar_margin_ + beyond + 1) / 2 * 2, block.m, last_degree, efolds});
      points = samples.radial.size();
      const ModeLine line{l_, block.m, block.k, block.with_horizon};
      if constexpr (std::is_same_v<P, double>) {
        dispatch(simd_, [&](auto width) {
          orbit_kernel<width()>(samples, line, block.first_n, omegas, tolerance, modes.data());
        });
      } else {
        OrbitIntegrator<P> integrator;
        for (int i = 0; i < block.count; ++i)
          modes[i] = integrator(samples, line, like(a, block.first_n + i), omegas[i], tolerance);
      }
      P edge = like(a, 0);
      for (const OrbitAmplitudes<P>& mode : modes) edge = max(edge, mode.polar_edge);
      if (!(power(edge, 3) > square(tolerance))) return modes;
      polar_margin_ += 2 + static_cast<int>((to_double(P(log(edge))) + efolds / 1.5) / decay);
    }
  }

  std::vector<Trial<R>> integrate(const Block& block, double intervals, const P& tolerance,
                                  std::size_t& points) {
    const auto [m, k, first_n, count, with_horizon] = block;
    const P roundoff = roundoff_of(orbit_.shape().a);
    const Dual<P> omega_r = orbit_.frequency(0, 0, 1);
    const P least = omega_r.value * (std::is_same_v<P, BigFloat> ? roundoff : P(least_frequency));
    std::vector<Dual<P>> omegas;
    omegas.reserve(count);
    for (int n = first_n; n < first_n + count; ++n) {
      omegas.push_back(orbit_.frequency(m, k, n));
      omegas.back().value = max(omegas.back().value, least);
    }
    const std::vector<OrbitAmplitudes<P>> modes =
        amplitudes_of(block, omegas, intervals, tolerance, points);
    const P terms = abs(orbit_.frequency(m, 0, 0).value) + abs(orbit_.frequency(0, k, 0).value);
    const Dual<P> period =
        sizes(1 / omega_r) * (points > 1 ? roundoff * 3 / std::sqrt(points) : P(0.0));
    std::vector<Trial<R>> trials;
    trials.reserve(count);
    for (int i = 0; i < count; ++i) {
      const int n = first_n + i;
      trials.push_back(trial_of<R, P>(modes[i],
                                      {{l_, m, k, n},
                                       orbit_.frequency(m, k, n),
                                       4 * roundoff * (terms + std::abs(n) * omega_r.value),
                                       omega_r.value,
                                       sizes(omegas[i]) * period,
                                       orbit_rounding_,
                                       polar_rounding_},
                                      unit_));
    }
    return trials;
  }

  SampledOrbit<P> orbit_;
  int l_;
  R unit_;
  Simd simd_;
  double orbit_rounding_ = 0;  // At many digits the orbit has hundreds of bits to spare.
  double polar_rounding_ = 0;
  double margin_ = 0;  // of radial points, beyond those that the phase needs
  int polar_margin_ = 0;
};

double unit_of(double /*x*/, int /*bits*/) { return 1; }
BigFloat unit_of(const BigFloat& /*x*/, int bits) { return {1.0, bits}; }

template <class R, class P>
OrbitShape<P> orbit_like(const OrbitShape<R>& shape, const P& unit) {
  if constexpr (std::is_same_v<P, double>) {
    return shape;
  } else {
    return converted(shape, [&](const R& x) { return at_precision(x, unit); });
  }
}

/// No scale is less than a block's own modes, or those of them that have any digits.
template <class R>
ErrorTolerance<R> widened(ErrorTolerance<R> tolerance, const std::vector<Trial<R>>& trials) {
  for (const Trial<R>& trial : trials) {
    for (int q = tolerance.first; q <= tolerance.last; ++q) {
      const Dual<R> size = sizes(trial.term.fluxes[q]);
      if (trial.term.error[q].value < size.value) tolerance.scale[q] += size;
    }
  }
  return tolerance;
}

}  // namespace

template <class R>
class OrbitSolver<R>::Levels {
 public:
  Levels(const OrbitShape<R>& shape, int l, int bits, Simd simd)
      : unit(unit_of(shape.a, bits)),
        base(orbit_like(shape, unit_of(shape.a, bits + guard_bits)), l, unit, simd),
        shape_(shape),
        l_(l),
        simd_(simd) {}

  /// With series that are cut as early as the tolerance allows.
  std::vector<Trial<R>> trials_of(const Block& block, const ErrorTolerance<R>& tolerance,
                                  double& series_tolerance) {
    const R roundoff = roundoff_of(base.orbit().shape().a);
    const auto judge = [&](const std::vector<Trial<R>>& all) {
      return [wide = widened(tolerance, all)](const Trial<R>& trial) {
        return excess_of(trial.aliasing, wide, wide.cut);
      };
    };
    if constexpr (std::is_same_v<R, double>) {
      for (;;) {
        const double tried = std::clamp(series_tolerance, roundoff, coarsest_series_tolerance);
        std::vector<Trial<R>> trials = base.solve(block, tolerance.cut, tried, judge);
        FluxSet<R> errors;
        for (const Trial<R>& trial : trials) add_to(errors, trial.term.error);
        const double excess =
            excess_of(errors, widened(tolerance, trials), tolerance.cut * series_share);
        series_tolerance = tried / (3 * excess);
        if (excess <= 1 || tried == roundoff) return trials;
      }
    } else {
      return base.solve(block, tolerance.cut, roundoff, judge);
    }
  }

  /// Adds the modes of a block to `terms`.
  void add_block(std::vector<Contribution<R>>& terms, const Block& block,
                 const ErrorTolerance<R>& tolerance, double& series_tolerance) {
    std::vector<Trial<R>> trials = trials_of(block, tolerance, series_tolerance);
    const ErrorTolerance<R> wide = widened(tolerance, trials);
    for (Trial<R>& trial : trials) {
      if (excess_of(trial.term.error, wide, tolerance.rounding) <= 1) {
        terms.push_back(accepted(trial));
      } else {
        terms.push_back(settled(trial, [&](const Trial<R>& again) {
          trial = again;
          return excess_of(trial.term.error, widened(tolerance, trials), tolerance.rounding);
        }));
      }
      terms.back().mode.error += trial.of_input;
    }
  }

  /// One mode to its own relative accuracy, with the orbit taken as exact.
  Contribution<R> alone(const ModeIndex& index) {
    const double roundoff = to_double(roundoff_of(unit));
    const double tolerance =
        std::is_same_v<R, double> ? mode_tolerance / 2 : max(2 * roundoff, 1e-300);
    return settled(base.one(index),
                   [&](const Trial<R>& trial) { return trial.term.mode.error / tolerance; });
  }

  /// The same with the input's rounding. A mode may be far smaller than its integrand and still
  /// well conditioned, so the effect is measured, with a step that lifts it above the mode's own
  /// error.
  Contribution<R> single(int m, int k, int n) {
    Contribution<R> x = alone({l_, m, k, n});
    if constexpr (std::is_same_v<R, double>) {
      x.mode.error += input_error(shape_, 0x1p12, [&](const OrbitShape<R>& neighbour) {
        const Contribution<R> y = Levels(neighbour, l_, 0, simd_).alone({l_, m, k, n});
        return std::max({relative_change(x.mode, y.mode),
                         relative_change(x.omega.value, y.omega.value),
                         relative_change(x.fluxes[momentum_inf], y.fluxes[momentum_inf]),
                         relative_change(x.fluxes[momentum_hor], y.fluxes[momentum_hor])});
      });
    }
    return x;
  }

  R unit;
  Level<R, R> base;

 private:
  template <std::same_as<long double> Wider>  // a template, since only double has this rung
  auto& level_like(Wider wider) {
    if (!extended_) extended_.emplace(orbit_like(shape_, wider), l_, unit, Simd::scalar);
    return *extended_;
  }
  Level<R, BigFloat>& level_like(const BigFloat& wider) {
    return precise_.try_emplace(wider.bits(), orbit_like(shape_, wider), l_, unit, Simd::scalar)
        .first->second;
  }

  /// `excess` gives a mode's error over what it may be.
  template <class Excess>
  Contribution<R> settled(Trial<R> first, Excess excess) {
    const ModeIndex index = first.term.mode.index;
    const auto judged = [&](Trial<R> trial) {
      return Attempt<Trial<R>>{trial, excess(trial), trial.term.mode.error < 1};
    };
    const auto retry = [&](const auto& wider) { return judged(level_like(wider).one(index)); };
    return accepted(climb(judged(first), base.orbit().shape().a, retry, rounded(shape_), index));
  }

  OrbitShape<R> shape_;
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
const Resolution& OrbitSolver<R>::resolution() const {
  return levels_->base.orbit().resolution();
}

template <class R>
double OrbitSolver<R>::frequency(int m, int k, int n) const {
  return to_double(levels_->base.orbit().frequency(m, k, n));
}

/// The modes of negative frequency come from their mirror images.
template <class R>
std::vector<Contribution<R>> OrbitSolver<R>::block(int m, int k, int first_n, int count,
                                                   const ErrorTolerance<R>& tolerance,
                                                   double& series_tolerance) {
  const bool with_horizon = tolerance.with_horizon;
  int negative = 0;
  while (negative < count && frequency(m, k, first_n + negative) < 0) ++negative;
  std::vector<Contribution<R>> terms;
  terms.reserve(count);
  if (negative > 0) {
    levels_->add_block(terms, {-m, -k, 1 - first_n - negative, negative, with_horizon}, tolerance,
                       series_tolerance);
    std::ranges::reverse(terms);
    for (Contribution<R>& term : terms) term = mirrored(term);
  }
  if (negative < count)
    levels_->add_block(terms, {m, k, first_n + negative, count - negative, with_horizon}, tolerance,
                       series_tolerance);
  return terms;
}

template <class R>
Contribution<R> OrbitSolver<R>::single(int m, int k, int n) {
  return levels_->single(m, k, n);
}

template class OrbitSolver<double>;
template class OrbitSolver<BigFloat>;

}  // namespace emri
