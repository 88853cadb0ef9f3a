"""The manual's examples. As a script, it runs the given pages' in full, in the working folder."""

import re
import subprocess
import sys
from pathlib import Path

README = Path(__file__).parents[1] / "README.md"


def examples(page):
    """Each block's language and text, without those that need make, a cluster or a compiler."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [
        (language, text)
        for language, text in blocks
        if language != "cython" and not re.search("^make |dask", text, re.MULTILINE)
    ]


def saved(text):
    """Whether the block starts with a file's name. If so, it is saved as that."""
    if name := re.match(r"# ([\w-]+\.(?:csv|toml))\n", text):
        Path(name[1]).write_text(text, "utf-8")
    return bool(name)


if __name__ == "__main__":
    for page in sys.argv[1:]:
        for language, text in examples(Path(page)):
            if not saved(text):
                interpreter = {"sh": ["bash", "-ex"], "python": [sys.executable]}[language]
                subprocess.run([*interpreter, "-c", text], check=True)
