"""The demo, and the sample document that it uses."""

from pathlib import Path

SAMPLE = Path(__file__).with_name("sample.pdf")
