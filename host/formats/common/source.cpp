#include "host/formats/common/source.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "host/formats/common/binary_dimacs.hpp"
#include "host/formats/common/compression.hpp"
#include "host/formats/common/text.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using namespace std::string_view_literals;

constexpr size_t kChunk = 1 << 16;
constexpr size_t kShortestBlock = 16;

/// Converts as far as the bytes are valid, and says whether that was all of them.
bool convert(const char* encoding, std::string_view bytes, std::string& text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return false;
  const std::unique_ptr<void, decltype(&iconv_close)> closer(converter, iconv_close);
  char* in = const_cast<char*>(bytes.data());  // only read
  size_t in_left = bytes.size();
  std::vector<char> chunk(kChunk);
  text.clear();
  while (in_left != 0) {
    char* out = chunk.data();
    size_t out_left = chunk.size();
    const bool failed =
        iconv(converter, &in, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
    text.append(chunk.data(), chunk.size() - out_left);
    if (failed) return false;
  }
  return true;
}

/// From a byte-order mark, or from where the zero bytes of the first characters lie.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

size_t line_at(std::string_view text, size_t offset) {
  return 1 + std::count(text.begin(), text.begin() + static_cast<ptrdiff_t>(offset), '\n');
}

void reject_binary_formats(const std::string& name, std::string_view bytes) {
  struct Signature {
    std::string_view magic, format, remedy;
    size_t offset = 0;
  };
  constexpr std::string_view kUnpack = "unpack it first", kExport = "export it as CSV";
  constexpr std::array<Signature, 15> kSignatures{{
      {"1AY&SY", "bzip2", kUnpack, 4},
      {"PK\x03\x04", "zip", "unpack it first, or if it is a spreadsheet or .npz, export it as CSV"},
      {"\x28\xB5\x2F\xFD", "zstd", kUnpack},
      {"7z\xBC\xAF", "7z", kUnpack},
      {"ustar", "tar", kUnpack, 257},
      {"\xD0\xCF\x11\xE0", "Excel", kExport},
      {"PAR1\x15", "Parquet", kExport},
      {"\x93NUMPY", "NumPy", kExport},
      {"\x89HDF", "HDF5", kExport},
      {"MATLAB 5.0", "MATLAB", kExport},
      {"X\n\0\0\0"sv, "R data", kExport},
      {"RDX3\n", "R data", kExport},
      {"\x80\x04\x95", "pickle", "give the object itself to the Python package"},
      {"\x80\x05\x95", "pickle", "give the object itself to the Python package"},
      {"%PDF-", "PDF", "give the model itself"},
  }};
  for (const auto& [magic, format, remedy, offset] : kSignatures) {
    const std::string_view there = bytes.substr(std::min(offset, bytes.size()));
    // A word far into a text is only a word.
    if (there.starts_with(magic) && (offset < kShortestBlock || bytes.find('\0') < offset))
      reject_foreign(name, format, remedy);
  }
}

/// Also drops byte-order marks, which joined files have inside too, and a DOS end-of-file mark.
void normalise_spacing(std::string& text) {
  size_t kept = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    char letter = text[at];
    if (letter == '\r') {
      // Text mode applied twice gives \r\r\n.
      if (text.compare(at, 3, "\r\r\n") == 0 || text.compare(at, 2, "\r\n") == 0) continue;
      letter = '\n';
    } else if (letter == '\xEF' && text.compare(at, 3, "\xEF\xBB\xBF") == 0) {
      at += 2;
      continue;
    } else if (letter == '\xE2' && text.compare(at, 3, "\xE2\x88\x92") == 0) {  // a minus sign
      at += 2;
      letter = '-';
    } else if (letter == '\xC2' && text.compare(at, 2, "\xC2\xA0") == 0) {
      ++at;
      letter = ' ';
    }
    text[kept++] = letter;
  }
  text.resize(kept != 0 && text[kept - 1] == '\x1A' ? kept - 1 : kept);
}

}  // namespace

