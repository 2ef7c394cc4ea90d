#include "host/formats/common/compression.hpp"

#include <lzma.h>
#include <zlib.h>

#include <vector>

#include "host/formats/common/source.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using namespace std::string_view_literals;

enum class Unpacked { kSome, kAll, kCutShort, kDamaged };

/// A codec reads one member of a file, and has a stream with zlib's names for its buffers.
struct Gzip {
  static constexpr const char* kName = "gzip";
  z_stream stream{};

  Gzip() {
    if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  Gzip(const Gzip&) = delete;
  Gzip& operator=(const Gzip&) = delete;
  ~Gzip() { inflateEnd(&stream); }

  Unpacked step() {
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_OK) return Unpacked::kSome;
    if (status == Z_STREAM_END) return Unpacked::kAll;
    return status == Z_BUF_ERROR ? Unpacked::kCutShort : Unpacked::kDamaged;
  }
};

struct Xz {
  static constexpr const char* kName = "xz";
  lzma_stream stream{};

  Xz() {
    if (lzma_auto_decoder(&stream, kMaxSourceBytes, 0) != LZMA_OK) throw std::bad_alloc();
  }
  Xz(const Xz&) = delete;
  Xz& operator=(const Xz&) = delete;
  ~Xz() { lzma_end(&stream); }

  Unpacked step() {
    const lzma_ret status = lzma_code(&stream, LZMA_RUN);
    if (status == LZMA_OK) return Unpacked::kSome;
    if (status == LZMA_STREAM_END) return Unpacked::kAll;
    return status == LZMA_BUF_ERROR ? Unpacked::kCutShort : Unpacked::kDamaged;
  }
};

template <class Codec>
std::string unpacked_by(const std::string& name, std::string& packed) {
  // Text models shrink some five to twenty times.
  constexpr size_t kMostCompression = 100, kAlwaysUnpacked = 50'000'000, kUnpackedAtOnce = 1 << 16;
  std::string text;
  std::vector<char> chunk(kUnpackedAtOnce);
  // Transfers and tapes pad a file with zeros or line ends.
  for (size_t used = 0; used != std::string::npos;
       used = packed.find_first_not_of("\0\r\n \x1A"sv, used)) {
    Codec codec;
    codec.stream.next_in = reinterpret_cast<uint8_t*>(packed.data() + used);
    codec.stream.avail_in = packed.size() - used;
    for (Unpacked status = Unpacked::kSome; status == Unpacked::kSome;) {
      codec.stream.next_out = reinterpret_cast<uint8_t*>(chunk.data());
      codec.stream.avail_out = chunk.size();
      status = codec.step();
      if (status == Unpacked::kCutShort || status == Unpacked::kDamaged)
        reject("{}: the {} data is {}; fetch or compress the file again", name, Codec::kName,
               status == Unpacked::kCutShort ? "cut short" : "damaged");
      const size_t count = chunk.size() - codec.stream.avail_out;
      check_text_size(text.size() + count, name);
      text.append(chunk.data(), count);
      used = packed.size() - codec.stream.avail_in;
      if (text.size() > kAlwaysUnpacked && text.size() / kMostCompression > used)
        reject(
            "{}: it unpacks to over {} times its size, which is the limit past {}; if it is a "
            "model, unpack it first",
            name, kMostCompression, byte_size(kAlwaysUnpacked));
    }
  }
  return text;
}

}  // namespace

void unpack(const std::string& name, std::string& bytes) {
  if (bytes.starts_with("\x1F\x8B")) {
    bytes = unpacked_by<Gzip>(name, bytes);
  } else if (bytes.starts_with("\xFD\x37zXZ") || bytes.starts_with("]\0\0"sv)) {
    bytes = unpacked_by<Xz>(name, bytes);  // The second opening is that of the older .lzma.
  }
}

}  // namespace orbitmc
