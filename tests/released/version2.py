"""Reads and alters a checkpoint of version 2 or 3, with nothing of the program's."""

import io
import struct
import zlib

MAGIC = b"orbitmc checkpoint\n\x02\0\0\0"
UNDER_WAY = b"\1"


def number(value):
    return struct.pack("<Q", value)


class Version2:
    def __init__(self, content):
        assert content.startswith(MAGIC[:-4])  # Version 3 has the same container.
        self.magic = content[: len(MAGIC)]
        body = io.BytesIO(content[len(MAGIC) :])

        def count():
            return struct.unpack("<Q", body.read(8))[0]

        def text():
            return body.read(count())

        self.records = {
            text().decode(): {text().decode(): text() for _ in range(count())}
            for _ in range(count())
        }

    def updates(self):
        """Each stage and frame has the count of updates at the time when it was stored."""
        return {
            name: struct.unpack("<Q", fields["engine/updates"])[0]
            for name, fields in self.records.items()
            if "engine/updates" in fields
        }

    def mark_last_work(self, mark):
        """Only the work that was stored last gets the mark, so it shows whether that was used."""
        updates = self.updates()
        for record, count in updates.items():
            if count == max(updates.values()):
                self.records[record]["engine/updates"] = number(count + mark)
        for fields in self.records.values():
            if fields.get("stage") == UNDER_WAY:
                fields["counts/updates"] = number(mark)

    def content(self):
        def text(data):
            return number(len(data)) + data

        content = self.magic + number(len(self.records))
        for name, fields in self.records.items():
            content += text(name.encode()) + number(len(fields))
            content += b"".join(text(key.encode()) + text(data) for key, data in fields.items())
        return content + struct.pack("<I", zlib.crc32(content))
