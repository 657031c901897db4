// Samples of many voices by way of a short spectrum, at a cost that hardly grows with their number.
//
// Over a block of samples and under a Gaussian window, a slow chirp fills only a few dozen
// frequency bins, and a few dozen of its values give those. The bins of all voices add up to one
// spectrum. Its inverse transform, divided by the window, is the signal on the middle half of the
// block.
#pragma once

#include "numeric/arithmetic/simd.hpp"
#include "numeric/linear/fourier.hpp"
#include "waveform/synthesis_kernel.hpp"

namespace emri {

class BlockSynthesiser {
 public:
  static constexpr std::size_t shortest = 2048;
  static constexpr std::size_t longest = 32768;

  BlockSynthesiser(std::size_t length, int outputs, Simd simd);

  /// Whether no voice chirps so fast that its bins are sure to overflow. `cycles` as in
  /// PanelSeries.
  static bool may_serve(std::span<const Voice> voices, const double* cycles, int phase_terms);

  /// For series over the whole block, writes its samples from `first` on, which must lie in the
  /// middle half, to the outputs from `place` on. False, with nothing written, if a voice was too
  /// wide.
  bool operator()(const PanelSeries<double>& series, std::size_t first, std::size_t count,
                  SampleOutputs<double> outputs, std::size_t place);

 private:
  static constexpr int points = 64;

  /// A complex function at the points.
  struct Values {
    std::array<double, points> re;
    std::array<double, points> im;

    void set(int j, const Complex<double>& z);
    [[nodiscard]] Values times(const Values& other) const;
  };

  /// The powers of one angle's phase factor over a block, with a whole number of bins taken out.
  struct Powers {
    double bins = 0;
    double rest = 0;  // of a bin
    int lowest = 0;
    std::vector<Values> values;  // from the lowest power on
  };

  void find_powers(const PanelSeries<double>& series, Angle angle);
  bool add_voice(const PanelSeries<double>& series, std::size_t index,
                 const std::vector<double>& scales);
  void add_bins(const double* bins, long first, double* spectrum) const;

  std::size_t length_;
  Simd simd_;
  ShortTransforms narrow_;
  ShortTransforms wide_;
  std::vector<double> basis_;     // [term][point]
  std::vector<Values> windows_;   // [s]: times the factor that lowers all bins by s
  std::vector<double> unwindow_;  // at the samples of the middle half
  std::array<Powers, all_angles.size()> powers_;
};

}  // namespace emri
