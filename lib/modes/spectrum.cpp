#include "modes/spectrum.hpp"

#include <algorithm>
#include <optional>

#include "numeric/arithmetic/precision.hpp"

namespace emri {
namespace {

/// Up to this degree a line may rise again towards the apastron's frequency, so it is followed
/// there. At a high eccentricity that of the horizon does so up to a higher one.
int last_two_peaked_degree(double e) { return 5 + static_cast<int>(12 * power(e, 4)); }
/// The part of the sizes so far that stands in for a scale.
constexpr double own_scale = 0x1p-7;
/// A flux into the horizon that is this far below its limit is not followed to its peak. Unlike one
/// to infinity, it does not grow as a high power of ω.
constexpr double beyond_recovery = 0x1p-20;

/// Some neighbouring modes, lines or rows.
template <class R>
struct Group {
  FluxSet<R> size;
  FluxSet<R> error;

  void add(const Group& other) {
    add_to(size, other.size);
    add_to(error, other.error);
  }
};

/// What lies beyond the last group of a series, if that is negligible. The spectrum has deep dips,
/// so its fall is measured from the peak, and the group before counts as much as the last.
template <class R>
std::optional<FluxSet<R>> tail_after(const std::vector<Group<R>>& groups,
                                     const ErrorTolerance<R>& tolerance) {
  const int last = static_cast<int>(groups.size()) - 1;
  if (last == 0) return std::nullopt;
  FluxSet<R> tail;
  for (int q = tolerance.first; q <= tolerance.last; ++q) {
    const bool is_absorbed = q == energy_hor || q == momentum_hor || q == polar_hor;
    for (R Dual<R>::*part : {&Dual<R>::value, &Dual<R>::slope}) {
      const auto size = [&](int i) -> const R& { return groups[i].size[q].*part; };
      // What is lost in its own error is no tail that will not fall. The error counts it.
      if (size(last) <= groups[last].error[q].*part) continue;
      const R limit = tolerance.cut * (tolerance.scale[q].*part);
      if (is_absorbed && size(last) + size(last - 1) <= beyond_recovery * limit) continue;
      int peak = last;
      for (int i = 0; i < last; ++i) peak = size(i) > size(peak) ? i : peak;
      if (peak == last) return std::nullopt;
      const double fall = std::pow(to_double(size(last) / size(peak)), 1.0 / (last - peak));
      tail[q].*part = (size(last) + size(last - 1) * fall) * (fall / (1 - fall));
      if (!(tail[q].*part <= limit)) return std::nullopt;
    }
  }
  return tail;
}

template <class R>
class RowSummer {
 public:
  RowSummer(const SpectrumRequest<R>& request, Simd simd)
      : request_(request),
        orbit_(rounded(request.orbit)),
        tolerance_(request.tolerance),
        solver_(request.orbit, request.l, request.bits, simd),
        width_(std::is_same_v<R, double> ? std::max(4, static_cast<int>(simd)) : 4),
        // The misjudgements of many lines average out, so each may be judged on fewer modes.
        group_width_(orbit_.has_polar_motion() ? 2 : width_) {
    if (!tolerance_.has_scale()) tolerance_.cut *= own_scale;
  }

  Spectrum<R> run() {
    const int lowest = lowest_row(orbit_, request_.l);
    spectrum_.next_row = request_.first_row;
    spectrum_.open_row = request_.open_row;
    while (spectrum_.next_row >= request_.last_row && !spectrum_.is_complete()) {
      const bool is_top = spectrum_.next_row == request_.l;
      Group<R> rows;
      for (int i = 0; i < 2 && spectrum_.next_row >= lowest; ++i) {
        rows.add(add_row(spectrum_.next_row--));
        if (is_top && i == 0) drop_horizon_if_negligible(rows.size);
      }
      spectrum_.last_rows = rows.size;
      spectrum_.quiet = is_negligible(rows.size, 8);
      spectrum_.exhausted = spectrum_.next_row < lowest;
      if (is_top && orbit_.has_polar_motion() && !spectrum_.quiet) add_upper_rows(rows);
    }
    if (spectrum_.exhausted && lowest < -request_.l) refuse_sum("k");
    return std::move(spectrum_);
  }

 private:
  [[noreturn]] static void refuse_sum(const std::string& index) {
    throw Inaccurate("The sum over " + index + " did not converge.");
  }

  [[nodiscard]] bool is_negligible(const FluxSet<R>& size, double factor) const {
    for (int q = tolerance_.first; q <= tolerance_.last; ++q) {
      if (!negligible(size[q], tolerance_.scale[q], R(factor * tolerance_.cut))) return false;
    }
    return true;
  }

