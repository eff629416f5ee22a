"""The examples, and the code in the manual, run as they are written."""

import re
import subprocess
import sys

import pytest
from programs import CHECKOUT, Server

EXAMPLES = CHECKOUT / "examples" / "python"


def python(server: Server, *words: str) -> str:
    command = [sys.executable, "-W", "error", *words]
    environment = {"PAST_SERVER": server.address}
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("shoppers", "card-7 shops with card-42: 12 times, in 12 shops, on 12 days\n"),
        ("plates", "M-AB 123: at Munich and, 20 minutes later, 151 km away at Nuremberg\n"),
        ("parcels", "P-3 was last seen at Leipzig hub on 2024-05-01, beside P-1, P-2\nthey went on to Berlin depot\n"),
    ],
)
def test_an_example_finds_what_it_planted(shared: Server, name: str, printed: str) -> None:
    assert python(shared, str(EXAMPLES / f"{name}.py")) == printed


def test_the_manual_prints_what_it_says(shared: Server) -> None:
    found = re.findall(
        r"```python\n(.*?)```\s+```text\n(.*?)```", (CHECKOUT / "docs/guides/python.md").read_text(), re.S
    )
    assert len(found) == 2
    for code, printed in found:
        assert python(shared, "-c", code.replace("127.0.0.1:7400", shared.address)) == printed
