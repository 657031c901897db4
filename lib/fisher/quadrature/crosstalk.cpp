#include "fisher/quadrature/crosstalk.hpp"

namespace emri {
namespace {

// Where the phases of the crossings happen to agree, their sum is nearly the real error. A
// crossing that is cut short can also exceed its stationary-phase value, by up to 17%.
constexpr double crosstalk_margin = 1.5;
// The error of a stationary-phase value, however slowly all else changes.
constexpr double least_error = 0.05;
// Thousands of voices have millions of crossings, whose rows would take gigabytes.
constexpr std::size_t rows_at_once = 1 << 15;

/// The errors of up to this many voices may all have one sign.
constexpr std::size_t few_voices = 150;

/// Adds up the errors of beats, whose signs are unknown.
class UnrelatedErrors {
 public:
  void add(double error) {
    sum_ += error;
    squares_ += square(error);
  }

  /// For a source of so many voices. Those of many add up as a random walk does.
  [[nodiscard]] double of(std::size_t voices) const {
    constexpr double deviations = 2;
    return voices > few_voices ? min(sum_, deviations * sqrt(squares_)) : sum_;
  }

 private:
  double sum_ = 0;
  double squares_ = 0;
};

/// The crossings of many faint pairs have unrelated phases. With s for the shares of their voices,
/// they add up to about this times √(Σ s s), by the time of stationary phase at the first chirp.
double overlap_gain(const std::vector<double>& rate, const std::vector<double>& times,
                    double duration) {
  constexpr double safety = 3;
  const std::size_t later = std::ranges::lower_bound(times, duration / 4) - times.begin();
  const double chirp = abs(rate[later] - rate[0]) / (times[later] - times[0]);
  return safety / sqrt(1 + chirp * square(duration) / (2 * std::numbers::pi));
}

/// The largest power of two such that the products of pairs below it add up to less than `sum`.
double least_product(const std::vector<double>& shares, double sum) {
  constexpr int octaves = 80;
  std::array<double, octaves> by_octave{};
  for (std::size_t u = 0; u < shares.size(); ++u) {
    for (std::size_t v = 0; v < u; ++v) {
      const double product = shares[u] * shares[v];
      if (product > 0) by_octave[std::clamp(-std::ilogb(product), 0, octaves - 1)] += product;
    }
  }
  int octave = octaves - 1;
  while (octave > 0 && (sum -= by_octave[octave]) > 0) --octave;
  return std::ldexp(1.0, -octave);
}

}  // namespace

Crosstalk::Crosstalk(const Plan<double>& plan, const Derivatives<double>& derivatives,
                     const std::vector<double>& shares, double tolerance)
    : timeline_(plan.schedule.timeline),
      plunge_(timeline_.duration() + plan.schedule.margin),
      grid_(timeline_.nodes, 1.0),
      times_(node_times(timeline_, 1.0)),
      steps_(node_steps(timeline_)),
      channel_rows_(2 * plan.voices.size() * times_.size()) {
  const Voices& voices = plan.voices;
  const double gain = overlap_gain(derivatives.phase_rate[phi_angle], times_, timeline_.duration());
  const double least =
      voices.size() > few_voices ? least_product(shares, square(tolerance / gain)) : 0;
  double left_out = 0;
  for (std::size_t u = 0; u < voices.size(); ++u) {
    for (std::size_t v = 0; v < u; ++v) {
      if (shares[u] * shares[v] < least) {
        left_out += shares[u] * shares[v];
        continue;
      }
      for (const int sign : {-1, 1}) {
        beats_[beat_of(voices[u], voices[v], sign)].pairs.push_back({u, v, sign});
      }
    }
  }
  faint_pairs_ = gain * sqrt(left_out);
  const BeatFollower follow(timeline_, derivatives.phase_rate);
  for (auto& entry : beats_) {
    entry.second.errors = follow(entry.first, [&](double time) {
      const Crossing crossing = crossing_near(time, entry.first, derivatives);
      if (crossing.error < 1) entry.second.crossings.push_back(crossing);
      return crossing.error;
    });
  }
}

Crosstalk::Crossing Crosstalk::crossing_near(double time, const Voice& indices,
                                             const Derivatives<double>& derivatives) const {
  const int n = grid_.size();
  const int panel = static_cast<int>(std::ranges::upper_bound(timeline_.edges, time) -
                                     timeline_.edges.begin() - 1);
  const Interval<double> span = timeline_.panel(panel);
  const std::size_t first = static_cast<std::size_t>(panel) * n;
  const auto series_of = [&](const Phases<double>& phases) {
    std::vector<double> values(n);
    for (int j = 0; j < n; ++j) values[j] = phases.of(indices, first + j);
    return grid_.fit(values);
  };
  const std::vector<double> rate = series_of(derivatives.phase_rate);
  const std::vector<double> slope = chebyshev_derivative(rate);
  double x = span.to_unit(time);
  for (int i = 0; i < 3; ++i) x -= chebyshev_value(rate, x) / chebyshev_value(slope, x);
  const double half_length = (span.high - span.low) / 2;
  const double chirp = chebyshev_value(slope, x) / half_length;
  const std::vector<double> phase = series_of(derivatives.phase);

  // The next term is the square of the crossing's width over the time in which all else changes.
  const double width = 1 / sqrt(abs(chirp));
  const double end = timeline_.duration();
  const double steady =
      std::min({(plunge_ - time) / 3, min(end, year_seconds(1.0)) / 20,
                max(timeline_.rise() / 6, (time - timeline_.rise()) / 3),
                max(timeline_.fall / 6, (end - timeline_.fall - time) / 3),
                chirp / chebyshev_value(chebyshev_derivative(slope), x) * square(half_length)},
               [](double a, double b) { return abs(a) < abs(b); });
  const double error = least_error + square(width / steady) + 2 * chebyshev_tail(phase) +
                       abs(chebyshev_value(rate, x)) * width;
  if (!(error < 1 && abs(x) < 1.01)) return {first, {}, 0, 0, 1};

  std::vector<double> basis = chebyshev_basis(x, n);
  basis[0] = 0.5;
  std::vector<double> weights(n);
  for (int j = 0; j < n; ++j)
    weights[j] = 2 * grid_.value_at(basis, j) / n / sqrt(steps_[first + j]);
  return {first, std::move(weights), sqrt(2 * std::numbers::pi) * width,
          -chebyshev_value(phase, x) - std::copysign(std::numbers::pi / 4, chirp), error};
}

/// Re(a conj b + b conj a) is half of |a + b|² − |a − b|². As such the products keep all their
/// digits.
void Crosstalk::add_products(Matrix<Ball>& products, const Matrix<double>& columns,
                             Simd simd) const {
  Matrix<double> sums(columns.size());
  Matrix<double> differences(columns.size());
  const auto add_rows = [&] {
    const Matrix<Ball> more = products_of(sums, simd);
    const Matrix<Ball> less = products_of(differences, simd);
    for (std::size_t i = 0; i < more.size(); ++i) {
      for (std::size_t j = 0; j < more.size(); ++j) products[i][j] += more[i][j] - less[i][j];
      sums[i].clear();
      differences[i].clear();
    }
  };
  for (const auto& [indices, beat] : beats_) {
    if (sums[0].size() > rows_at_once) add_rows();
    for (const Crossing& crossing : beat.crossings) {
      const Complex<double> turn = cis(crossing.angle);
      const double scale = sqrt(crossing.seconds / 2);
      for (std::size_t i = 0; i < columns.size(); ++i) {
        const auto density = [&](std::size_t channel, std::size_t voice) {
          const double* row =
              &columns[i][channel + 2 * (voice * times_.size() + crossing.first_node)];
          Complex<double> z;
          for (const double weight : crossing.weights) {
            z += Complex<double>{row[0], row[1]} * weight;
            row += 2;
          }
          return z * scale;
        };
        for (std::size_t channel = 0; channel < columns[i].size(); channel += channel_rows_) {
          for (const Pair& pair : beat.pairs) {
            const Complex<double> a = density(channel, pair.first) * turn;
            Complex<double> b = density(channel, pair.second);
            if (pair.sign > 0) b = conj(b);
            sums[i].insert(sums[i].end(), {a.re + b.re, a.im + b.im});
            differences[i].insert(differences[i].end(), {a.re - b.re, a.im - b.im});
          }
        }
      }
    }
  }
  if (!sums[0].empty()) add_rows();
}

double Crosstalk::error(const Matrix<double>& directions) const {
  double worst = 0;
  for (const std::vector<double>& direction : directions) {
    UnrelatedErrors total;
    for (const auto& [indices, beat] : beats_) {
      double own = 0;
      for (const auto& [node, part] : beat.errors) {
        Complex<double> sum;
        for (std::size_t row = 2 * node; row < direction.size(); row += channel_rows_) {
          for (const Pair& pair : beat.pairs) {
            const double* one = &direction[row + 2 * pair.first * times_.size()];
            const double* other = &direction[row + 2 * pair.second * times_.size()];
            sum +=
                Complex<double>{one[0], one[1]} * Complex<double>{other[0], pair.sign * other[1]};
          }
        }
        own += part * sqrt(norm(sum));
      }
      total.add(own);
    }
    worst = max(worst, total.of(channel_rows_ / (2 * times_.size())));
  }
  return crosstalk_margin * worst + faint_pairs_;
}

}  // namespace emri
