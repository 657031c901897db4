// Discrete Fourier transforms of real series: FFTW in double, Arb at many digits.
// A transform of n samples leaves Re and Im of Σ x_j exp(−2πijk/n), k = 0 ... n/2, in their place.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "numeric/arithmetic/bigfloat.hpp"

namespace emri {

/// The least multiple of 16 from n upwards that has no prime factor above 7.
std::size_t fast_fourier_length(std::size_t n);

/// Real series of one even length, each with room for its own transform.
class FourierBuffers {
 public:
  FourierBuffers(int count, std::size_t length);

  /// The samples, and after `transform` the length + 2 numbers of the spectrum.
  [[nodiscard]] double* series(int index) const { return buffers_[index].get(); }
  void transform() const;

 private:
  std::size_t length_;
  std::vector<std::unique_ptr<double, void (*)(void*)>> buffers_;
};

/// Several short series, transformed in place again and again by one plan.
class ShortTransforms {
 public:
  /// The first takes (re, im) pairs to Σ x_j exp(−2πijk/n). The second takes a spectrum as above to
  /// n times its real series.
  enum class Kind { complex_forward, real_inverse };

  ShortTransforms(Kind kind, int count, std::size_t length);

  [[nodiscard]] double* series(int index) const { return buffer_.get() + index * stride_; }
  void transform() const;

 private:
  std::size_t stride_;
  std::unique_ptr<double, void (*)(void*)> buffer_;
  std::shared_ptr<void> plan_;
};

void fourier_transform(std::vector<BigFloat>& series);

}  // namespace emri
