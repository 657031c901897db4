#include "waveform/block_synthesis.hpp"

#include "numeric/arithmetic/with_vectors.hpp"

namespace emri {
namespace {

constexpr int most_terms = 32;
/// The window is exp(−sharpness x²). What wraps around the block's ends is then 2e-10 of the middle
/// half.
constexpr double sharpness = 30;
/// Dividing by the window multiplies what is lost in the outermost bins by up to 2000.
constexpr double outermost_bins = 1e-12;
/// Radians by which a phase may bend away from its tangent, at the ends of the block.
constexpr double most_bend = 30;

double term_of(const Voice& voice, const double* cycles, int phase_terms, int k) {
  if (k >= phase_terms) return 0;
  double sum = 0;
  for (const Angle angle : all_angles) sum += voice[angle] * cycles[angle * phase_terms + k];
  return sum;
}

}  // namespace

void BlockSynthesiser::Values::set(int j, const Complex<double>& z) {
  re[j] = z.re;
  im[j] = z.im;
}

BlockSynthesiser::Values BlockSynthesiser::Values::times(const Values& other) const {
  Values product;  // NOLINT(*-member-init)
  for (int j = 0; j < points; ++j)
    product.set(j, Complex<double>{re[j], im[j]} * Complex<double>{other.re[j], other.im[j]});
  return product;
}

BlockSynthesiser::BlockSynthesiser(std::size_t length, int outputs, Simd simd)
    : length_(length),
      simd_(simd),
      narrow_(ShortTransforms::Kind::complex_forward, outputs, points),
      wide_(ShortTransforms::Kind::real_inverse, outputs, length),
      basis_(static_cast<std::size_t>(most_terms) * points),
      windows_(points) {
  for (int j = 0; j < points; ++j) {
    const double x = 2.0 * j / points - 1;
    const std::vector<double> basis = chebyshev_basis(x, most_terms);
    for (int k = 0; k < most_terms; ++k) basis_[k * points + j] = basis[k];
    const double window = exp(-sharpness * square(x)) / (2 * points);
    for (int s = 0; s < points; ++s)
      windows_[s].set(j, cis(-2 * std::numbers::pi * (s * j % points) / points) * window);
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
  const bool all_fit = WithVectors{simd_}([&] {
    for (const Angle angle : all_angles) find_powers(series, angle);
    for (std::size_t v = 0; v < voices; ++v) {
      if (!add_voice(series, v, scales)) return false;
    }
    return true;
  });
  if (!all_fit) return false;
  wide_.transform();
  for (int output = 0; output < series.outputs; ++output) {
    const double* samples = wide_.series(output) + first;
    const double* factors = &unwindow_[first - length_ / 4];
    double* to = outputs.at(output, place);
    for (std::size_t s = 0; s < count; ++s) to[s * outputs.spacing] = samples[s] * factors[s];
  }
  return true;
}

void BlockSynthesiser::find_powers(const PanelSeries<double>& series, Angle angle) {
  Interval<int> range{0, 0};
  for (const Voice& voice : series.voices)
    range = {std::min(range.low, voice[angle]), std::max(range.high, voice[angle])};
  const auto term = [&](int k) {
    return k < series.phase_terms ? series.cycles[angle * series.phase_terms + k] : 0;
  };
  Powers& powers = powers_[angle];
  powers.bins = nearbyint(2 * term(1));
  powers.rest = 2 * term(1) - powers.bins;
  powers.lowest = range.low;
  powers.values.resize(range.high - range.low + 1);

  // All whole cycles are taken out first.
  Values* const unit = &powers.values[-range.low];
  Values up{};
  Values down{};
  for (int j = 0; j < points; ++j) {
    double cycles = std::remainder(term(0), 1) + std::remainder(powers.bins / 2, 1) +
                    powers.rest / 2 * basis_[points + j];
    for (int k = 2; k < series.phase_terms; ++k) cycles += term(k) * basis_[k * points + j];
    const Complex<double> turn = cis(2 * std::numbers::pi * cycles);
    unit->set(j, {1, 0});
    up.set(j, turn);
    down.set(j, conj(turn));
  }
  for (int i = 1; i <= range.high; ++i) unit[i] = unit[i - 1].times(up);
  for (int i = -1; i >= range.low; --i) unit[i] = unit[i + 1].times(down);
}

bool BlockSynthesiser::add_voice(const PanelSeries<double>& series, std::size_t index,
                                 const std::vector<double>& scales) {
  const Voice& voice = series.voices[index];
  double whole_bins = 0;
  double rest = 0;
  for (const Angle angle : all_angles) {
    whole_bins += voice[angle] * powers_[angle].bins;
    rest += voice[angle] * powers_[angle].rest;
  }
  // The voice's own frequency is to fall in the middle of the short spectrum.
  const long shift = std::lround(rest) - points / 2;
  Values carrier = windows_[shift & (points - 1)];
  for (const Angle angle : all_angles) {
    if (voice[angle] != 0)
      carrier = carrier.times(powers_[angle].values[voice[angle] - powers_[angle].lowest]);
  }

  for (int output = 0; output < series.outputs; ++output) {
    const Complex<double>* terms =
        series.envelopes + (output * series.voices.size() + index) * series.terms;
    Values envelope{};
    for (int k = 0; k < series.terms; ++k) {
      const Complex<double> c = terms[k];
      for (int j = 0; j < points; ++j) {
        envelope.re[j] += c.re * basis_[k * points + j];
        envelope.im[j] -= c.im * basis_[k * points + j];
      }
    }
    const Values product = envelope.times(carrier);
    double* values = narrow_.series(output);
    for (int j = 0; j < points; ++j) {
      values[2 * j] = product.re[j];
      values[2 * j + 1] = product.im[j];
    }
  }
  narrow_.transform();

  for (int output = 0; output < series.outputs; ++output) {
    const double* bins = narrow_.series(output);
    if (!(abs(bins[0]) + abs(bins[1]) <= outermost_bins * scales[output])) return false;
    add_bins(bins + 2, static_cast<long>(whole_bins) + shift + 1, wide_.series(output));
  }
  return true;
}

/// All the bins of a short spectrum but its outermost, from the place `first` on.
void BlockSynthesiser::add_bins(const double* bins, long first, double* spectrum) const {
  constexpr int count = points - 1;
  const auto length = static_cast<long>(length_);
  if (first > 0 && 2 * (first + count) <= length) {
    for (int i = 0; i < 2 * count; ++i) spectrum[2 * first + i] += bins[i];
    return;
  }
  // A real signal has each bin once more, conjugated, at the opposite frequency.
  for (int q = 0; q < count; ++q, bins += 2) {
    const long k = (first + q) & (length - 1);
    const long folded = std::min(k, length - k);
    spectrum[2 * folded] += k == 0 || 2 * k == length ? 2 * bins[0] : bins[0];
    spectrum[2 * folded + 1] += k == folded ? bins[1] : -bins[1];
  }
}

}  // namespace emri
