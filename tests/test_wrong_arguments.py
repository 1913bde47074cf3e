"""Any public function, given a wrong argument, either works or raises `UbceError`."""

import inspect

import numpy as np
import pytest

import ubce

WRONG = [None, "text", "", b"\0", -1, 1.5, float("nan"), 10**30, True, 1j, [], [16], [[1], [1, 2]], ["a"], {}, {1}]
WRONG += [object(), lambda *_: None, np.array(2.5), np.array([1, 2]), np.ones((2, 2)), np.array(["a"])]

CODE = ubce.linked_loop_code(4, symbol_bits=4, payload_bits=8, rng=1)
SCHEME = ubce.Scheme(users=2, sections=4, symbol_bits=4, payload_bits=8)
PAYLOADS = np.eye(2, 8, dtype=np.uint8)
LISTS = list(CODE.encode(PAYLOADS).T)
DECODED = ubce.EllcDecoder(CODE).decode(LISTS)
COUNTS = ubce.score(PAYLOADS, DECODED)
LLR = np.zeros((4, 16))
GAUSSIAN = ubce.GaussianChannel(3)
SIGNAL = GAUSSIAN.transmit(CODE, DECODED.codewords, 1)

CALLS = {
    ubce.erasure_floor: {"erasure": 0.1},
    ubce.erasure_ceiling: {},
    ubce.expected_wrong_paths: {"users": 2, "parity_bits": [0, 1]},
    ubce.genie_pdp: {"code": CODE, "erasure": 0.1},
    ubce.lists_agree_probability: {"users": 2, "symbol_bits": 2, "erasure": 0.1},
    ubce.AChannel: {},
    ubce.BChannel: {},
    ubce.BChannel(0.1).transmit: {"codewords": [[1, 2]], "rng": 1},
    ubce.ldpc_ring: {},
    ubce.linked_loop_code: {"rng": 1},
    ubce.tree_code: {"rng": 1},
    ubce.SectionCode: {"symbol_bits": 4, "info_bits": CODE.info_bits, "generator": CODE.generator},
    ubce.SectionCode.from_blocks: {"symbol_bits": 4, "info_bits": CODE.info_bits, "blocks": CODE.blocks},
    CODE.encode: {"payloads": PAYLOADS},
    CODE.encode_bytes: {"payloads": np.packbits(PAYLOADS, axis=1)},
    CODE.payloads_of: {"codewords": DECODED.codewords},
    ubce.EllcDecoder: {"code": CODE},
    ubce.ReferenceDecoder: {"code": CODE},
    ubce.EllcDecoder(CODE).decode: {"lists": LISTS},
    ubce.EllcDecoder(CODE).decode_many: {"frames": [LISTS]},
    ubce.JointDecoder: {"code": CODE},
    ubce.JointDecoder(CODE).decode: {"lists": LISTS},
    ubce.JointDecoder(CODE, users=2).decode: {"llr": LLR},
    ubce.JointDecoder(CODE).decode_many: {"frames": [LISTS]},
    DECODED.__getitem__: {"words": slice(1)},
    ubce.GaussianChannel: {"ebn0": 3},
    GAUSSIAN.amplitude: {"code": CODE},
    GAUSSIAN.draw_matrix: {"code": CODE, "rng": 1},
    GAUSSIAN.transmit: {"code": CODE, "codewords": DECODED.codewords, "rng": 1},
    ubce.Amp: {"signal": SIGNAL},
    ubce.Amp(SIGNAL).run: {},
    ubce.write_codebook: {"path": "new.json", "code": CODE},
    ubce.write_lists: {"path": "new.csv", "frames": [LISTS]},
    ubce.write_payloads: {"path": "new.csv", "frames": [PAYLOADS]},
    ubce.read_codebook: {"source": "book.json"},
    ubce.read_lists: {"source": "lists.csv", "code": CODE},
    ubce.read_soft_lists: {"source": "lists.csv", "code": CODE},
    ubce.read_payloads: {"source": "sent.csv", "payload_bits": 8},
    ubce.Scheme: {},
    SCHEME.draw_code: {"rng": 1},
    SCHEME.make_decoder: {"code": CODE},
    SCHEME.check_cost: {},
    ubce.draw_frame: {"scheme": SCHEME},
    ubce.simulate: {"scheme": SCHEME, "frames": 1},
    ubce.sweep: {"scheme": SCHEME, "frames": 1, "window": [1], "set": {}},
    ubce.threshold: {"scheme": SCHEME, "max_frames": 10, "max_pdp": 0.001, "precision": 1},
    ubce.explain: {"scheme": SCHEME},
    ubce.explain(SCHEME).table: {},
    ubce.draw_explanation: {"explanation": ubce.explain(SCHEME), "path": "why.svg"},
    ubce.Counts: {},
    ubce.Counts.of: {"tally": [1, 1, 0, 1, 0, 0]},
    COUNTS.ratio: {"rate": "pdp"},
    ubce.score: {"sent": PAYLOADS, "decoded": DECODED},
}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_a_wrong_argument_raises_one_line(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ubce.write_codebook("book.json", CODE)
    ubce.write_lists("lists.csv", [LISTS], llr=[np.ones((4, 2))])
    ubce.write_payloads("sent.csv", [PAYLOADS])
    function(**CALLS[function])
    named = (one.name for one in inspect.signature(function).parameters.values() if one.kind is not one.VAR_KEYWORD)
    escaped = {}
    for name in {*named, *CALLS[function]}:
        refused = 0
        for wrong in WRONG:
            try:
                function(**CALLS[function] | {name: wrong})
            except ubce.UbceError as error:
                refused += 1
                assert "\n" not in str(error)
            except Exception as error:
                escaped[name] = f"{wrong!r}: {error!r}"
        assert refused or name in ("users", "erasure"), name  # hints, which the paper's decoder ignores
    assert not escaped


def test_every_public_function_is_tried():
    results = {"Decoded", "Threshold", "UbceError", "UbceWarning"}  # which ubce makes, and callers do not
    assert {name for name in ubce.__all__ if getattr(ubce, name) not in CALLS} == results
