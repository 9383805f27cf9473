import re
from pathlib import Path

PAGE = (Path(__file__).parents[3] / "docs/continuous.md").read_text(encoding="utf-8")


def test_the_examples_run(capsys):
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, {})
    assert re.findall(r"guarantee='(\w+)'", capsys.readouterr().out) == ["measured", "proven"]
