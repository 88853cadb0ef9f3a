"""The manual's examples. As a script, it runs the README's in full, in the working folder."""

import re
import subprocess
import sys
from pathlib import Path

README = Path(__file__).parents[1] / "README.md"


def examples(page):
    """Each block's language and text, without those that need make or a cluster."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [block for block in blocks if not re.search("^make |dask", block[1], re.MULTILINE)]


if __name__ == "__main__":
    for language, text in examples(README):
        interpreter = {"sh": ["bash", "-ex"], "python": [sys.executable]}[language]
        subprocess.run([*interpreter, "-c", text], check=True)
