"""Messages: the format against a plain reading of its page, what it does for real data, and the commands."""

import re
import struct
import subprocess
import warnings

import numpy as np
import pytest

import ubce
from tests.helpers import ROOT, objects_printed, printed, refusal, run_ubce, small_code
from ubce.decoders.raw_payloads import saved_bits
from ubce.files.c_header import format_c_header

PAGE = (ROOT / "docs" / "messages.md").read_text()
CODE = ubce.linked_loop_code(rng=1)
REAL_DATA = {
    "counters": lambda users, size: [user.to_bytes(size) for user in range(users)],
    "text": lambda users, size: [f"{user:02} is at 21.5 C, all well".encode()[:size] for user in range(users)],
    "structs": lambda users, size: [struct.pack("<HIff", user, 10**9, 48.1, 11.5)[:size] for user in range(users)],
    "one bit": lambda users, size: [(1 << user).to_bytes(size) for user in range(min(users, 8 * size))],
}


def plainly_packed(message, payload_bits, message_bytes):
    """As the page words it, in Python's integers."""

    def mix(x):
        x = (x ^ x >> 16) * 0x85EBCA6B % 2**32
        x = (x ^ x >> 13) * 0xC2B2AE35 % 2**32
        return x ^ x >> 16

    bits = "".join(f"{byte:08b}" for byte in message) + "1" * (8 * message_bytes < payload_bits)
    for number in range(6):
        bits = bits.ljust(payload_bits + -payload_bits % 32, "0")
        words = [int(bits[start : start + 32], 2) for start in range(0, len(bits), 32)]
        read, state = 0xAAAAAAAA >> number % 2, (number + 1) * 0x9E3779B9 % 2**32
        for word in words:
            state = mix(state ^ word & read)
        words = [word ^ mix((state + i * 0x9E3779B9) % 2**32) & ~read for i, word in enumerate(words, 1)]
        bits = "".join(f"{word:032b}" for word in words)[:payload_bits]
    return list(map(int, bits))


def some_messages(messages, rng):
    lengths = range(messages.shortest, messages.message_bytes + 1)
    return [one for length in lengths for one in (rng.bytes(length), bytes(length), b"\x80" * length)]


@pytest.mark.parametrize("sizes", [(8, 1), (9, 1), (31, 2), (32, 4), (33, 4), (100, 12), (128, 14), (2048, 9)])
def test_packing_is_as_the_page_says_and_unpacking_undoes_it(sizes):
    messages = ubce.Messages(*sizes)
    sent = some_messages(messages, np.random.default_rng(1))
    assert messages.pack(sent).tolist() == [plainly_packed(one, *sizes) for one in sent]
    assert messages.unpack(messages.pack(sent)) == sent


def test_the_pages_test_vectors_hold():
    vectors = re.findall(r"\| (\d+) \| (\d+) \| `0x(\w*)` \| `(\w+)` \|", PAGE)
    assert len(vectors) >= 6
    for bits, size, message, payload in vectors:
        (packed,) = ubce.Messages(int(bits), int(size)).pack([bytes.fromhex(message)])
        assert int("".join(map(str, packed)), 2) == int(payload, 16)


@pytest.mark.parametrize("bits", range(9, 19))
def test_of_all_payloads_just_one_for_each_message_passes(bits):
    every = np.arange(2**bits)[:, None] >> np.arange(bits) & 1
    assert sorted(ubce.Messages(bits, 1).unpack(every)) == [b"", *(bytes([byte]) for byte in range(256))]


