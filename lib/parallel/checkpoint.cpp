#include "parallel/checkpoint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "store/files.hpp"
#include "store/hdf5.hpp"
#include "store/provenance.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

namespace fs = std::filesystem;

constexpr int format_version = 1;
constexpr std::string_view segment_prefix = "segment-";

// The columns of the index.
enum Column : std::size_t { key_high, key_low, check_high, check_low, first, length, column_count };

/// Results that lie within this many words of each other are read together, up to the second count.
constexpr std::size_t bridged_words = 1 << 12;
constexpr std::size_t most_words_read = 1 << 20;

/// Calls use(row) with the index of each result whose checksum holds. True if all do.
template <class Use>
bool for_each_intact(const Hdf5File& file, Use use) {
  const Words index = file.numbers("index");
  const Words values = file.numbers("values");
  bool whole = true;
  for (std::size_t at = 0; at + column_count <= index.size(); at += column_count) {
    const double* row = &index[at];
    const Digest key{row[key_high], row[key_low]};
    bool intact = row[first] >= 0 && row[length] >= 0 &&
                  row[first] + row[length] <= static_cast<double>(values.size());
    if (intact) {
      const auto result = std::span(values).subspan(static_cast<std::size_t>(row[first]),
                                                    static_cast<std::size_t>(row[length]));
      intact = digest_of(result, key) == Digest{row[check_high], row[check_low]};
      if (intact) use(row);
    }
    whole = whole && intact;
  }
  return whole;
}

std::vector<fs::path> files_in(const std::string& folder) {
  std::vector<fs::path> paths;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(folder, absent)) {
    if (entry.path().filename().string().starts_with(segment_prefix)) paths.push_back(entry.path());
  }
  return paths;
}

/// A save that is not yet whole goes only if its writer has.
template <class Chosen>
void remove_segments(const std::string& folder, Chosen chosen) {
  std::error_code ignored;
  for (const fs::path& path : files_in(folder)) {
    if (path.extension() == ".h5" ? chosen(path) : PendingFile::is_abandoned(path))
      fs::remove(path, ignored);
  }
  if (fs::is_directory(folder)) fs::remove(folder, ignored);
}

}  // namespace

Checkpoint::Checkpoint(std::string folder, std::string input)
    : folder_(std::move(folder)), input_(std::move(input)) {
  if (fs::exists(folder_) && !fs::is_directory(folder_)) {
    throw BadInput(fmt::format(
        "{} is in the way of the checkpoint folder. Move it, or choose another --output.",
        folder_));
  }
  for (const fs::path& path : files_in(folder_)) {
    if (path.extension() != ".h5") continue;  // A save that was cut short.
    segments_.push_back(path);
    try {
      take_stock(path);
    } catch (const BadInput&) {
      throw;
    } catch (const std::exception&) {
      ++damaged_;
    }
  }
  std::ranges::sort(places_, {}, &Place::key);
  places_.erase(std::unique(places_.begin(), places_.end(),
                            [](const Place& x, const Place& y) { return x.key == y.key; }),
                places_.end());
}

void Checkpoint::take_stock(const std::string& segment) {
  const Hdf5File file = Hdf5File::open(segment);
  if (std::stoi(file.attribute("/", "format_version")) > format_version) {
    throw BadInput(fmt::format("The checkpoint {} needs a newer emrispin.", folder_));
  }
  if (const std::string stored = file.attribute("/", "input"); stored != input_) {
    throw BadInput(
        fmt::format("The checkpoint {} belongs to another job: {}. Choose another --output, or "
                    "discard it with --overwrite.",
                    folder_, first_difference(stored, input_)));
  }
  if (std::string build = file.attribute("/", "build"); build != build_description())
    other_build_ = std::move(build);
  const auto note = [&](const double* row) {
    places_.push_back({{row[key_high], row[key_low]},
                       row[check_high],
                       static_cast<std::size_t>(row[first]),
                       static_cast<std::uint32_t>(row[length]),
                       static_cast<std::uint32_t>(segments_.size() - 1)});
  };
  if (!for_each_intact(file, note)) ++damaged_;
}

std::size_t Checkpoint::unused() const {
  return std::ranges::count(places_, false, &Place::is_used);
}

void Checkpoint::fetch(const std::vector<Digest>& keys,
                       const std::function<void(std::size_t, Words)>& use) {
  using Wanted = std::pair<const Place*, std::size_t>;
  std::map<std::size_t, std::vector<Wanted>> by_segment;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const auto place = std::ranges::lower_bound(places_, keys[i], {}, &Place::key);
    if (place == places_.end() || place->key != keys[i]) continue;
    place->is_used = true;
    by_segment[place->segment].emplace_back(&*place, i);
  }
  for (auto& [segment, wanted] : by_segment) {
    // The same job on another node may have finished, and removed it.
    if (!fs::exists(segments_[segment])) continue;
    const Hdf5File file = Hdf5File::open(segments_[segment]);
    std::ranges::sort(wanted, {}, [](const Wanted& x) { return x.first->first; });
    for (auto next = wanted.begin(); next != wanted.end();) {
      const std::size_t start = next->first->first;
      std::size_t end = start;
      auto last = next;
      for (; last != wanted.end() && last->first->first <= end + bridged_words &&
             end <= start + most_words_read;
           ++last) {
        end = std::max(end, last->first->first + last->first->length);
      }
      const Words values = end > start ? file.numbers("values", start, end - start) : Words();
      for (; next != last && values.size() == end - start; ++next) {
        const Place& place = *next->first;
        const auto result = std::span(values).subspan(place.first - start, place.length);
        if (digest_of(result, place.key)[0] == place.check)
          use(next->second, {result.begin(), result.end()});
      }
      next = last;
    }
  }
}

void Checkpoint::add(const Digest& key, const Words& result) {
  const Digest check = digest_of(result, key);
  index_.insert(index_.end(),
                {key[0], key[1], check[0], check[1], static_cast<double>(values_.size()),
                 static_cast<double>(result.size())});
  values_.insert(values_.end(), result.begin(), result.end());
}

void Checkpoint::save() {
  if (index_.empty()) return;
  try {
    fs::create_directory(folder_);
    // Named after its contents, so that no two writers can disagree about a name.
    const std::string segment = fmt::format("{}/{}{:012x}.h5", folder_, segment_prefix,
                                            static_cast<std::uint64_t>(digest_of(index_)[0]));
    PendingFile pending(segment);
    Hdf5File file = Hdf5File::create(pending.path());
    file.set_checked_attribute("format", "checkpoint");
    file.set_attribute("/", "format_version", format_version);
    file.set_checked_attribute("input", input_);
    file.set_checked_attribute("build", build_description());
    file.write_plain("index", {index_.size() / column_count, column_count}, index_);
    file.write_plain("values", {values_.size()}, values_);
    file.close();
    pending.commit();
    segments_.push_back(segment);
  } catch (const std::exception& error) {
    throw std::runtime_error(
        fmt::format("Cannot save the checkpoint in {}; what was saved before is intact. {}",
                    folder_, error.what()));
  }
  index_.clear();
  values_.clear();
}

void Checkpoint::remove() const {
  const std::set<fs::path> own(segments_.begin(), segments_.end());
  remove_segments(folder_, [&](const fs::path& path) { return own.contains(path); });
}

void Checkpoint::discard(const std::string& folder) {
  remove_segments(folder, [](const fs::path& /*path*/) { return true; });
}

}  // namespace emri