  /// The horizon's share falls far faster with ℓ than that of infinity, and the top row has the
  /// most of it. Where that is nothing, the rest is not computed, and counts as a tail.
  void drop_horizon_if_negligible(const FluxSet<R>& top) {
    constexpr double margin = 0x1p-8;
    if (request_.keep || !request_.tolerance.has_scale()) return;
    FluxSet<R> absorbed;
    for (const FluxKind q : {energy_hor, momentum_hor, polar_hor})
      absorbed[q] = top[q] * (2 * request_.l);
    if (!is_negligible(absorbed, margin * 2 * request_.l)) return;
    add_to(spectrum_.tail, absorbed);
    tolerance_.with_horizon = false;
  }

  /// Adds groups by `more`, until their tail is negligible or it returns false. The tail is judged
  /// only once `is_past_peaks`. True if it was.
  template <class More, class Past>
  bool extend(std::vector<Group<R>>& groups, More more, Past is_past_peaks) {
    do {
      if (const auto tail = is_past_peaks() ? tail_after(groups, tolerance_) : std::nullopt) {
        add_to(spectrum_.tail, *tail);
        return true;
      }
    } while (more());
    return false;
  }

  /// Only the primary's spin lets these radiate. Odd and even rows differ in size, so they go in
  /// pairs.
  void add_upper_rows(const Group<R>& top) {
    std::vector<Group<R>> pairs{top};
    int j = request_.l;
    const auto more = [&] {
      if (j >= request_.l + max_polar_excess) refuse_sum("k");
      pairs.push_back(add_row(++j));
      pairs.back().add(add_row(++j));
      return true;
    };
    extend(pairs, more, [] { return true; });
  }

  /// In a row below zero only the wings of the lines have positive frequency, until frame dragging
  /// brings their middles there. So the row may rise again as far as that m, if it is near.
  [[nodiscard]] bool may_rise_again(int j, int m, int step) const {
    const double turning = -j * solver_.frequency(0, 1, 0) / solver_.frequency(1, -1, 0);
    return j < 0 && abs(turning) <= 2 * request_.l && step * (turning - m) > 0;
  }

  /// Wigner's d^ℓ_mj oscillates between two turning points in m, and falls outside them.
  Group<R> add_row(int j) {
    const int l = request_.l;
    if (!orbit_.has_polar_motion()) return add_line(j, 0, row_series_tolerance_);
    const double latitude = std::acos(std::clamp(1.0 * j / l, -1.0, 1.0));
    const double tilt = std::acos(orbit_.x);
    // The static row of a spherical orbit is its own mirror image.
    const int lowest = j == 0 && !orbit_.has_radial_motion() ? 1 : -l;
    const int centre = std::clamp(static_cast<int>(std::lround(j * orbit_.x)), lowest, l);
    std::vector<Group<R>> lines{add_line(centre, j - centre, row_series_tolerance_)};
    for (const int step : {1, -1}) {
      const double edge = l * cos(latitude - step * tilt);
      double series_tolerance = row_series_tolerance_;
      int m = centre;
      const auto more = [&] {
        if (m == (step > 0 ? l : lowest)) return false;
        m += step;
        lines.push_back(add_line(m, j - m, series_tolerance));
        return true;
      };
      extend(lines, more, [&] { return step * (m - edge) >= 0 && !may_rise_again(j, m, step); });
      std::reverse(lines.begin(), lines.end());
    }
    Group<R> row;
    for (const Group<R>& line : lines) row.add(line);
    return row;
  }

  /// The first n of positive frequency. A line and its mirror image share their modes out.
  [[nodiscard]] int first_index(int m, int k) const {
    const int sign = m > 0 || (m == 0 && k >= 0) ? 1 : -1;
    const double zero = -solver_.frequency(sign * m, sign * k, 0) / solver_.frequency(0, 0, 1);
    const int first = 1 + static_cast<int>(std::floor(zero));
    return sign > 0 ? first : 1 - first;
  }

