#include "inspiral/rough_path.hpp"

#include "inspiral/limits.hpp"
#include "tables/orbit_curve.hpp"

#include <functional>

namespace emri {
namespace {

using Verdict = RoughStart::Verdict;

struct State {
  double w;
  OffCircle<double> off;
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
        curve_(table, source.spin, source.sigma(), {}),
        seconds_(source.mass_seconds() / source.mass_ratio()) {}

  /// As far as w_stop, or until `seconds` have passed or the state `is_beyond` some limit.
  [[nodiscard]] State trace(State now, double w_stop, double seconds = infinity,
                            const std::function<bool(const State&)>& is_beyond = nullptr) const {
    while (now.w != w_stop && now.off[e_shape] <= 0.95 && !(is_beyond && is_beyond(now))) {
      // An extra flux may be as steep as a high power of p.
      const double longest =
          min(source_.extra_flux.size == 0 ? 0.4 : 0.08, 0.6 * (1 - now.off[e_shape]));
      const bool last = abs(w_stop - now.w) <= longest;
      const double h = last ? w_stop - now.w : std::copysign(longest, w_stop - now.w);
      const State next = step(now, h);
      if (next.seconds > seconds) return part_of_step(now, next, seconds);
      now = {last ? w_stop : next.w, next.off, next.seconds};
    }
    return now;
  }

  [[nodiscard]] State start_at(double w, double e) const {
    return {w, {e, source_.off_circle()[tilt_shape]}, 0};
  }
  [[nodiscard]] double radius_at(double w, OffCircle<double> off) const {
    off[e_shape] = min(off[e_shape], 0.99);
    return curve_.separatrix_at(off) + exp(w);
  }

 private:
  using Slice = OrbitCurve<double>::Slice;

  [[nodiscard]] State step(const State& from, double h) const {
    const auto moved = [&](double length, const Slopes<double>& by) {
      return OffCircle<double>{from.off[0] * exp(length * by.of_log[0]),
                               from.off[1] * exp(length * by.of_log[1])};
    };
    const auto slopes = [&](const Slice& slice, double length, const Slopes<double>& by) {
      const OffCircle<double> off = moved(length, by);
      Slopes<double> rates = slice(off);
      if (source_.extra_flux.is_present)
        rates.of_time /=
            tame_factor(source_.extra_flux, radius_at(from.w + length, off), off[e_shape]);
      return rates;
    };
    const Slice middle(curve_, from.w + h / 2);
    const Slopes<double> k1 = slopes(curve_.slice(from.w), 0, {});
    const Slopes<double> k2 = slopes(middle, h / 2, k1);
    const Slopes<double> k3 = slopes(middle, h / 2, k2);
    const Slopes<double> k4 = slopes(curve_.slice(from.w + h), h, k3);
    const auto mean = [&](auto part) {
      return (part(k1) + 2 * (part(k2) + part(k3)) + part(k4)) / 6;
    };
    const Slopes<double> by{{mean([](const auto& k) { return k.of_log[0]; }),
                             mean([](const auto& k) { return k.of_log[1]; })},
                            mean([](const auto& k) { return k.of_time; })};
    const State to{from.w + h, moved(h, by), from.seconds + abs(h) * seconds_ * by.of_time};
    if (!(to.seconds >= from.seconds && to.off[0] + to.off[1] < infinity))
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
    return {reached.w, reached.off, seconds};
  }

  const Source<double>& source_;
  OrbitCurve<double> curve_;
  double seconds_;
};

class StartFinder {
 public:
  StartFinder(const OrbitTable& table, const Source<double>& source, double duration)
      : coordinates_(table.coordinates),
        source_(source),
        tracer_(table, source),
        duration_(duration),
        end_(log(final_gap(source))),
        last_(end_ + log(last_height)),
        top_(coordinates_.log_gaps.high - mesh_margin),
        edges_(coordinates_.edges(e_shape, coordinates_.x_of(top_))) {}

  [[nodiscard]] RoughStart find() const {
    RoughStart start = source_.final_eccentricity == 0 ? from_e0()
                       : source_.r0 == 0               ? backwards()
                                                       : from_r0();
    if (start.verdict == Verdict::inside && !(start.w <= top_))
      start.verdict = Verdict::beyond_the_radii;
    if (start.verdict == Verdict::inside && start.w > last_)
      start.longest_seconds = tracer_.trace(tracer_.start_at(start.w, start.e), last_).seconds;
    return start;
  }

 private:
  /// Minus infinity, in effect, inside the separatrix.
  [[nodiscard]] double gap_at(double e) const {
    return log(max(source_.r0 - separatrix_of(source_, e), 1e-300));
  }

  [[nodiscard]] RoughStart from_e0() const {
    if (source_.r0 > 0) return {Verdict::inside, gap_at(source_.e0), source_.e0};
    const auto miss = [&](double w) {
      return log(tracer_.trace(tracer_.start_at(w, source_.e0), end_).seconds / duration_);
    };
    const double w = rising_root(miss, top_, 3, {end_ + 1e-12, top_});
    return {w < top_ ? Verdict::inside : Verdict::beyond_the_radii, w, source_.e0};
  }

