"""Fills the templates beside this file. Their marks are <% %> and << >>, since LaTeX needs the braces."""

import jinja2

_environment = jinja2.Environment(
    loader=jinja2.PackageLoader("ubce.export"),
    block_start_string="<%",
    block_end_string="%>",
    variable_start_string="<<",
    variable_end_string=">>",
    comment_start_string="<#",
    comment_end_string="#>",
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    undefined=jinja2.StrictUndefined,
    autoescape=jinja2.select_autoescape(["html.jinja"]),
)


def render(template: str, **values: object) -> str:
    return _environment.get_template(template).render(**values)
