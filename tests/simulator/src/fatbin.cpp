#include "fatbin.h"

#include <dlfcn.h>
#include <fatbinary_section.h>

#include <cstring>

namespace ptxrun {
namespace {

struct FatHeader {
  u32 magic;
  u16 version, headerSize;
  u64 size;
};

struct FatEntry {
  u16 kind, version;
  u32 headerSize;
  u64 payloadSize;
  u32 compressedSize, optionsOffset, codeVersion, arch, nameOffset, nameSize;
  u64 flags, reserved, uncompressedSize;
};

constexpr u32 kFatMagic = 0xBA55ED50;
constexpr u16 kPtxEntry = 1;
constexpr u64 kLz4Flag = 0x2000, kZstdFlag = 0x8000;

template <class Signature>
Signature* systemFunction(const char* library, const char* name) {
  void* handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
  void* symbol = handle ? dlsym(handle, name) : nullptr;
  if (!symbol)
    fatal(format(
        "the PTX is compressed and %s is missing; install it or build with nvcc --no-compress",
        library));
  return reinterpret_cast<Signature*>(symbol);
}

std::vector<PtxImage> imagesOf(const void* fatbin) {
  const auto* header = static_cast<const FatHeader*>(fatbin);
  if (header->magic != kFatMagic) fatal("unrecognised fat binary");
  std::vector<PtxImage> images;
  const char* at = static_cast<const char*>(fatbin) + header->headerSize;
  for (const char* end = at + header->size; at < end;) {
    const auto* entry = reinterpret_cast<const FatEntry*>(at);
    if (entry->kind == kPtxEntry) images.push_back({int(entry->arch), entry});
    at += entry->headerSize + entry->payloadSize;
  }
  return images;
}

}  // namespace

std::string PtxImage::text() const {
  const auto& e = *static_cast<const FatEntry*>(entry);
  const char* payload = static_cast<const char*>(entry) + e.headerSize;
  std::string out(e.uncompressedSize, '\0');
  size_t size = out.size();
  if (e.flags & kZstdFlag) {
    static const auto unzstd = systemFunction<size_t(void*, size_t, const void*, size_t)>(
        "libzstd.so.1", "ZSTD_decompress");
    size = unzstd(out.data(), out.size(), payload, e.compressedSize);
  } else if (e.flags & kLz4Flag) {
    static const auto unlz4 =
        systemFunction<int(const char*, char*, int, int)>("liblz4.so.1", "LZ4_decompress_safe");
    size = unlz4(payload, out.data(), e.compressedSize, out.size());
  } else {
    out.assign(payload, size = e.payloadSize);
  }
  if (size != out.size()) fatal("cannot decompress the PTX in the fat binary");
  out.resize(std::strlen(out.c_str()));
  return out;
}

std::vector<std::vector<PtxImage>> findPtx(const void* wrapper) {
  const auto& w = *static_cast<const __fatBinC_Wrapper_t*>(wrapper);
  if (w.magic != FATBINC_MAGIC) fatal("unrecognised fat binary wrapper");
  if (w.version != FATBINC_LINK_VERSION) return {imagesOf(w.data)};
  std::vector<std::vector<PtxImage>> units;
  for (auto* part = static_cast<void* const*>(w.filename_or_fatbins); *part; ++part)
    units.push_back(imagesOf(*part));
  return units;
}

}  // namespace ptxrun
