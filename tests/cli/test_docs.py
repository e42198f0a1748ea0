"""The commands that the README and the tutorial show do what those pages say."""
import os
import re
import shutil
import subprocess
import sys

import pytest

from conftest import PROGRAM, SOURCE, attribute, read


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", (SOURCE / page).read_text(), re.DOTALL | re.MULTILINE)
    assert found
    return "".join(found)


def printed(*command):
    environment = {**os.environ, "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readme(timemachine):
    shutil.copytree(SOURCE / "configs", "configs")
    assert "best mu" in printed("bash", "-ec", blocks("README.md", "sh"))
    assert os.path.getsize("example.png") > 0


def test_the_quick_start(timemachine):
    if PROGRAM.parent != SOURCE / "build":
        pytest.skip("the quick start builds in build/, and this program is elsewhere")
    assert "best mu" in printed(SOURCE / "jobs" / "quickstart.sh")
    assert attribute(SOURCE / "build" / "example.h5", "complete") == 1


def test_the_tutorial(timemachine):
    page = "docs/tutorial.md"
    shutil.copytree(SOURCE / "configs", "configs")
    output = printed("bash", "-ec", blocks(page, "sh"))
    assert set(blocks(page, "text").splitlines()) <= set(output.splitlines())
    stated = re.search(r"The estimate is (\S+), and the data allow anything from (\S+) to (\S+)\.",
                       (SOURCE / page).read_text()).groups()
    for part, value in zip(("hat", "lower", "upper"), stated):
        assert f"{read('sites.h5', f'estimates/mu_{part}').item():.1f}" == value

    best = read("sites.h5", "mu")[read("sites.h5", "log_likelihood").argmax()]
    assert float(printed(sys.executable, "-c", blocks(page, "python"))) == best
    if not shutil.which("Rscript"):
        pytest.skip("R is absent")
    assert float(printed("Rscript", "-e", blocks(page, "r").replace("\n", ";")).split()[-1]) == pytest.approx(best)


def test_links_lead_somewhere():
    for page in [SOURCE / "README.md", *SOURCE.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page, anchor)
