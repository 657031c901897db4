#include "modes/spectrum.hpp"

#include <optional>

#include "numeric/arithmetic/precision.hpp"

namespace emri {
namespace {

/// Up to this degree a row may rise again towards the apastron's frequency, so it is followed
/// there.
constexpr int last_two_peaked_degree = 5;
/// The part of the sizes so far that stands in for a scale.
constexpr double own_scale = 0x1p-7;

/// Calls f(x, y, ...) for the value and for the slope of each quantity that counts, until one call
/// returns false.
template <class R, class Function, class... Arrays>
bool each_part(const ErrorTolerance<R>& allowance, Function f, Arrays&... arrays) {
  for (int q = allowance.first; q <= allowance.last; ++q) {
    if (!f(arrays[q].value...) || !f(arrays[q].slope...)) return false;
  }
  return true;
}

template <class R>
FluxSet<R> sizes_of(const FluxSet<R>& x) {
  FluxSet<R> size;
  for (int q = 0; q < flux_kind_count; ++q) size[q] = sizes(x[q]);
  return size;
}

template <class R>
class RowSummer {
 public:
  RowSummer(const SpectrumRequest<R>& request, Simd simd)
      : request_(request),
        allowance_(request.allowance),
        solver_(request.orbit, request.l, request.bits, simd),
        width_(std::is_same_v<R, double> ? std::max(4, static_cast<int>(simd)) : 4) {
    if (allowance_.scale[allowance_.first].value == 0) allowance_.aliasing *= own_scale;
  }

  Spectrum<R> run() {
    spectrum_.next_order = request_.first_order;
    spectrum_.open_order = request_.open_order;
    while (spectrum_.next_order >= request_.last_order && !spectrum_.is_complete(request_.l)) {
      spectrum_.last_rows = {};
      for (int i = 0; i < 2 && spectrum_.next_order >= -request_.l; ++i)
        add_row(spectrum_.next_order--);
      spectrum_.quiet = is_negligible(spectrum_.last_rows, 8);
    }
    return std::move(spectrum_);
  }

 private:
  struct Block {
    FluxSet<R> size;
    FluxSet<R> error;
    FluxSet<R> lowest;  // the size of its first mode
  };

  [[nodiscard]] bool is_negligible(const FluxSet<R>& size, double factor) const {
    const auto small = [&](const R& x, const R& scale) {
      return x <= factor * allowance_.aliasing * scale;
    };
    return each_part(allowance_, small, size, allowance_.scale);
  }

  /// The first n of positive frequency. The rows ±m share their modes out between them.
  [[nodiscard]] int first_index(int m) const {
    const int first =
        1 +
        static_cast<int>(std::floor(-solver_.frequency(std::abs(m), 0) / solver_.frequency(0, 1)));
    return m >= 0 ? first : 1 - first;
  }

  void add_row(int m) {
    const auto [slowest, fastest, radial] = solver_.speeds();
    const auto index_at = [&](double omega) {
      return static_cast<int>(
          std::lround((omega - solver_.frequency(m, 0)) / solver_.frequency(0, 1)));
    };
    const int first = first_index(m);
    // The source goes like r^ℓ exp(−imφ), so the radial motion adds to its frequencies.
    const int top = index_at(std::max(m, 0) * fastest + (request_.l - m) * radial);
    const int start = std::max(first, top - width_ / 2 + 1);
    const int bottom = request_.l > last_two_peaked_degree ? start : index_at(m * slowest);

    std::vector<Block> blocks;
    std::optional<FluxSet<R>> tail;
    for (int n = start; !tail; n += width_) {
      if (n > max_radial_index) throw Inaccurate("The sum over n did not converge.");
      blocks.push_back(add_block(m, n, width_));
      tail = tail_after(blocks);
    }
    add_to(spectrum_.tail, *tail);
    std::reverse(blocks.begin(), blocks.end());
    tail.reset();
    for (int end = start; !tail && end > first; end -= width_) {
      const int n = std::max(first, end - width_);
      blocks.push_back(add_block(m, n, end - n));
      if (n <= bottom && n > first) tail = tail_after(blocks);
    }
    if (!tail && m > 0 && !is_negligible(blocks.back().lowest, 0.25)) {
      spectrum_.open_order = std::max(spectrum_.open_order, m);
    } else if (tail || m > 0) {
      add_to(spectrum_.tail, tail.value_or(blocks.back().lowest));
    }
  }

