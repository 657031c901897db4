#include <lzf.h>

#include <cerrno>

#include "store/hdf5_handle.hpp"

namespace emri::hdf5 {
namespace {

constexpr H5Z_filter_t lzf_filter = 32000;  // as registered with the HDF Group
constexpr std::size_t largest_chunk = std::size_t{1} << 31;

/// h5py records the size of a chunk as the third of the filter's values.
std::size_t expand_lzf(unsigned flags, std::size_t count, const unsigned* values, std::size_t bytes,
                       std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
  for (std::size_t room = count > 2 && values[2] > 0 ? values[2] : bytes + 1; room <= largest_chunk;
       room *= 2) {
    void* expanded = H5allocate_memory(room, false);
    if (expanded == nullptr) return 0;
    const unsigned size = lzf_decompress(*buffer, bytes, expanded, room);
    const bool too_small = errno == E2BIG;
    if (size > 0) {
      H5free_memory(std::exchange(*buffer, expanded));
      *capacity = room;
      return size;
    }
    H5free_memory(expanded);
    if (!too_small) break;
  }
  return 0;
}

}  // namespace

void register_lzf() {
  static const H5Z_class2_t filter{H5Z_CLASS_T_VERS, lzf_filter, 0,         1, "lzf",
                                   nullptr,          nullptr,    expand_lzf};
  // Within Python, h5py may have put in its own, which can also write.
  [[maybe_unused]] static const bool once =
      H5Zfilter_avail(lzf_filter) > 0 || H5Zregister(&filter) >= 0;
}

}  // namespace emri::hdf5
