#include <optional>

#include "teukolsky/proofs/enclosure.hpp"

namespace emri {
namespace {

using Equation = PolynomialEquation<DualBall>;
using Number = Complex<DualBall>;
using Point = Complex<Ball>;
using namespace integration_detail;

// Shorter than in floating point, so that the majorant series converge too.
constexpr double proven_fraction = 0.1875;
constexpr int most_terms = 20000;
constexpr int terms_per_check = 4;

/// Σ t_k and Σ k t_k.
struct Sums {
  Number plain;
  Number weighted;

  void add(int k, const Number& term) {
    plain += term;
    weighted += k * term;
  }

  /// Lemma 1: covers the terms after index n, if each is at most s < 1 times the largest of the
  /// `order` before it, and the last `order` so far are at most `size`.
  void add_tail(int n, int order, const Ball& size, const Ball& s) {
    const Ball tail = order * size * s / (1 - s);
    widen(plain, tail);
    widen(weighted, tail * (n + order / (1 - s)));
  }

  [[nodiscard]] SeriesValue<DualBall> at(const Point& h) const {
    return {plain, weighted / h, Ball()};
  }
};

Number unit_like(const Ball& x) { return {DualBall(like(x, 1))}; }

/// Where to cut a series is free to choose, so this goes by the midpoint.
bool is_small(const Number& term, const Ball& cut) {
  return abs(to_double(term.re.value / cut)) + abs(to_double(term.im.value / cut)) < 1;
}

/// Section 2.1: the solution of an equation with d0 = −1 whose first two terms are t1 and t2.
Sums taylor_sums(const Equation& e, Number t1, Number t2, const Ball& cut) {
  const Ball constant = bound(e.d1) + bound(e.d2);
  const Ball first_order = bound(e.p0) + bound(e.p1) + bound(e.p2);
  const Ball second_order = bound(e.q0) + bound(e.q1);
  Number t0;
  Sums sums;
  sums.add(0, t1);
  sums.add(1, t2);
  for (int k = 0; k < most_terms;) {
    for (int i = 0; i < terms_per_check; ++i, ++k) {
      t0 = e.taylor_term(k, t0, t1, t2);
      std::swap(t0, t1);
      std::swap(t1, t2);
      sums.add(k + 2, t2);
    }
    if (!is_small(t2, cut)) continue;
    const Ball s = constant + (first_order + second_order / (k + 1)) / (k + 2);
    if (!(s < 0.875)) continue;
    sums.add_tail(k + 1, 3, max(bound(t0), max(bound(t1), bound(t2))), s);
    return sums;
  }
  throw Inaccurate("A Taylor series could not be bounded.");
}

/// Steps by the matrix of two solutions with exact first terms. Stepping the balls themselves
/// would widen them by the growth of the majorant series.
SeriesValue<DualBall> walk_enclosed(const Equation& equation, SeriesValue<DualBall> now,
                                    const Ball& target, const Point& direction, double distance,
                                    const Ball& cut) {
  while (distance > 0) {
    const Point x = target - distance * direction;
    const Equation local = equation.about(x);
    const double length = to_double(step_length(local, x, proven_fraction));
    if (!(distance - length < distance)) throw Inaccurate("The radial path could not be followed.");
    const double next = max(distance - length, 0);
    const Point h = direction * (like(target, distance) - next);
    const Equation e = local.in_units_of(h, -inverse(local.d0));
    const Sums even = taylor_sums(e, unit_like(target), {}, cut);
    const Sums odd = taylor_sums(e, {}, unit_like(target), cut);
    const Number second = now.dpsi * h;
    now = Sums{even.plain * now.psi + odd.plain * second,
               even.weighted * now.psi + odd.weighted * second}
              .at(h);
    distance = next;
  }
  return now;
}

/// Section 2.2.
SeriesValue<DualBall> frobenius_enclosed(const Equation& equation, const Ball& x, const Ball& cut) {
  const Point h{x};
  const Equation e = equation.in_units_of(h, inverse(h));
  const Ball& d1 = equation.d1.re;
  if (!(x > 0 && d1 > 0 && equation.p0.re.value > 0))
    throw Inaccurate("The horizon could not be resolved.");
  Number t0;
  Number t1 = unit_like(x);
  Sums sums;
  sums.add(0, t1);
  for (int k = 0; k < most_terms;) {
    for (int i = 0; i < terms_per_check; ++i, ++k) {
      t0 = std::exchange(t1, e.frobenius_term(k, t0, t1));
      sums.add(k + 1, t1);
    }
    if (!is_small(t1, cut)) continue;
    const Ball s =
        (1 + bound(slope_of(e.p0)) / (k * d1)) / d1 *
        (bound(e.d2) + (bound(e.p1) + bound(e.p2) + (bound(e.q0) + bound(e.q1)) / k) / (k + 1));
    if (!(s < 0.875)) continue;
    sums.add_tail(k, 2, max(bound(t0), bound(t1)), s);
    return sums.at(h);
  }
  throw Inaccurate("The Frobenius series could not be bounded.");
}

/// Section 2.3, at the point h above the real axis. Nothing if h is too low for the cut.
std::optional<SeriesValue<DualBall>> asymptotic_enclosed(const Equation& equation, const Point& h,
                                                         const Ball& cut) {
  constexpr int leading = 3;
  const Equation e = equation.in_units_of(h, inverse(h * h));
  const Number reciprocal = inverse(e.p2);
  const Ball length = sqrt(norm(h));
  const DualBall& twice_omega = equation.p2.im;
  if (!(twice_omega.value > 0 && h.re > 0))
    throw Inaccurate("The frequency could not be resolved.");
  const Ball kappa = bound(twice_omega) / square(twice_omega.value);
  const Ball P =
      (bound(equation.p0) / length + bound(equation.p1 - equation.p2 * equation.d1)) / length;
  const Ball Q = bound(equation.q0) / length + bound(equation.q1);

  Number t0;
  Number t1 = unit_like(h.re) * (h * h * h);
  Sums sums;
  sums.add(leading, t1);
  // The terms fall until about k = −2ω|h|.
  const double last =
      -2 * to_double(twice_omega.value * length) - to_double(sqrt(bound(equation.q0)));
  for (int k = leading; k > last; --k) {
    const Number excess = e.excess(k, t1, t0);
    if (k < 0 && k % terms_per_check == 0) {
      const Ball c = length / (h.im * -k);
      const Ball s = kappa * (P + Q * c);
      const Ball F = (bound(excess) + bound(k * (e.lower(k) * t1))) / square(length);
      const Ball U = kappa * F / (1 - s);
      if (s < 0.875 && (cut * bound(sums.plain) - U * length * c).is_positive()) {
        SeriesValue<DualBall> value = sums.at(h);
        widen(value.psi, U * length * c);
        widen(value.dpsi, U);
        return value;
      }
    }
    t0 = std::exchange(t1, over(excess * reciprocal, leading - k + 1));
    sums.add(k - 1, t1);
  }
  return std::nullopt;
}

}  // namespace

Scaled<DualBall> Enclosure::regular(const Equation& equation, const Ball& x) const {
  const Ball cut = power(Ball(0.5), cut_bits);
  const double distance = max(0, to_double(x - frobenius_reach(equation, 0.25)));
  return {walk_enclosed(equation, frobenius_enclosed(equation, x - distance, cut), x, {like(x, 1)},
                        distance, cut)};
}

Scaled<DualBall> Enclosure::outgoing(const Equation& equation, const Ball& x) const {
  const Ball cut = power(Ball(0.5), cut_bits);
  double y = to_double(asymptotic_height(equation, cut_bits * std::numbers::ln2)) + 8;
  for (int attempt = 0; attempt < 8 && y < infinity; ++attempt, y *= 1.5) {
    if (const auto start = asymptotic_enclosed(equation, {x, like(x, y)}, cut)) {
      return {walk_enclosed(equation, *start, x, times_i(like(x, -1)), y, cut)};
    }
  }
  throw Inaccurate("The asymptotic series could not be bounded.");
}

}  // namespace emri
