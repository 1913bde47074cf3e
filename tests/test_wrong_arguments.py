"""Each argument of each public function is given each of `VALUES`. It must take those that are listed as valid for it,
and refuse every other with `UbceError`, in one line.

A new public function needs a working call in `CALLS`, and an entry in `VALID` if any of the values makes sense for it.
"""

import inspect

import numpy as np
import pytest
from matplotlib.figure import Figure

import ubce
from tests.helpers import ROOT

VALUES = {
    "None": None,
    "text": "text",
    "empty text": "",
    "bytes": b"\0",
    "-1": -1,
    "1.5": 1.5,
    "nan": float("nan"),
    "10**30": 10**30,
    "True": True,
    "1j": 1j,
    "[]": [],
    "[16]": [16],
    "ragged": [[1], [1, 2]],
    "list of text": ["a"],
    "{}": {},
    "{1}": {1},
    "object": object(),
    "function": lambda *_: None,
    "scalar array": np.array(2.5),
    "vector": np.array([1, 2]),
    "matrix": np.ones((2, 2)),
    "array of text": np.array(["a"]),
}

CODE = ubce.linked_loop_code(4, symbol_bits=4, payload_bits=8, rng=1)
SCHEME = ubce.Scheme(users=2, sections=4, symbol_bits=4, payload_bits=8)
PAYLOADS = np.eye(2, 8, dtype=np.uint8)
LISTS = list(CODE.encode(PAYLOADS).T)
DECODED = ubce.EllcDecoder(CODE).decode(LISTS)
COUNTS = ubce.score(PAYLOADS, DECODED)
LLR = np.zeros((4, 16))
GAUSSIAN = ubce.GaussianChannel(3)
SIGNAL = GAUSSIAN.transmit(CODE, DECODED.codewords, 1)
LADDER = ubce.Ladder(2, 8, 100, 3, 1)
NONCOHERENT = ubce.Noncoherent(2, 8, 100, 3, 3, 1)
TABLE = ubce.sweep(SCHEME, frames=1)

CALLS = {
    ubce.erasure_floor: {"erasure": 0.1},
    ubce.erasure_ceiling: {},
    ubce.expected_wrong_paths: {"users": 2, "parity_bits": [0, 1]},
    ubce.genie_pdp: {"code": CODE, "erasure": 0.1},
    ubce.lists_agree_probability: {"users": 2, "symbol_bits": 2, "erasure": 0.1},
    ubce.random_coding_ebn0: {"users": 2, "payload_bits": 8, "channel_uses": 100},
    ubce.converse_ebn0: {"users": 2, "payload_bits": 8, "channel_uses": 100},
    ubce.erasure_converse: {"users": 2, "payload_bits": 8, "sections": 4, "symbol_bits": 4},
    ubce.erasure_random_coding: {"users": 2, "payload_bits": 8, "sections": 4, "symbol_bits": 4},
    ubce.rayleigh_converse_ebn0: {"users": 2, "payload_bits": 8, "channel_uses": 100},
    ubce.AChannel: {},
    ubce.BChannel: {},
    ubce.BChannel(0.1).transmit: {"codewords": [[1, 2]], "rng": 1},
    ubce.ldpc_ring: {},
    ubce.linked_loop_code: {"rng": 1},
    ubce.mixed_loop_code: {"users": 100, "rng": 1},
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
    ubce.Messages: {"payload_bits": 8, "message_bytes": 1},
    ubce.Messages(8, 1).pack: {"messages": [b"a"]},
    ubce.Messages(8, 1).unpack: {"decoded": DECODED},
    ubce.Ladder: {"users": 2, "payload_bits": 8, "channel_uses": 100, "ebn0": 3, "rng": 1},
    LADDER.transmit: {"payloads": PAYLOADS},
    LADDER.receive: {"y": np.zeros(100)},
    ubce.Noncoherent: {"users": 2, "payload_bits": 8, "channel_uses": 100, "ebn0": 3},
    NONCOHERENT.transmit: {"payloads": PAYLOADS},
    NONCOHERENT.receive: {"y": np.zeros((100, 3))},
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
    ubce.thresholds: {"scheme": SCHEME, "max_frames": 10, "max_pdp": 0.001, "precision": 1},
    ubce.compare: {"first": SCHEME, "second": SCHEME, "frames": 1},
    ubce.plot: {"table": TABLE, "ax": Figure().subplots()},
    ubce.read_results: {"folder": ROOT / "paper_figures/standard"},
    ubce.explain: {"scheme": SCHEME},
    ubce.explain(SCHEME).table: {},
    ubce.draw_explanation: {"explanation": ubce.explain(SCHEME), "path": "why.svg"},
    ubce.Counts: {},
    ubce.Counts.of: {"tally": [1, 1, 0, 1, 0, 0]},
    COUNTS.ratio: {"rate": "pdp"},
    ubce.score: {"sent": PAYLOADS, "decoded": DECODED},
}