  /// Positive where a path that is traced backwards must end.
  [[nodiscard]] double overshoot(const State& at) const {
    double most = max_eccentricity;
    if (!coordinates_.bands[e_shape].is_tube())
      most = coordinates_.edges(e_shape, coordinates_.x_of(at.w)).high;
    return at.off[e_shape] - (is_late() ? min(most, late_eccentricity) : most);
  }

  /// A tube lies around a start that has been found before.
  [[nodiscard]] bool is_late() const {
    return source_.ending.late_start && !coordinates_.bands[e_shape].is_tube();
  }

  [[nodiscard]] State traced_back(const State& end) const {
    const auto is_beyond = [&](const State& at) { return overshoot(at) > 0; };
    const double top = top_ - (is_late() ? 3 * mesh_margin : 0);
    const State start = tracer_.trace(end, top, duration_, is_beyond);
    if (!is_late() || !is_beyond(start) || is_beyond(end)) return start;
    const auto at = [&](double w) { return tracer_.trace(start, w); };
    return tracer_.trace(end, rising_root([&](double w) { return overshoot(at(w)) + 1e-4; },
                                          start.w, 0.2, {end_, start.w}, 1e-6));
  }

  [[nodiscard]] RoughStart backwards() const {
    // The tilt is given at the start. It changes so little that a few corrections find its end.
    State end = tracer_.start_at(end_, source_.final_eccentricity);
    const double tilt = end.off[tilt_shape];
    State start = traced_back(end);
    for (int i = 0; i < 8 && abs(start.off[tilt_shape] - tilt) > 1e-5 * tilt; ++i) {
      end.off[tilt_shape] *= tilt / start.off[tilt_shape];
      start = traced_back(end);
    }
    const double e = start.off[e_shape];
    const double missing = duration_ - start.seconds;
    if (overshoot(start) > 0) {
      // From this eccentricity on, the quadrupole formula's time is off by less than this factor.
      constexpr double far_eccentricity = 0.7;
      constexpr double safety = 1.5;
      if (!is_late() && e > far_eccentricity &&
          std::isinf(earlier_eccentricity(source_, tracer_.radius_at(start.w, start.off), e,
                                          missing / safety)))
        refuse_eccentric_start(source_);
      return {Verdict::beyond_the_eccentricities, start.w, e};
    }
    if (missing > 0 && !is_late()) return {Verdict::beyond_the_radii, start.w, e};
    return {Verdict::inside, start.w, e, 0, missing};
  }

  /// A trial that plunges too soon counts with its eccentricity there.
  [[nodiscard]] RoughStart from_r0() const {
    const double target = log(source_.final_eccentricity);
    const auto miss = [&](double log_e) {
      const double w = min(gap_at(exp(log_e)), coordinates_.log_gaps.high);
      if (!(w > last_)) return log_e - target;
      const State last = tracer_.trace(tracer_.start_at(w, exp(log_e)), last_, duration_);
      const bool is_cut = source_.ending.at_plunge && last.w == last_;
      return log((is_cut ? tracer_.trace(last, end_) : last).off[e_shape]) - target;
    };
    const Band& band = coordinates_.bands[e_shape];
    const double highest = log(edges_.high);
    const double first =
        band.is_tube() ? chebyshev_value(band.centre, coordinates_.x_of(top_)) : target;
    const double log_e = rising_root(miss, min(first, highest), 1, {target - 5, highest});
    return {log_e < highest ? Verdict::inside : Verdict::beyond_the_eccentricities,
            gap_at(exp(log_e)), exp(log_e)};
  }

  const TableCoordinates& coordinates_;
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
  State now = tracer.start_at(start.w, start.e);
  for (int i = 0; i <= samples; ++i) {
    now = tracer.trace(now, start.w - depth * square(1.0 * i / samples));
    const std::string fault =
        fault_at(source.extra_flux, tracer.radius_at(now.w, now.off), now.off[e_shape], slack);
    if (!fault.empty()) throw BadInput(fault);
  }
}

TableCoordinates tube_around(const OrbitTable& table, const Source<double>& source,
                             const RoughStart& start, const OffCircle<Band>& bands) {
  const Tracer tracer(table, source);
  TableCoordinates coordinates{{source.spin, source.spin},
                               {log(mesh_height * final_gap(source)), start.w + 2.5 * mesh_margin},
                               bands};
  const ChebyshevGrid<double> grid(12, 1.0);
  OffCircle<std::vector<double>> values;
  State now = tracer.start_at(start.w, start.e);
  for (int j = 0; j < grid.size(); ++j) {
    now = tracer.trace(now, coordinates.log_gaps.from_unit(-grid.node(j)));
    for (const ShapeAxis shape : coordinates.shapes()) values[shape].push_back(log(now.off[shape]));
  }
  for (const ShapeAxis shape : coordinates.shapes())
    coordinates.bands[shape].centre = grid.fit(values[shape]);
  return coordinates;
}

}  // namespace emri
