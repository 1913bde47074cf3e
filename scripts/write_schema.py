"""Rewrites workflow/config.schema.json, for editors, from the models that check a config."""

import json
from pathlib import Path

from ubce.study.schema import Config

SCHEMA = Path(__file__).resolve().parent.parent / "workflow" / "config.schema.json"

if __name__ == "__main__":
    SCHEMA.write_text(json.dumps(Config.model_json_schema(), indent=1) + "\n")