# None is valid where it is the default and the call leaves it so.
# These are valid for an argument of this name in any function.
VALID_BY_NAME = {
    "rng": ["None", "10**30", "True", "[]", "[16]", "vector"],  # NumPy takes all of these for seeds
    "jobs": ["None"],
    "progress": ["function"],
}
OF_A_SEARCH = {
    "max_pdp": ["None"],
    "precision_db": ["1.5"],
    "max_frames": ["None"],
    "lowest_db": ["-1", "1.5"],
    "highest_db": ["-1", "1.5"],
}
VALID = {
    "expected_wrong_paths": {"parity_bits": ["empty text", "[]", "[16]", "vector"]},
    "tree_code": {"parity_bits": ["vector"]},
    "SectionCode.from_blocks": {"blocks": ["{}"]},
    "SectionCode.encode": {"payloads": ["[]"]},
    "Decoder.decode_many": {"frames": ["[]"]},
    "JointDecoder.decode_many": {"frames": ["[]"]},
    "Decoded.__getitem__": {"words": ["-1", "[]"]},
    "GaussianChannel": {"ebn0": ["-1", "1.5"]},
    "Messages.pack": {"messages": ["[]"]},
    "Messages.unpack": {"decoded": ["[]"]},
    "Ladder": {"ebn0": ["-1", "1.5"]},
    "Ladder.transmit": {"payloads": ["[]"]},
    "Noncoherent": {"ebn0": ["-1", "1.5"]},
    "Noncoherent.transmit": {"payloads": ["[]"]},
    "write_codebook": {"path": ["text"]},
    "write_lists": {"path": ["text"], "frames": ["[]", "{}"]},
    "write_payloads": {"path": ["text"], "frames": ["[]", "{}"]},
    "Scheme": {
        "arguments": ["{}"],
        "false_alarm_rate": ["1.5"],
        **{part: ["function"] for part in ("system", "scheme", "channel", "decoder")},
    },
    "sweep": {"window": ["{1}", "vector"], "set": ["{}"]},
    "threshold": OF_A_SEARCH,
    "thresholds": OF_A_SEARCH,
    "plot": {"ax": ["None"], "by": ["[]"], "log_x": ["True"], "log_y": ["True"]},
    "Counts.of": {"tally": ["[]"]},
    "score": {"decoded": ["[]"]},
}
# These make little sense, but the releases took them, so they may still be taken.
TOLERATED_BY_NAME = {"rng": ["ragged"]}  # a seed up to NumPy 2.4
TOLERATED = {
    "expected_wrong_paths": {"parity_bits": ["{1}"]},  # a set has no order
    "tree_code": {"parity_bits": ["{1}"]},
    "Decoded.__getitem__": {"words": ["None", "True"]},  # all the words, as NumPy indexes
    "Scheme.make_decoder": {"users": VALUES, "erasure": VALUES},  # hints, which the paper's decoder ignores
}


def response(function, arguments):
    try:
        function(**arguments)
    except ubce.UbceError as error:
        return "refused in several lines" if "\n" in str(error) else "refused"
    except Exception as error:
        return repr(error)
    return "taken"


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_an_argument_takes_its_valid_values_and_refuses_all_others(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ubce.write_codebook("book.json", CODE)
    ubce.write_lists("lists.csv", [LISTS], llr=[np.ones((4, 2))])
    ubce.write_payloads("sent.csv", [PAYLOADS])
    call = CALLS[function]
    function(**call)
    parameters = inspect.signature(function).parameters.values()
    defaults = {one.name: one.default for one in parameters if one.kind is not one.VAR_KEYWORD}
    listed = VALID_BY_NAME | VALID.get(function.__qualname__, {})
    tolerated = TOLERATED_BY_NAME | TOLERATED.get(function.__qualname__, {})
    surprises = []
    for name in defaults | call:
        valid = set(listed.get(name, ()))
        if defaults.get(name, ...) is None and name not in call:
            valid.add("None")
        for label, value in VALUES.items():
            expected = {"taken"} if label in valid else {"refused"}
            if label in tolerated.get(name, ()):
                expected.add("taken")
            if (found := response(function, call | {name: value})) not in expected:
                surprises.append(f"{name}={label}: {found}")
    assert not surprises, "\n".join(surprises)


def test_every_listed_function_is_called():
    assert VALID.keys() | TOLERATED.keys() <= {function.__qualname__ for function in CALLS}


def test_every_public_function_is_tried():
    results = {"Comparison", "Decoded", "Threshold", "UbceError", "UbceWarning"}  # which ubce makes, and callers do not
    assert {name for name in ubce.__all__ if getattr(ubce, name) not in CALLS} == results
