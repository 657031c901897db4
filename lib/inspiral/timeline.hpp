// The times at which an observation is known, and its window.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "inspiral/source.hpp"

namespace emri {

/// The fraction of the observation that is tapered at each end: a Tukey window of total 1/20.
inline constexpr int taper_divisor = 40;

/// A window at x lengths of its taper from its nearer end.
template <class R>
R tapered(const R& x) {
  return x < 1 ? square(sin(pi_like(x) * x / 2)) : like(x, 1);
}

/// Chebyshev panels over the observation. A quantity that varies slowly is known by its values at
/// the nodes, listed panel by panel. Panels shrink towards the plunge, and the window is smooth
/// on each.
template <class R>
struct Timeline {
  std::vector<R> edges;  // seconds, from 0 to the duration
  int nodes = 0;         // in each panel
  R fall = R(0.0);       // seconds over which the window closes

  /// Seconds over which it opens.
  [[nodiscard]] R rise() const { return duration() / taper_divisor; }
  [[nodiscard]] R window(const R& time) const {
    return tapered<R>(min(time / rise(), (duration() - time) / fall));
  }
  [[nodiscard]] const R& duration() const { return edges.back(); }
  [[nodiscard]] int panels() const { return static_cast<int>(edges.size()) - 1; }
  [[nodiscard]] int size() const { return panels() * nodes; }
  [[nodiscard]] Interval<R> panel(int i) const { return {edges[i], edges[i + 1]}; }
};

/// The values of one panel among those of all nodes.
template <class V>
std::span<const V> on_panel(const std::vector<V>& values, int panel, int nodes) {
  return std::span(values).subspan(static_cast<std::size_t>(panel) * nodes, nodes);
}

/// A timeline's panels have `nodes` nodes, and are at most `reach` times as long as their distance
/// from the plunge.
struct Grading {
  int nodes = 0;
  int reach = 1;
};

/// r(t) has a branch point at the plunge, at least `margin` after the end. Panels shrink towards
/// it, and are no longer than a quarter of LISA's orbit.
template <class R>
Timeline<R> graded_timeline(const R& duration, const R& fall, const R& margin, Grading grading) {
  std::vector<R> edges{duration};
  for (const R& stop : {duration - fall, duration / taper_divisor, like(fall, 0)}) {
    while (edges.back() > stop) {
      const R room = edges.back() - stop;
      const R length =
          min(grading.reach * (duration - edges.back() + margin), year_seconds(fall) / 4);
      edges.push_back(length >= room ? stop : edges.back() - min(length, room / 2));
    }
  }
  std::reverse(edges.begin(), edges.end());
  return {edges, grading.nodes, fall};
}

/// The time of every node, in seconds, at the precision of `unit`.
template <class R, Plain P>
[[gnu::noinline]] std::vector<P> node_times(const Timeline<R>& timeline, const P& unit) {
  const ChebyshevGrid<P> grid(timeline.nodes, unit);
  std::vector<P> times;
  times.reserve(timeline.size());
  for (int i = 0; i < timeline.size(); ++i) {
    const Interval<R> panel = timeline.panel(i / grid.size());
    times.push_back(Interval<P>{like(unit, panel.low), like(unit, panel.high)}.from_unit(
        grid.node(i % grid.size())));
  }
  return times;
}

/// The timeline with every panel halved.
template <class R>
Timeline<R> refined(const Timeline<R>& timeline) {
  Timeline<R> finer{{timeline.edges[0]}, timeline.nodes, timeline.fall};
  for (int i = 0; i < timeline.panels(); ++i) {
    finer.edges.push_back((timeline.edges[i] + timeline.edges[i + 1]) / 2);
    finer.edges.push_back(timeline.edges[i + 1]);
  }
  return finer;
}

}  // namespace emri
