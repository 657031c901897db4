#include "inspiral/rough_path.hpp"

#include "inspiral/schedule.hpp"
#include "tables/orbit_curve.hpp"

namespace emri {
namespace {

using Verdict = RoughStart::Verdict;

struct State {
  double w;
  double log_e;
  double seconds;  // from where the tracing began, either way
};

/// The root of a function that rises, between `low` and `high`, or the end that it lies beyond.
/// Secant steps from `x`, with bisection where they leave the bracket.
template <class Function>
double rising_root(Function f, double x, double slope, Interval<double> bracket,
                   double tolerance = 1e-7) {
  const Interval<double> range = bracket;
  double y = f(x);
  for (int i = 0; i < 60; ++i) {
    if (abs(y) < tolerance || (x == range.high && y < 0) || (x == range.low && y > 0)) return x;
    (y > 0 ? bracket.high : bracket.low) = x;
    double next = std::clamp(x - y / slope, range.low, range.high);
    if (!bracket.contains(next) || next == x) next = bracket.from_unit(0.0);
    const double value = f(next);
    if ((value - y) / (next - x) > 0) slope = (value - y) / (next - x);
    if (bracket.high - bracket.low < 1e-9) return next;
    x = next;
    y = value;
  }
  throw Inaccurate("The search for the start of the inspiral did not converge.");
}

class Tracer {
 public:
  Tracer(const OrbitTable& table, const Source<double>& source)
      : source_(source),
        curve_(table, source.spin, source.sigma()),
        seconds_(source.mass_seconds() / source.mass_ratio()) {}

  /// As far as w_stop, or until `seconds` have passed or e is beyond `largest_e`.
  [[nodiscard]] State trace(State now, double w_stop, double seconds = infinity,
                            double largest_e = 0.95) const {
    while (now.w != w_stop && exp(now.log_e) <= largest_e) {
      // An extra flux may be as steep as a high power of p.
      const double longest =
          min(source_.extra_flux.size == 0 ? 0.4 : 0.08, 0.6 * (1 - exp(now.log_e)));
      const bool last = abs(w_stop - now.w) <= longest;
      const double h = last ? w_stop - now.w : std::copysign(longest, w_stop - now.w);
      const State next = step(now, h);
      if (next.seconds > seconds) return part_of_step(now, next, seconds);
      now = {last ? w_stop : next.w, next.log_e, next.seconds};
    }
    return now;
  }

 private:
  using Slice = OrbitCurve<double>::Slice;

  [[nodiscard]] Slice::Slopes slopes(const Slice& slice, double w, double log_e) const {
    const double e = exp(log_e);
    Slice::Slopes rates = slice(e);
    if (source_.extra_flux.is_present)
      rates.of_time /=
          tame_factor(source_.extra_flux, separatrix(source_.spin, min(e, 0.99)) + exp(w), e);
    return rates;
  }

  [[nodiscard]] Slice::Slopes slopes(const State& at) const {
    return slopes(curve_.slice(at.w), at.w, at.log_e);
  }

  [[nodiscard]] State step(const State& from, double h) const {
    const Slice middle(curve_, from.w + h / 2);
    const auto k1 = slopes(from);
    const auto k2 = slopes(middle, from.w + h / 2, from.log_e + h / 2 * k1.of_log_e);
    const auto k3 = slopes(middle, from.w + h / 2, from.log_e + h / 2 * k2.of_log_e);
    const auto k4 = slopes({from.w + h, from.log_e + h * k3.of_log_e, 0});
    const auto mean = [&](double Slice::Slopes::*part) {
      return (k1.*part + 2 * (k2.*part + k3.*part) + k4.*part) / 6;
    };
    const State to{from.w + h, from.log_e + h * mean(&Slice::Slopes::of_log_e),
                   from.seconds + abs(h) * seconds_ * mean(&Slice::Slopes::of_time)};
    if (!(to.seconds >= from.seconds && abs(to.log_e) < infinity))
      throw Inaccurate("The inspiral stalls before the plunge.");
    return to;
  }

  /// Where `seconds` have passed. The search keeps to a bracket, since `to` may lie beyond the
  /// table, where the rates mean little.
  [[nodiscard]] State part_of_step(const State& from, const State& to, double seconds) const {
    const double whole = to.seconds - from.seconds;
    State reached = to;
    const auto miss = [&](double part) {
      reached = step(from, part * (to.w - from.w));
      return (reached.seconds - seconds) / whole;
    };
    rising_root(miss, (seconds - from.seconds) / whole, 1, {0, 1}, 1e-11);
    return {reached.w, reached.log_e, seconds};
  }

