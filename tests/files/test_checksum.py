import hashlib

import pytest

from experience.files import checksum


@pytest.mark.parametrize("chunk_bytes", [7, 1 << 20])
def test_the_checksum_is_of_all_files_in_order_of_name(chunk_bytes, write, tmp_path, monkeypatch):
    monkeypatch.setattr(checksum, "_CHUNK_BYTES", chunk_bytes)
    files = {"b.csv": b"", "c.csv": bytes(range(200)), "a.csv": b"policy_id"}
    for name, content in files.items():
        write(content, name)
    whole = b"".join(files[name] for name in sorted(files))
    assert checksum.start_checksum(tmp_path / "*.csv").result() == hashlib.sha256(whole).hexdigest()
