// From slow envelopes and phases, known at the nodes of a timeline, to evenly spaced samples.
#pragma once

#include "numeric/arithmetic/simd.hpp"
#include "waveform/polarisations.hpp"

namespace emri {

/// `count` samples at t = first × interval and onwards, all within the timeline.
template <class R>
struct Sampling {
  std::size_t count = 0;
  R interval;  // seconds
  std::size_t first = 0;

  /// Consecutive stretches of at most `length` samples.
  [[nodiscard]] std::vector<Sampling> stretches(std::size_t length) const {
    std::vector<Sampling> parts;
    for (std::size_t done = 0; done < count; done += length) {
      parts.push_back({std::min(length, count - done), interval, first + done});
    }
    return parts;
  }
};

/// What all signals of one source share.
template <class R>
struct Carrier {
  Timeline<R> timeline;
  Voices voices;
  Phases<R> phases;
};

/// Writes the signal of envelopes[i] to outputs[i].
template <class R>
void synthesise(const Carrier<R>& carrier, const std::vector<Envelope<R>>& envelopes,
                const Sampling<R>& sampling, const std::vector<R*>& outputs, Simd simd);

/// The largest truncation error of the envelope on any panel, over its largest value: an estimate.
/// What the rounding of time accounts for is left out; the error budget still sees it.
template <class R>
double interpolation_error(const Timeline<R>& timeline, const Envelope<R>& envelope);

}  // namespace emri
