#include "support/words.hpp"

#include <xxhash.h>

#include <cstdint>

namespace emri {
namespace {

Digest digest_of_bytes(const void* data, std::size_t size, std::uint64_t seed) {
  const XXH128_hash_t hash = XXH3_128bits_withSeed(data, size, seed);
  return {static_cast<double>(hash.high64 >> 16), static_cast<double>(hash.low64 >> 16)};
}

}  // namespace

Digest digest_of(std::span<const double> words, const Digest& seed) {
  return digest_of_bytes(words.data(), words.size_bytes(), XXH3_64bits(seed.data(), sizeof(seed)));
}

Digest digest_of(std::string_view bytes) { return digest_of_bytes(bytes.data(), bytes.size(), 0); }

}  // namespace emri
