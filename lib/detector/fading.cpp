#include "detector/fading.hpp"

namespace emri {
namespace {

/// Each voice's share of the power, a little above its largest along the observed path. The
/// harmonics are orthonormal, so the power over all directions is that of the amplitudes.
std::vector<double> smooth_peak_shares(const Model<double>& model, const Plan<double>& plan) {
  constexpr int steps = 8;
  const Source<double>& source = plan.source;
  const OrbitTable& table = std::get<OrbitTable>(model.table);
  const std::vector<ModeIndex> modes = modes_of(table, plan.voices, plan.observation.lmax);
  const auto curve = curve_of(table, source.spin, source.sigma(), modes);
  const Inspiral<double> inspiral(curve, source, plan.schedule.mesh);
  const Interval<double> log_gaps{max(inspiral.state(plan.schedule.margin).w, plan.schedule.w_end),
                                  log(source.r0 - curve.separatrix_at(source.off_circle()))};
  std::vector<PathPoint<double>> points;
  for (int step = 0; step <= steps; ++step)
    points.push_back(inspiral.at_gap(log_gaps.from_unit(2.0 * step / steps - 1)));
  std::vector<double> peaks(plan.voices.size());
  for (const std::vector<Complex<double>>& A : curve.amplitudes(points)) {
    std::vector<double> powers(peaks.size());
    double total = 0;
    for (std::size_t v = 0, i = 0; v < powers.size(); ++v) {
      for (; i < modes.size() && voice_of(modes[i]) == plan.voices[v]; ++i) powers[v] += norm(A[i]);
      total += powers[v];
    }
    for (std::size_t v = 0; v < powers.size(); ++v) peaks[v] += power(powers[v] / total, 8);
  }
  for (double& peak : peaks) peak = std::pow(peak, 1.0 / 8);
  return peaks;
}

/// Rises from 0 to 1, with two continuous derivatives, as a share goes from the threshold to twice
/// that.
double fading_factor(double share, double threshold) {
  const double x = std::clamp(share / threshold - 1, 0.0, 1.0);
  return x * x * x * (10 - x * (15 - 6 * x));
}

/// A bound on the square of 1 − fading_factor. It has no flat stretch, across which a threshold
/// that was solved from it would leap.
double most_lost(double share, double threshold) {
  return 1.3 / (1 + power(share / (1.5 * threshold), 4));
}

/// The threshold at which the voices together lose at most this share.
double fading_threshold(const std::vector<double>& shares, double tolerance) {
  // No voice counts with as much as twice the threshold.
  Interval<double> bracket{log(tolerance / 2 / static_cast<double>(shares.size())), 0};
  for (int i = 0; i < 52; ++i) {
    const double middle = bracket.from_unit(0.0);
    const double threshold = exp(middle);
    double lost = 0;
    for (const double share : shares) lost += share * most_lost(share, threshold);
    (lost > tolerance ? bracket.high : bracket.low) = middle;
  }
  return exp(bracket.low);
}

}  // namespace

std::vector<double> fade_voices(const Model<double>& model, Plan<double>& draft) {
  const std::vector<double> shares = smooth_peak_shares(model, draft);
  const double threshold = fading_threshold(shares, draft.observation.voice_tolerance);
  Voices heard;
  std::vector<double> factors;
  for (std::size_t v = 0; v < shares.size(); ++v) {
    if (shares[v] <= threshold) continue;
    heard.push_back(draft.voices[v]);
    factors.push_back(fading_factor(shares[v], threshold));
  }
  draft.voices = std::move(heard);
  return factors;
}

}  // namespace emri
