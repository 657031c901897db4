#include "fisher/crosstalk.hpp"

#include <map>

namespace emri {
namespace {

// Where the phases of the resonances happen to agree, their sum is nearly the real error. A
// resonance that is cut short can also exceed its stationary-phase value, by up to 17%.
constexpr double margin = 1.5;

/// The part of one node's product that survives the beat of a pair of voices.
struct Survival {
  std::size_t node;
  double part;
  std::vector<Complex<double>> sums;  // over the pairs, for each direction
};

class Beats {
 public:
  Beats(const Timeline<double>& timeline, const Phases<double>& phase_rate, std::size_t directions)
      : rate_(phase_rate),
        times_(node_times(timeline, 1.0)),
        steps_(node_steps(timeline)),
        timeline_(timeline),
        directions_(directions) {}

  /// For voices whose indices differ by `beat`.
  std::vector<Survival>& of(const Voice& beat) {
    const auto [found, is_new] = beats_.try_emplace(beat);
    if (is_new) found->second = survivals(beat);
    return found->second;
  }

  [[nodiscard]] double worst() const {
    std::vector<double> totals(directions_);
    for (const auto& entry : beats_) {
      for (const Survival& survival : entry.second) {
        for (std::size_t d = 0; d < directions_; ++d)
          totals[d] += survival.part * sqrt(norm(survival.sums[d]));
      }
    }
    return std::ranges::max(totals);
  }

 private:
  /// A beat through zero counts for the time of stationary phase, √(2π/|ω̇|). One that only stays
  /// slow is cut off by the taper, as the cube of its frequency.
  [[nodiscard]] std::vector<Survival> survivals(const Voice& beat) const {
    std::vector<double> parts(times_.size());
    for (std::size_t i = 0; i + 1 < times_.size(); ++i) {
      const double now = rate_.of(beat, i);
      const double next = rate_.of(beat, i + 1);
      const double chirp = abs(next - now) / (times_[i + 1] - times_[i]);
      const bool is_closing = times_[i] > timeline_.duration() - timeline_.fall;
      const double patience = (is_closing ? timeline_.fall : timeline_.rise()) / 1.5;
      parts[i] += 1 / (1 + power(patience * sqrt(square(now) + chirp), 3));
      if ((now < 0) == (next < 0)) continue;
      const double seconds = min(sqrt(2 * std::numbers::pi / chirp), timeline_.duration() / 0.75);
      parts[i] += seconds * next / (next - now) / steps_[i];
      parts[i + 1] += seconds * now / (now - next) / steps_[i + 1];
    }
    std::vector<Survival> found;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (parts[i] > 1e-5)
        found.push_back({i, parts[i], std::vector<Complex<double>>(directions_)});
    }
    return found;
  }

  const Phases<double>& rate_;
  std::vector<double> times_;
  std::vector<double> steps_;
  const Timeline<double>& timeline_;
  std::size_t directions_;
  std::map<Voice, std::vector<Survival>> beats_;
};

}  // namespace

double crosstalk(const Plan<double>& plan, const Phases<double>& phase_rate,
                 const Matrix<double>& directions) {
  const Voices& voices = plan.voices;
  const std::size_t nodes = phase_rate.size();
  const std::size_t channel_rows = 2 * voices.size() * nodes;
  Beats beats(plan.schedule.timeline, phase_rate, directions.size());
  // A voice of negative frequency meets the conjugate of another, so indices may add as well.
  const auto meet = [&](std::size_t u, std::size_t v, int sign) {
    for (Survival& survival :
         beats.of({voices[u].m + sign * voices[v].m, voices[u].n + sign * voices[v].n})) {
      for (std::size_t d = 0; d < directions.size(); ++d) {
        for (std::size_t first = 2 * survival.node; first < directions[d].size();
             first += channel_rows) {
          const double* one = &directions[d][first + 2 * u * nodes];
          const double* other = &directions[d][first + 2 * v * nodes];
          survival.sums[d] +=
              Complex<double>{one[0], one[1]} * Complex<double>{other[0], sign * other[1]};
        }
      }
    }
  };
  for (std::size_t u = 0; u < voices.size(); ++u) {
    for (std::size_t v = 0; v < u; ++v) {
      meet(u, v, -1);
      meet(u, v, 1);
    }
  }
  return margin * beats.worst();
}

}  // namespace emri