  Block add_block(int m, int first_n, int count) {
    Block block;
    for (const Harmonic<R>& harmonic : solver_.block(m, first_n, count, allowance_)) {
      const FluxSet<R> size = sizes_of(harmonic.radiated);
      if (harmonic.n == first_n) block.lowest = size;
      add_to(block.size, size);
      add_to(block.error, harmonic.error);
      add_to(spectrum_.sum, harmonic.radiated);
      if (request_.keep) spectrum_.modes.push_back(m < 0 ? mirrored(harmonic) : harmonic);
    }
    add_to(spectrum_.size, block.size);
    add_to(spectrum_.last_rows, block.size);
    add_to(spectrum_.error, block.error);
    for (int q = 0; q < flux_kind_count; ++q) {
      if (request_.allowance.scale[allowance_.first].value == 0)
        allowance_.scale[q] = spectrum_.size[q];
    }
    return block;
  }

  /// What lies beyond the last block, if that is negligible. The spectrum has deep dips, so its
  /// fall is measured from the peak, and the block before counts as much as the last.
  [[nodiscard]] std::optional<FluxSet<R>> tail_after(const std::vector<Block>& blocks) const {
    const int last = static_cast<int>(blocks.size()) - 1;
    if (last == 0) return std::nullopt;
    FluxSet<R> tail;
    for (int q = allowance_.first; q <= allowance_.last; ++q) {
      for (R Dual<R>::*part : {&Dual<R>::value, &Dual<R>::slope}) {
        const auto size = [&](int i) -> const R& { return blocks[i].size[q].*part; };
        // What is lost in its own error is no tail that will not fall. The error counts it.
        if (size(last) <= blocks[last].error[q].*part) continue;
        int peak = last;
        for (int i = 0; i < last; ++i) peak = size(i) > size(peak) ? i : peak;
        if (peak == last) return std::nullopt;
        const double fall = std::pow(to_double(size(last) / size(peak)), 1.0 / (last - peak));
        tail[q].*part = (size(last) + size(last - 1) * fall) * (fall / (1 - fall));
        if (!(tail[q].*part <= allowance_.aliasing * (allowance_.scale[q].*part)))
          return std::nullopt;
      }
    }
    return tail;
  }

  const SpectrumRequest<R>& request_;
  ErrorTolerance<R> allowance_;
  OrbitSolver<R> solver_;
  int width_;
  Spectrum<R> spectrum_;
};

}  // namespace

template <class R>
void Spectrum<R>::append(const Spectrum& rows) {
  add_to(sum, rows.sum);
  add_to(size, rows.size);
  add_to(tail, rows.tail);
  add_to(error, rows.error);
  last_rows = rows.last_rows;
  next_order = rows.next_order;
  open_order = std::max(open_order, rows.open_order);
  quiet = rows.quiet;
  modes.insert(modes.end(), rows.modes.begin(), rows.modes.end());
}

template <class R>
Spectrum<R> sum_rows(const SpectrumRequest<R>& request, Simd simd) {
  return RowSummer<R>(request, simd).run();
}

double expected_degree_ratio(const OrbitShape<double>& orbit) {
  const double v2 = std::cbrt(square(orbital_frequency(orbit.a, orbit.p / (1 + orbit.e)).value));
  return 1.85 * v2 / (1 + 0.7 * v2);
}

RowCost cost_of_row(const OrbitShape<double>& orbit, int l, int bits) {
  const double gap = orbit.p - separatrix(orbit.a, orbit.e);
  const double whirl = 1 + 0.3 * log(1 + 4 * orbit.e * orbit.p / (6 * gap));
  const double width = whirl * orbit.e / std::pow(1 - orbit.e, 1.5);
  const double digits = bits > 0 ? bits / 53.0 : 1;
  const double modes = (12 + width * (12 + 2.5 * sqrt(l))) * digits;
  const double stations = (10 + l * (0.3 + width) + 10 * width) * digits;
  const double seconds = modes * 1e-6 * (5 + 0.25 * l + 0.12 * stations);
  return {modes, seconds * (bits > 0 ? 1500 * std::pow(digits, 0.7) : 1)};
}

#define EMRI_INSTANTIATE(R)    \
  template struct Spectrum<R>; \
  template Spectrum<R> sum_rows(const SpectrumRequest<R>&, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
