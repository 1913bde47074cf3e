"""A code and the format of messages, as one C header for a device."""

import jinja2

from ubce.codes.section import SectionCode
from ubce.messages import HALVES, MARKER, MULTIPLIERS, ROUNDS, STEP, Messages, last_word_mask


def format_c_header(code: SectionCode, messages: Messages) -> str:
    """Only numbers go in. So no text of a user's, such as a file's name, can end a comment and become code."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ubce.files", "."),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["constant"] = lambda number: f"0x{number:08X}UL"
    table_bits = next(bits for bits in (8, 16, 32) if bits >= code.symbol_bits)
    return environment.get_template("encoder.h.jinja").render(
        code=code,
        messages=messages,
        table_bits=table_bits,
        rows=[", ".join(f"0x{symbol:0{table_bits // 4}X}" for symbol in row) for row in code.generator.tolist()],
        marker=MARKER,
        rounds=ROUNDS,
        halves=HALVES,
        step=STEP,
        multipliers=MULTIPLIERS,
        last_word_mask=last_word_mask(code.payload_bits),
    )
