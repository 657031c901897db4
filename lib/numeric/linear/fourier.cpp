#include "numeric/linear/fourier.hpp"

#include <fftw3.h>
#include <sys/mman.h>

#include <cstdlib>
#include <mutex>
#include <new>
#include <stdexcept>

#include "numeric/arithmetic/ball.hpp"

#if __has_include(<flint/acb_dft.h>)
#include <flint/acb_dft.h>
#else
#include <acb_dft.h>
#endif

namespace emri {
namespace {

/// With small pages, first touching a buffer costs as much as transforming it.
double* allocate_in_huge_pages(std::size_t count) {
  constexpr std::size_t page = std::size_t{1} << 21;
  const std::size_t bytes = (count * sizeof(double) + page - 1) / page * page;
  void* memory = std::aligned_alloc(page, bytes);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return static_cast<double*>(memory);
}

/// Only the execution of a plan is thread-safe in FFTW.
std::mutex& planner() {
  static std::mutex mutex;
  return mutex;
}

fftw_complex* as_complex(double* series) { return reinterpret_cast<fftw_complex*>(series); }

}  // namespace

std::size_t fast_fourier_length(std::size_t n) {
  std::size_t best = SIZE_MAX;
  const std::size_t limit = 2 * n + 16;
  for (std::size_t by7 = 16; by7 <= limit; by7 *= 7) {
    for (std::size_t by5 = by7; by5 <= limit; by5 *= 5) {
      for (std::size_t by3 = by5; by3 <= limit; by3 *= 3) {
        std::size_t length = by3;
        while (length < n) length *= 2;
        best = std::min(best, length);
      }
    }
  }
  return best;
}

FourierBuffers::FourierBuffers(int count, std::size_t length) : length_(length) {
  for (int i = 0; i < count; ++i)
    buffers_.emplace_back(allocate_in_huge_pages(length + 2), std::free);
}

void FourierBuffers::transform() const {
  std::unique_lock lock(planner());
  const fftw_iodim64 dimension{static_cast<std::ptrdiff_t>(length_), 1, 1};
  // A plan chosen by timing would change the last bits from run to run.
  fftw_plan plan = fftw_plan_guru64_dft_r2c(1, &dimension, 0, nullptr, series(0),
                                            as_complex(series(0)), FFTW_ESTIMATE);
  if (plan == nullptr) throw std::runtime_error("FFTW cannot plan a transform.");
  lock.unlock();
  for (const auto& buffer : buffers_) {
    fftw_execute_dft_r2c(plan, buffer.get(), as_complex(buffer.get()));
  }
  lock.lock();
  fftw_destroy_plan(plan);
}

ShortTransforms::ShortTransforms(Kind kind, int count, std::size_t length)
    : stride_(kind == Kind::complex_forward ? 2 * length : length + 8),
      buffer_(fftw_alloc_real(count * stride_), fftw_free) {
  if (buffer_ == nullptr) throw std::bad_alloc();
  const int n = static_cast<int>(length);
  const int stride = static_cast<int>(stride_);
  fftw_complex* data = as_complex(buffer_.get());
  const std::lock_guard lock(planner());
  fftw_plan plan = kind == Kind::complex_forward
                       ? fftw_plan_many_dft(1, &n, count, data, nullptr, 1, n, data, nullptr, 1, n,
                                            FFTW_FORWARD, FFTW_ESTIMATE)
                       : fftw_plan_many_dft_c2r(1, &n, count, data, nullptr, 1, stride / 2,
                                                buffer_.get(), nullptr, 1, stride, FFTW_ESTIMATE);
  if (plan == nullptr) throw std::runtime_error("FFTW cannot plan a transform.");
  plan_ = {plan, [](fftw_plan done) {
             const std::lock_guard again(planner());
             fftw_destroy_plan(done);
           }};
}

void ShortTransforms::transform() const { fftw_execute(static_cast<fftw_plan>(plan_.get())); }

void fourier_transform(std::vector<BigFloat>& series) {
  const auto n = static_cast<slong>(series.size());
  const int bits = series.at(0).bits();
  acb_ptr samples = _acb_vec_init(n);
  acb_ptr spectrum = _acb_vec_init(n);
  for (slong j = 0; j < n; ++j) arb_set(acb_realref(samples + j), Ball(series[j]).get());
  acb_dft(spectrum, samples, n, bits + 32);
  series.clear();
  Ball part(0.0, bits);
  for (slong k = 0; k <= n / 2; ++k) {
    for (arb_srcptr from : {acb_realref(spectrum + k), acb_imagref(spectrum + k)}) {
      arb_set(part.get(), from);
      series.push_back(part.midpoint());
    }
  }
  _acb_vec_clear(samples, n);
  _acb_vec_clear(spectrum, n);
}

}  // namespace emri