  Group<R> add_line(int m, int k, double& series_tolerance) {
    std::vector<Group<R>> groups;
    if (!orbit_.has_radial_motion()) {
      add_block(groups, m, k, {0, 0}, series_tolerance);
      return groups[0];
    }
    const int j = m + k;
    const auto [slowest, fastest, radial] = solver_.resolution().speeds(m, k);
    const auto index_at = [&](double omega) {
      return static_cast<int>(
          std::lround((omega - solver_.frequency(m, k, 0)) / solver_.frequency(0, 0, 1)));
    };
    const int first = first_index(m, k);
    // The source goes like r^ℓ exp(−ijψ), so the radial motion adds to its frequencies.
    const int top = index_at(max(fastest, 0) + std::max(request_.l - j, 0) * radial);
    int low = std::max(first, top - width_ / 2 + 1);
    int high = low + width_ - 1;
    const int bottom = request_.l > last_two_peaked_degree(orbit_.e) ? low : index_at(slowest);
    FluxSet<R> lowest = add_block(groups, m, k, {low, high}, series_tolerance);

    double outer_tolerance = series_tolerance;
    const auto upwards = [&] {
      if (high > max_radial_index) refuse_sum("n");
      add_block(groups, m, k, {high + 1, high + width_}, outer_tolerance);
      high += width_;
      return true;
    };
    extend(groups, upwards, [] { return true; });

    std::reverse(groups.begin(), groups.end());
    outer_tolerance = series_tolerance;
    const auto downwards = [&] {
      if (low == first) return false;
      const int end = std::exchange(low, std::max(first, low - width_));
      const std::size_t before = groups.size();
      lowest = add_block(groups, m, k, {low, end - 1}, outer_tolerance);
      std::reverse(groups.begin() + before, groups.end());
      return true;
    };
    if (!extend(groups, downwards, [&] { return low <= bottom && low > first; }) && j > 0) {
      if (is_negligible(lowest, 0.25)) {
        add_to(spectrum_.tail, lowest);
      } else {
        spectrum_.open_row = std::max(spectrum_.open_row, j);
      }
    }
    Group<R> line;
    for (const Group<R>& group : groups) line.add(group);
    return line;
  }

  /// Returns the size of its lowest mode.
  FluxSet<R> add_block(std::vector<Group<R>>& groups, int m, int k, std::array<int, 2> n,
                       double& series_tolerance) {
    const int count = n[1] - n[0] + 1;
    FluxSet<R> lowest;
    int i = 0;
    for (const Contribution<R>& term :
         solver_.block(m, k, n[0], count, tolerance_, series_tolerance)) {
      Group<R> own{{}, term.error};
      for (int q = 0; q < flux_kind_count; ++q) own.size[q] = sizes(term.fluxes[q]);
      if (i == 0) lowest = own.size;
      if (i++ % group_width_ == 0) groups.emplace_back();
      groups.back().add(own);
      add_to(spectrum_.sum, term.fluxes);
      add_to(spectrum_.size, own.size);
      add_to(spectrum_.error, own.error);
      if (request_.keep)
        spectrum_.modes.push_back(is_listed(term.mode.index) ? term : mirrored(term));
    }
    if (!request_.tolerance.has_scale()) tolerance_.scale = spectrum_.size;
    return lowest;
  }

  const SpectrumRequest<R>& request_;
  OrbitShape<double> orbit_;
  ErrorTolerance<R> tolerance_;
  OrbitSolver<R> solver_;
  int width_;        // of a block of modes that are computed together
  int group_width_;  // of those that are judged together
  double row_series_tolerance_ = coarsest_series_tolerance;
  Spectrum<R> spectrum_;
};

}  // namespace

template <class R>
void Spectrum<R>::append(const Spectrum& rows) {
  add_to(sum, rows.sum);
  add_to(size, rows.size);
  add_to(tail, rows.tail);
  add_to(error, rows.error);
  last_rows = rows.last_rows;
  next_row = rows.next_row;
  open_row = std::max(open_row, rows.open_row);
  quiet = rows.quiet;
  exhausted = rows.exhausted;
  modes.insert(modes.end(), rows.modes.begin(), rows.modes.end());
}

/// Without radial motion each line is one mode, whose frequency may have either sign.
int lowest_row(const OrbitShape<double>& orbit, int l) {
  if (!orbit.has_radial_motion()) return orbit.has_polar_motion() ? 0 : 1;
  return orbit.has_polar_motion() ? -l - max_polar_excess : -l;
}

template <class R>
Spectrum<R> sum_rows(const SpectrumRequest<R>& request, Simd simd) {
  return RowSummer<R>(request, simd).run();
}

Spectrum<double> sum_degree(const OrbitShape<double>& orbit, int l,
                            const ErrorTolerance<double>& tolerance, bool keep, Simd simd) {
  return sum_rows<double>({orbit, 0, l, l, lowest_row(orbit, l), 0, tolerance, keep}, simd);
}

#define EMRI_INSTANTIATE(R)    \
  template struct Spectrum<R>; \
  template Spectrum<R> sum_rows(const SpectrumRequest<R>&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
