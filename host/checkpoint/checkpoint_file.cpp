#include "host/checkpoint/checkpoint_file.hpp"

#include <zlib.h>

#include "host/checkpoint/migration/version1.hpp"
#include "host/checkpoint/migration/version2.hpp"
#include "host/checkpoint/revisions.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr std::string_view kMagic = "orbitmc checkpoint\n";
constexpr uint32_t kFormatVersion = 3;

Records read_records(ByteReader body) {
  Records records;
  for (uint64_t left = body.number(); left != 0; --left) {
    const std::string name(body.list());
    records[name] = read_fields(body);
  }
  Archive::expect(body.at_end());
  return records;
}

[[noreturn]] void reject_later(const std::string& name, const std::string& what) {
  reject(
      "the checkpoint {} has {} of a later release, and was left as it is; use the orbitmc that "
      "wrote it",
      name, what);
}

}  // namespace

uint32_t checksum(std::string_view bytes, uint32_t so_far) {
  return bytes.empty()
             ? so_far
             : crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string encode_checkpoint(const Records& records) {
  std::string bytes =
      std::string(kMagic) + bytes_of(kFormatVersion) + bytes_of<uint64_t>(records.size());
  for (const auto& [name, fields] : records) {
    bytes += bytes_of<uint64_t>(name.size()) + name;
    append_fields(bytes, fields);
  }
  bytes += bytes_of(checksum(bytes));
  return bytes;
}

Records decode_checkpoint(const std::string& name, std::string_view bytes, const Model& model,
                          const std::function<void(const Heading&)>& check) {
  if (!bytes.starts_with(kMagic))
    reject("{} is not an orbitmc checkpoint, and was left as it is; give --checkpoint another path",
           name);
  try {
    ByteReader file(bytes);
    const std::string_view checked = file.take(bytes.size() - sizeof(uint32_t));
    Archive::expect(file.number<uint32_t>() == checksum(checked));
    ByteReader body(checked);
    body.take(kMagic.size());
    const auto version = body.number<uint32_t>();
    if (version > kFormatVersion)
      reject_later(name, fmt::format("the format, version {},", version));
    Records records = version == 1 ? version1::convert(body, model, check) : read_records(body);
    if (version < kFormatVersion) records = version2::convert(std::move(records), model);
    if (const auto later = upgrade_records(records))
      reject_later(name, "a revision of " + excerpt(*later));
    check(Heading::of(records));
    return records;
  } catch (const DamagedArchive&) {
    reject(
        "the checkpoint {} is damaged, and was left as it is; restore it from a copy, or remove it "
        "to start afresh",
        name);
  }
}

}  // namespace orbitmc