std::string unpacked_name(const std::string& name) {
  for (const std::string_view ending : {".gz", ".xz", ".lzma"}) {
    if (lower_case(name).ends_with(ending)) return name.substr(0, name.size() - ending.size());
  }
  return name;
}

void check_text_size(size_t bytes, const std::string& name) {
  if (bytes > kMaxSourceBytes) {
    reject("{}: its text is over the limit of {}; use a smaller model", name,
           byte_size(kMaxSourceBytes));
  }
}

std::string Source::extension() const {
  return lower_case(std::filesystem::path(unpacked_name(name)).extension().string());
}

void reject_foreign(const std::string& name, std::string_view format, std::string_view remedy) {
  reject("{}:1: this is a {} file, which orbitmc does not read; {}", name, format, remedy);
}

Source decode_source(std::string name, std::string bytes) {
  unpack(name, bytes);
  reject_binary_formats(name, bytes);
  if (auto text = unpacked_dimacs(name, bytes)) bytes = std::move(*text);
  Source source{std::move(name), {}, {}};
  if (const char* encoding = wide_encoding(bytes)) {
    if (!convert(encoding, bytes, source.text)) {
      reject("{}:{}: this is not valid {}; save the file as UTF-8", source.name,
             line_at(source.text, source.text.size()), encoding);
    }
  } else if (std::all_of(bytes.begin(), bytes.end(),
                         [](char byte) { return (byte & 0x80) == 0; })) {
    source.text = std::move(bytes);
  } else if (!convert("UTF-8", bytes, source.text)) {
    source.warnings.add(Code::kNotUtf8,
                        fmt::format("{}:{}: this is not UTF-8, so it was read as Windows-1252; "
                                    "save it as UTF-8 if labels look "
                                    "wrong",
                                    source.name, line_at(source.text, source.text.size())));
    if (!convert("WINDOWS-1252", bytes, source.text)) convert("ISO-8859-1", bytes, source.text);
  }
  // Zeros that fill a last block.
  if (const size_t end = source.text.find_last_not_of('\0');
      end != std::string::npos && (source.text[end] == '\n' || source.text[end] == '\r'))
    source.text.resize(end + 1);
  normalise_spacing(source.text);
  if (const size_t zero = source.text.find('\0'); zero != std::string::npos) {
    reject("{}:{}: found a zero byte; give a model as text, not as a binary file", source.name,
           line_at(source.text, zero));
  }
  return source;
}

std::string read_bytes(const std::string& path, const std::string& name, bool limited) {
  const bool piped = path == "-";
  const std::unique_ptr<FILE, int (*)(FILE*)> opened(
      piped ? nullptr : std::fopen(path.c_str(), "rb"), std::fclose);
  FILE* const file = piped ? stdin : opened.get();
  std::string bytes;
  std::vector<char> chunk(kChunk);
  std::error_code unknown;
  if (const size_t size = std::filesystem::file_size(path, unknown); !unknown && !piped) {
    if (limited) check_text_size(size, name);
    bytes.reserve(size);
  }
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(chunk.data(), std::fread(chunk.data(), 1, chunk.size(), file));
    if (limited) check_text_size(bytes.size(), name);
  }
  if (file == nullptr || std::ferror(file) != 0) {
    reject("cannot read {}: {}; check the path", name, std::strerror(errno));
  }
  return bytes;
}

Source read_source(const std::string& path) {
  const std::string name = path == "-" ? "standard input" : path;
  return decode_source(name, read_bytes(path, name, true));
}

Source read_side_file(const std::string& path, Notices& warnings) {
  Source source = read_source(path);
  warnings.add(source.warnings);
  if (source.text.find_first_not_of(" \t\n") == std::string::npos)
    warnings.add(Code::kEmptyFile, source.name + " is empty");
  return source;
}

}  // namespace orbitmc
