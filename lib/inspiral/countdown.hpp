// The time left to the plunge as a function of w, the logarithm of the distance from it, and the
// inverse of that. The rates have a pole at the plunge, so the time is tabulated on Chebyshev
// panels in w. The mesh is that of the fiducial source and stays put while parameters vary, which
// makes the result a smooth function of them.
#pragma once

#include "numeric/arithmetic/newton.hpp"
#include "numeric/interpolation/chebyshev_point.hpp"

namespace emri {

template <class R>
struct RadialMesh {
  std::vector<R> edges;  // of the panels, in w, rising
  int nodes = 0;         // in each panel
};

template <class T>
class Countdown {
  using P = Primal<T>;

 public:
  /// Adds the next panel outwards, from the series of d(time)/dx on it.
  void add_panel(const Interval<P>& w, std::vector<T> rate) {
    Series<T> series{std::move(rate), {}};
    series.time = chebyshev_integral(series.rate);
    series.time[0] += elapsed_;
    elapsed_ = chebyshev_value(series.time, like(w.low, 1));
    panels_.push_back(
        {w, series, {rounded(series.rate), rounded(series.time)}, to_double(elapsed_)});
  }

  struct Position {
    std::size_t panel;
    T x;
  };

  [[nodiscard]] Position position_of(const T& w) const {
    const std::size_t i = first_panel([&](const Panel& p) { return primal(w) <= p.w.high; });
    return {i, panels_[i].w.to_unit(w)};
  }

  /// Seconds from w down to the inner edge of the mesh.
  [[nodiscard]] T time_left(const T& w) const {
    const Position at = position_of(w);
    return chebyshev_value(panels_[at.panel].series.time, at.x);
  }

  /// The inverse of time_left.
  [[nodiscard]] Position position_at(const T& time) const {
    const double rough_time = to_double(time);
    const std::size_t i = first_panel([&](const Panel& p) { return rough_time <= p.last_time; });
    const Panel& panel = panels_[i];
    const double rough =
        rough_time > 0 ? panel.rough.solve(rough_time, guess(i, rough_time)) : -infinity;
    if (!(abs(rough) < 1.01)) {
      throw Inaccurate("A displaced source leaves the inspiral's range: the step is too large.");
    }
    if constexpr (std::is_same_v<T, double>) return {i, rough};
    return {i, panel.series.solve(time, T(like(panel.w.low, rough)))};
  }

  [[nodiscard]] T w_at(const Position& at) const { return panels_[at.panel].w.from_unit(at.x); }

  /// dw/dt.
  [[nodiscard]] T rate_at(const Position& at) const {
    const Panel& panel = panels_[at.panel];
    return ((panel.w.low - panel.w.high) / 2) /
           ChebyshevPoint<T>(at.x, panel.series.rate.size())(panel.series.rate);
  }

 private:
  template <class U>
  struct Series {
    std::vector<U> rate;
    std::vector<U> time;

    [[nodiscard]] U solve(const U& target, const U& start) const {
      const auto miss = [&](const U& x) {
        const ChebyshevPoint<U> at(x, time.size());
        return Dual<U>(at(time) - target, at(rate));
      };
      return newton(start, miss, "the radius at a given time");
    }
  };

  struct Panel {
    Interval<P> w;
    Series<T> series;
    Series<double> rough;
    double last_time;
  };

  static std::vector<double> rounded(const std::vector<T>& series) {
    std::vector<double> rough;
    rough.reserve(series.size());
    for (const T& term : series) rough.push_back(to_double(term));
    return rough;
  }

  /// The time is nearly exponential in w, except on the first panel. It is convex, so there
  /// Newton's iteration from the outer end cannot overshoot.
  [[nodiscard]] double guess(std::size_t panel, double time) const {
    if (panel == 0) return 1;
    const double inner = panels_[panel - 1].last_time;
    return min(1.0, 2 * log(time / inner) / log(panels_[panel].last_time / inner) - 1);
  }

  /// The first panel that satisfies `holds`, or else the last.
  template <class Predicate>
  [[nodiscard]] std::size_t first_panel(Predicate holds) const {
    return std::find_if(panels_.begin(), panels_.end() - 1, holds) - panels_.begin();
  }

  std::vector<Panel> panels_;
  T elapsed_ = T(0.0);
};

}  // namespace emri