  const Source<double>& source_;
  OrbitCurve<double> curve_;
  double seconds_;
};

class StartFinder {
 public:
  StartFinder(const OrbitTable& table, const Source<double>& source, double duration)
      : chart_(table.chart),
        source_(source),
        tracer_(table, source),
        duration_(duration),
        end_(log(final_gap(source))),
        last_(end_ + log(last_height)),
        top_(chart_.log_gaps.high - mesh_margin),
        edges_(chart_.edges(chart_.x_of(top_))) {}

  [[nodiscard]] RoughStart find() const {
    RoughStart start = source_.final_eccentricity == 0 ? from_e0()
                       : source_.r0 == 0               ? backwards()
                                                       : from_r0();
    if (start.verdict == Verdict::inside && !(start.w <= top_))
      start.verdict = Verdict::beyond_the_radii;
    if (start.verdict == Verdict::inside && start.w > last_)
      start.longest_seconds = tracer_.trace({start.w, log(start.e), 0}, last_).seconds;
    return start;
  }

 private:
  /// Minus infinity, in effect, inside the separatrix.
  [[nodiscard]] double gap_at(double e) const {
    return log(max(source_.r0 - separatrix(source_.spin, e), 1e-300));
  }

  [[nodiscard]] RoughStart from_e0() const {
    if (source_.r0 > 0) return {Verdict::inside, gap_at(source_.e0), source_.e0};
    const auto miss = [&](double w) {
      return log(tracer_.trace({w, log(source_.e0), 0}, end_).seconds / duration_);
    };
    const double w = rising_root(miss, top_, 3, {end_ + 1e-12, top_});
    return {w < top_ ? Verdict::inside : Verdict::beyond_the_radii, w, source_.e0};
  }

  [[nodiscard]] RoughStart backwards() const {
    const double largest_e = chart_.is_tube() ? max_eccentricity : edges_.high;
    const State start =
        tracer_.trace({end_, log(source_.final_eccentricity), 0}, top_, duration_, largest_e);
    const double e = exp(start.log_e);
    if (e > largest_e) return {Verdict::beyond_the_eccentricities, start.w, e};
    return {start.seconds < duration_ ? Verdict::beyond_the_radii : Verdict::inside, start.w, e};
  }

  /// A trial that plunges too soon counts with its eccentricity there.
  [[nodiscard]] RoughStart from_r0() const {
    const double target = log(source_.final_eccentricity);
    const auto miss = [&](double log_e) {
      const double w = min(gap_at(exp(log_e)), chart_.log_gaps.high);
      if (!(w > last_)) return log_e - target;
      const State last = tracer_.trace({w, log_e, 0}, last_, duration_);
      const bool is_cut = source_.ending.at_plunge && last.w == last_;
      return (is_cut ? tracer_.trace(last, end_) : last).log_e - target;
    };
    const double highest = log(edges_.high);
    const double first =
        chart_.is_tube() ? chebyshev_value(chart_.centre, chart_.x_of(top_)) : target;
    const double log_e = rising_root(miss, min(first, highest), 1, {target - 5, highest});
    return {log_e < highest ? Verdict::inside : Verdict::beyond_the_eccentricities,
            gap_at(exp(log_e)), exp(log_e)};
  }

  const TableCoordinates& chart_;
  const Source<double>& source_;
  Tracer tracer_;
  double duration_;
  double end_;
  double last_;
  double top_;
  Interval<double> edges_;
};

}  // namespace

RoughStart rough_start(const OrbitTable& table, const Source<double>& source,
                       double duration_seconds) {
  return StartFinder(table, source, duration_seconds).find();
}

void check_extra_flux(const OrbitTable& table, const Source<double>& source,
                      const RoughStart& start, double slack) {
  constexpr int samples = 64;
  const Tracer tracer(table, source);
  const double depth = start.w - log(mesh_height * final_gap(source));
  State now{start.w, log(start.e), 0};
  for (int i = 0; i <= samples; ++i) {
    now = tracer.trace(now, start.w - depth * square(1.0 * i / samples));
    const double e = exp(now.log_e);
    const std::string fault =
        fault_at(source.extra_flux, separatrix(source.spin, e) + exp(now.w), e, slack);
    if (!fault.empty()) throw BadInput(fault);
  }
}

TableCoordinates tube_around(const OrbitTable& table, const Source<double>& source,
                             const RoughStart& start, double spread, double headroom) {
  const Tracer tracer(table, source);
  TableCoordinates chart{{source.spin, source.spin},
                         {log(mesh_height * final_gap(source)), start.w + 2.5 * mesh_margin},
                         {},
                         spread,
                         headroom};
  const ChebyshevGrid<double> grid(12, 1.0);
  std::vector<double> values;
  State now{start.w, log(start.e), 0};
  for (int j = 0; j < grid.size(); ++j) {
    now = tracer.trace(now, chart.log_gaps.from_unit(-grid.node(j)));
    values.push_back(now.log_e);
  }
  chart.centre = grid.fit(values);
  return chart;
}

}  // namespace emri
