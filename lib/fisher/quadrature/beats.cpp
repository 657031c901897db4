#include "fisher/quadrature/beats.hpp"

#include <map>

namespace emri {

BeatFollower::BeatFollower(const Timeline<double>& timeline, const Phases<double>& phase_rate)
    : timeline_(timeline),
      phase_rate_(phase_rate),
      times_(node_times(timeline, 1.0)),
      steps_(node_steps(timeline)) {}

/// A beat through zero counts for its time of stationary phase. One that only stays slow is cut off
/// by the taper, as the cube of its frequency.
BeatParts BeatFollower::operator()(const Voice& indices,
                                   const std::function<double(double)>& unknown) const {
  constexpr double least_part = 1e-5;
  std::vector<double> parts(times_.size());
  for (std::size_t i = 0; i + 1 < times_.size(); ++i) {
    const double now = phase_rate_.of(indices, i);
    const double next = phase_rate_.of(indices, i + 1);
    const double chirp = abs(next - now) / (times_[i + 1] - times_[i]);
    const bool is_closing = times_[i] > timeline_.duration() - timeline_.fall;
    const double patience = (is_closing ? timeline_.fall : timeline_.rise()) / 1.5;
    parts[i] += 1 / (1 + power(patience * sqrt(square(now) + chirp), 3));
    if ((now < 0) == (next < 0)) continue;
    const double way = now / (now - next);
    const double seconds = unknown(std::lerp(times_[i], times_[i + 1], way)) *
                           min(sqrt(2 * std::numbers::pi / chirp), timeline_.duration() / 0.75);
    parts[i] += seconds * (1 - way) / steps_[i];
    parts[i + 1] += seconds * way / steps_[i + 1];
  }
  BeatParts counting;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (parts[i] > least_part) counting.emplace_back(i, parts[i]);
  }
  return counting;
}

double overlap_of(const Plan<double>& plan, const Phases<double>& phase_rate,
                  const Matrix<double>& shares, const std::vector<bool>& kept) {
  constexpr double least_share = 3e-3;  // of a kept voice that counts
  constexpr double deviations = 2.5;    // The products of different pairs have unrelated phases.
  const Voices& voices = plan.voices;
  const std::size_t nodes = phase_rate.size();
  const BeatFollower follow(plan.schedule.timeline, phase_rate);
  std::map<Voice, BeatParts> beats;
  const auto parts_of = [&](const Voice& indices) -> const BeatParts& {
    const auto [place, is_new] = beats.try_emplace(indices);
    if (is_new) place->second = follow(indices, [](double /*time*/) { return 1; });
    return place->second;
  };
  Matrix<double> totals;
  for (const std::vector<double>& own : shares) totals.push_back(by_voice(own, voices.size()));

  std::vector<double> squares(shares.size());
  const auto add_pair = [&](std::size_t loud, std::size_t dropped, const BeatParts& parts) {
    for (std::size_t i = 0; i < shares.size() && !parts.empty(); ++i) {
      if (totals[i][loud] < least_share) continue;
      double product = 0;
      for (const auto& [node, part] : parts)
        product += part * sqrt(shares[i][loud * nodes + node] * shares[i][dropped * nodes + node]);
      squares[i] += square(product);
    }
  };
  for (std::size_t loud = 0; loud < voices.size(); ++loud) {
    const auto counts = [&](const std::vector<double>& total) {
      return total[loud] >= least_share;
    };
    if (!kept[loud] || std::ranges::none_of(totals, counts)) continue;
    for (std::size_t dropped = 0; dropped < voices.size(); ++dropped) {
      if (kept[dropped]) continue;
      for (const int sign : {-1, 1})
        add_pair(loud, dropped, parts_of(beat_of(voices[loud], voices[dropped], sign)));
    }
  }
  return deviations * sqrt(largest(squares));
}

}  // namespace emri
