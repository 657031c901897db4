#include "waveform/block_synthesis.hpp"

namespace emri {
namespace {

constexpr int points = 64;
constexpr int most_terms = 32;
/// The window is exp(−sharpness x²). What wraps around the block's ends is then 2e-10 of the middle
/// half.
constexpr double sharpness = 30;
/// Dividing by the window multiplies what is lost in the outermost bins by up to 2000.
constexpr double outermost_bins = 1e-12;
/// Radians by which a phase may bend away from its tangent, at the ends of the block.
constexpr double most_bend = 30;

double point_at(int j) { return 2.0 * j / points - 1; }

double term_of(const Voice& voice, const double* cycles, int phase_terms, int k) {
  if (k >= phase_terms) return 0;
  double sum = 0;
  for (const Angle angle : all_angles) sum += voice[angle] * cycles[angle * phase_terms + k];
  return sum;
}

}  // namespace

BlockSynthesiser::BlockSynthesiser(std::size_t length, int outputs)
    : length_(length),
      narrow_(ShortTransforms::Kind::complex_forward, outputs, points),
      wide_(ShortTransforms::Kind::real_inverse, outputs, length),
      basis_(static_cast<std::size_t>(most_terms) * points) {
  for (int j = 0; j < points; ++j) {
    const std::vector<double> basis = chebyshev_basis(point_at(j), most_terms);
    for (int k = 0; k < most_terms; ++k) basis_[k * points + j] = basis[k];
    window_.push_back(exp(-sharpness * square(point_at(j))) / (2 * points));
  }
  for (std::size_t s = length / 4; s < 3 * length / 4; ++s)
    unwindow_.push_back(
        exp(sharpness * square(2 * static_cast<double>(s) / static_cast<double>(length) - 1)));
}

bool BlockSynthesiser::may_serve(std::span<const Voice> voices, const double* cycles,
                                 int phase_terms) {
  return phase_terms <= most_terms && std::ranges::all_of(voices, [&](const Voice& voice) {
           return 4 * std::numbers::pi * abs(term_of(voice, cycles, phase_terms, 2)) <= most_bend;
         });
}

bool BlockSynthesiser::operator()(const PanelSeries<double>& series, std::size_t first,
                                  std::size_t count, SampleOutputs<double> outputs,
                                  std::size_t place) {
  const std::size_t voices = series.voices.size();
  std::vector<double> scales(series.outputs);
  for (int output = 0; output < series.outputs; ++output) {
    std::fill_n(wide_.series(output), length_ + 2, 0.0);
    scales[output] = largest(
        std::span(series.envelopes + output * voices * series.terms, voices * series.terms));
  }
  for (std::size_t v = 0; v < voices; ++v) {
    if (!add_voice(series, v, scales)) return false;
  }
  wide_.transform();
  for (int output = 0; output < series.outputs; ++output) {
    const double* samples = wide_.series(output) + first;
    const double* factors = &unwindow_[first - length_ / 4];
    double* to = outputs.at(output, place);
    for (std::size_t s = 0; s < count; ++s) to[s * outputs.spacing] = samples[s] * factors[s];
  }
  return true;
}

bool BlockSynthesiser::add_voice(const PanelSeries<double>& series, std::size_t index,
                                 const std::vector<double>& scales) {
  const auto term = [&](int k) {
    return term_of(series.voices[index], series.cycles, series.phase_terms, k);
  };
  // The phase less that of the voice's central bin, with all whole cycles taken out first.
  const double centre = nearbyint(2 * term(1));
  std::array<double, points> cycles{};
  for (int k = 0; k < std::max(2, series.phase_terms); ++k) {
    const double c = k == 0   ? std::remainder(term(0), 1) + std::remainder(centre / 2, 1)
                     : k == 1 ? term(1) - centre / 2
                              : term(k);
    for (int j = 0; j < points; ++j) cycles[j] += c * basis_[k * points + j];
  }
  std::array<Complex<double>, points> carrier;
  for (int j = 0; j < points; ++j) carrier[j] = cis(2 * std::numbers::pi * cycles[j]) * window_[j];

  for (int output = 0; output < series.outputs; ++output) {
    const Complex<double>* envelope =
        series.envelopes + (output * series.voices.size() + index) * series.terms;
    std::array<double, points> re{};
    std::array<double, points> im{};
    for (int k = 0; k < series.terms; ++k) {
      const Complex<double> c = envelope[k];
      for (int j = 0; j < points; ++j) {
        re[j] += c.re * basis_[k * points + j];
        im[j] -= c.im * basis_[k * points + j];
      }
    }
    double* values = narrow_.series(output);
    for (int j = 0; j < points; ++j) {
      values[2 * j] = re[j] * carrier[j].re - im[j] * carrier[j].im;
      values[2 * j + 1] = re[j] * carrier[j].im + im[j] * carrier[j].re;
    }
  }
  narrow_.transform();

  const auto length = static_cast<long>(length_);
  for (int output = 0; output < series.outputs; ++output) {
    const double* bins = narrow_.series(output);
    if (!(abs(bins[points]) + abs(bins[points + 1]) <= outermost_bins * scales[output]))
      return false;
    double* spectrum = wide_.series(output);
    for (int q = 1 - points / 2; q < points / 2; ++q) {
      // A real signal has each bin once more, conjugated, at the opposite frequency.
      const double* bin = bins + 2 * (q & (points - 1));
      const long k = (static_cast<long>(centre) + q) & (length - 1);
      const long folded = std::min(k, length - k);
      spectrum[2 * folded] += k == 0 || 2 * k == length ? 2 * bin[0] : bin[0];
      spectrum[2 * folded + 1] += k == folded ? bin[1] : -bin[1];
    }
  }
  return true;
}

}  // namespace emri