@pytest.mark.parametrize("bits", [16, 37, 128, 500])
def test_one_bit_of_a_message_changes_each_bit_of_its_payload_half_the_time(bits):
    """A linear scrambler would change each always or never."""
    messages, rng = ubce.Messages(bits, bits // 8), np.random.default_rng(1)
    sent = rng.integers(0, 256, (2000, bits // 8), np.uint8)
    for bit in (0, 1, 7, 8 * (bits // 8) - 1):
        other = sent ^ np.packbits(np.arange(8 * (bits // 8)) == bit)
        changed = messages.pack(map(bytes, sent)) ^ messages.pack(map(bytes, other))
        assert np.abs(changed.mean(axis=0) - 0.5).max() < 0.06


@pytest.mark.parametrize("kind", REAL_DATA)
@pytest.mark.parametrize(("sections", "bits", "users"), [(16, 16, 100), (15, 13, 30), (6, 10, 8)])
def test_real_data_is_lost_no_more_often_than_random_payloads(kind, sections, bits, users):
    rng, real, random = np.random.default_rng(1), [], []
    for _ in range(60):
        code = ubce.linked_loop_code(sections, symbol_bits=bits, payload_bits=sections * bits // 2, rng=rng)
        messages = ubce.Messages(code.payload_bits, min(code.payload_bits // 8, 14))
        packed = messages.pack(REAL_DATA[kind](users, messages.message_bytes))
        seed = rng.integers(2**32)
        for payloads, counts in ((packed, real), (rng.integers(0, 2, packed.shape), random)):
            lists = ubce.BChannel(0.02).transmit(code.encode(payloads), seed)
            counts.append(ubce.score(payloads, ubce.EllcDecoder(code).decode(lists)))
    assert sum(real).pdp_ci[0] < sum(random).pdp_ci[1]


def test_the_whole_schemes_carry_text_and_warn_of_raw_payloads():
    rng, messages, sent = np.random.default_rng(1), ubce.Messages(40, 5), REAL_DATA["text"](20, 5)
    ladder, fading = ubce.Ladder(20, 40, 4000, 8, rng), ubce.Noncoherent(20, 40, 800, 5, 8, rng)
    gains, noise = (rng.standard_normal((rows, 8, 2)) @ [1, 1j] / np.sqrt(2) for rows in (20, 800))
    with warnings.catch_warnings(action="error"):
        y = ladder.transmit(messages.pack(sent)).sum(axis=0) + rng.standard_normal(4000)
        assert sorted(messages.unpack(ladder.receive(y))) == sent
        assert sorted(messages.unpack(fading.receive(fading.transmit(messages.pack(sent)).T @ gains + noise))) == sent
    for scheme in (ladder, fading):
        with pytest.warns(ubce.UbceWarning, match="ubce.Messages"):
            scheme.transmit(raw_bits(sent))


@pytest.mark.parametrize(
    ("sizes", "wrong", "cause"),
    [
        ((128, 14), bytes(15), "message 2 .* has 15 bytes, but must have at most 14"),
        ((128, 14), "text", r"message 2 .* must be bytes: .*\.encode\(\)"),
        ((128, 14), 3, "message 2 .* must be bytes"),
        ((16, 2), b"a", "message 2 .* has 1 bytes, but must have just 2"),
    ],
)
def test_a_wrong_message_is_refused_by_its_number(sizes, wrong, cause):
    with pytest.raises(ubce.UbceError, match=cause):
        ubce.Messages(*sizes).pack([b"ab", bytearray(b"cd"), wrong])


def raw_bits(messages):
    return np.unpackbits(np.array(list(map(list, messages)), np.uint8), axis=1)


@pytest.mark.parametrize("kind", REAL_DATA)
@pytest.mark.parametrize("channel", [ubce.AChannel(0.05), ubce.BChannel(0.05)], ids="AB")
def test_the_decoders_warn_of_raw_payloads(kind, channel):
    payloads = raw_bits([one.ljust(16) for one in REAL_DATA[kind](100, 16)])
    lists = channel.transmit(CODE.encode(payloads), 1)
    joint = ubce.JointDecoder(CODE, work_limit=10**5)
    calls = [lambda: ubce.EllcDecoder(CODE, work_limit=10**5).decode(lists), lambda: joint.decode(lists)]
    calls.append(lambda: joint.decode(lists, llr=[np.full(len(one), 30) for one in lists]))
    for call in calls:
        with pytest.warns(ubce.UbceWarning, match="ubce.Messages or --message-bytes"):
            call()


def test_uniform_payloads_save_no_bits_whatever_the_code_and_the_users():
    rng = np.random.default_rng(1)
    codes = [small_code(rng) for _ in range(40)] + [CODE, ubce.tree_code(rng=1), ubce.ldpc_ring(symbol_bits=32)]
    for code in codes:
        for users in (1, 2, 3, 30, 300, 5000):
            sent = code.encode(rng.integers(0, 2, (20, users, code.payload_bits))).transpose(0, 2, 1)
            for kind in (ubce.AChannel, ubce.BChannel):
                uniforms = rng.integers(0, 2**32, sent.shape, np.uint32)
                received = kind(0.1).deliver(sent, uniforms, sent[:0])
                assert saved_bits(received, code.symbol_bits, code.info_bits).max() < 20


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ubce.write_codebook("book.json", CODE)
    return ["--codebook", "book.json"]


def test_the_commands_carry_messages_and_warn_of_raw_payloads(book, tmp_path):
    texts = REAL_DATA["text"](100, 16)
    (tmp_path / "raw.csv").write_text("payload\n" + "".join(f"{text.hex()}\n" for text in texts))
    encoded = run_ubce("encode", *book, "raw.csv")
    for done in (encoded, run_ubce("decode", *book, "--work-limit", "1e5", stdin=encoded.stdout)):
        assert done.stderr.count("ubce.Messages or --message-bytes") == 1

    sent = [f"{number // 5},0x{text[:number].hex()}" for number, text in enumerate(texts[:15])] + ["3,0x4f4b"] * 30
    (tmp_path / "sent.csv").write_text("\n".join(["frame,message", *sent]))
    encoded = run_ubce("encode", *book, "--message-bytes", 14, "sent.csv")
    decoded = run_ubce("decode", *book, "--message-bytes", 14, stdin=encoded.stdout)
    header, *rows = decoded.stdout.splitlines()
    assert header == "frame,message,erased,confidence" and sorted(rows) == sorted({f"{row},," for row in sent})
    assert encoded.stderr + decoded.stderr == ""
    (tmp_path / "decoded.csv").write_text("\n".join([header, *rows[1:], "3,0x00,,"]))
    for flags in ([], ["--message-bytes", 14]):
        (counts,) = objects_printed("score", "sent.csv", "decoded.csv", *flags)
        assert (counts["sent"], counts["dropped"], counts["hallucinated"]) == (45, 1, 1)


def test_decode_leaves_out_what_is_no_message_and_says_so(book):
    symbols = run_ubce("encode", *book, stdin=f"payload\n{np.random.default_rng(1).bytes(16).hex()}\n").stdout
    done = run_ubce("decode", *book, "--message-bytes", 8, stdin=symbols)
    assert done.stdout == "frame,message,erased,confidence\n" and "1 of 1 decoded words are no messages" in done.stderr


@pytest.mark.parametrize(
    ("table", "size", "cause"),
    [
        ("message\n0x01\n0x010203\n", 2, "line 3: message '0x010203' has more than 2 bytes"),
        ("message\n0x012\n", 2, "each byte needs two"),
        ("message\n0012\n12\n", 2, "line 3: .* has 2 digits, not 4"),
        ("message\nhello\n", 14, "not hexadecimal"),
        ("message\n1.23E+27\n", 14, "rounded"),
        ("frame,message\n1,\n", 14, "write 0x for a message of no bytes"),
        ("message\n0x01\n", 16, "must have just 16"),
        ("message\n0x01\n", 17, "from 1 to 16"),
        ("frame,payload\n0,0x01\n", 14, "without --message-bytes"),
        ("frame,message\n0,0x01\n", None, "give --message-bytes"),
    ],
)
def test_a_wrong_table_of_messages_is_refused(book, tmp_path, table, size, cause):
    (tmp_path / "sent.csv").write_text(table)
    with pytest.raises(ubce.UbceError, match=cause):
        printed("encode", *book, "sent.csv", *(["--message-bytes", size] if size else []))


STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wsign-conversion", "-Wshadow", "-Wundef", "-Werror"]
DRIVER = r"""
#include <stdio.h>
#include "encoder.h"
#include "encoder.h"
int main(void)
{
    uint8_t message[300];
    uint32_t symbols[UBCE_SECTIONS];
    int high, section;
    while ((high = getchar()) != EOF) {
        size_t length = fread(message, 1, (size_t)(256 * high + getchar()), stdin);
        int status = ubce_encode(message, length, symbols);
        printf("%d", status);
        for (section = 0; section < UBCE_SECTIONS && status == 0; section++) {
            printf(" %lu", (unsigned long)symbols[section]);
        }
        puts("");
    }
    return 0;
}
"""


@pytest.mark.parametrize(
    ("code", "size"),
    [
        (CODE, 14),
        (CODE, 16),
        (ubce.mixed_loop_code(100, rng=1), 14),
        (ubce.tree_code("0,6,8,8,9x6,14", symbol_bits=15, rng=1), 9),
        (ubce.linked_loop_code(4, symbol_bits=5, payload_bits=8, rng=1), 1),
        (ubce.linked_loop_code(5, symbol_bits=17, payload_bits=33, rng=1), 4),
        (ubce.ldpc_ring(64, symbol_bits=32), 127),
    ],
)
def test_the_c_header_gives_pythons_symbols(code, size, tmp_path):
    messages = ubce.Messages(code.payload_bits, size)
    (tmp_path / "encoder.h").write_text(format_c_header(code, messages))
    (tmp_path / "main.c").write_text(DRIVER)
    subprocess.run(["cc", "-std=c99", "-O2", *STRICT, "main.c"], cwd=tmp_path, check=True)
    sent = some_messages(messages, np.random.default_rng(1))
    wrong = [bytes(size + 1), *([bytes(size - 1)] if messages.shortest else [])]
    given = b"".join(len(one).to_bytes(2) + one for one in sent + wrong)
    lines = subprocess.run(tmp_path / "a.out", input=given, capture_output=True, check=True).stdout.splitlines()
    expected = [[0, *word] for word in code.encode(messages.pack(sent)).tolist()] + [[-1]] * len(wrong)
    assert [list(map(int, line.split())) for line in lines] == expected


def test_the_c_header_is_small_needs_no_library_and_holds_no_text_of_the_users(tmp_path):
    book = tmp_path / "x*" / "\n#error ??.json"
    ubce.write_codebook(book, CODE)
    printed("encode", "--codebook", book, "--message-bytes", 14, "--write-c", tmp_path / "encoder.h")
    assert (tmp_path / "encoder.h").read_text() == format_c_header(CODE, ubce.Messages(128, 14))
    uses = '#include "encoder.h"\nint (*used)(const uint8_t *, size_t, uint32_t *) = ubce_encode;\n'
    (tmp_path / "device.c").write_text(uses + "char is_small[sizeof ubce_generator < 8192 ? 1 : -1];\n")
    bare = ["cc", "-std=c99", "-ffreestanding", "-fno-stack-protector", *STRICT, "-c", "device.c"]
    subprocess.run(bare, cwd=tmp_path, check=True)
    assert not subprocess.run(["nm", "-u", "device.o"], cwd=tmp_path, capture_output=True, check=True).stdout
    assert "--message-bytes" in refusal(run_ubce("encode", "--codebook", book, "--write-c", "-", check=False))
