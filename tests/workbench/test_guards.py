"""Who may talk to the workbench, what it serves, and that users' text stays text."""

import socket
import subprocess
import sys
from urllib.parse import urlsplit
from urllib.request import urlopen

import psutil
import pytest

from tests.helpers import heatrel
from tests.workbench.visitor import HOST, KEY, SMALL_TOWN, snapshot

SCREENS = ("", "questions", "sheets", "notes", "result", "volume", "next-year", "verdict", f"/{KEY}/projects")


@pytest.mark.parametrize(
    ("path", "method", "headers"),
    [
        ("/", "GET", {}),
        ("/projects", "GET", {}),
        ("/secre/projects", "GET", {}),
        ("/ключ/projects", "GET", {}),
        (f"/{KEY}/projects", "GET", {"Host": "example.test:8123"}),
        (f"/{KEY}/projects", "GET", {"Host": "127.0.0.1:1"}),
        (f"/{KEY}/projects", "GET", {"Origin": "http://example.test"}),
        (f"/{KEY}/projects/example", "POST", {}),
        (f"/{KEY}/projects/example", "POST", {"Origin": "null"}),
        (f"/{KEY}/projects/example", "POST", {"Origin": "http://127.0.0.1:1"}),
    ],
)
def test_a_stranger_is_turned_away(visitor, path, method, headers):
    answer = visitor.request(path, method, headers, data={"example": "district"} if method == "POST" else None)
    assert answer.status_code == 403 and KEY not in answer.text and not visitor.home.exists()
    assert visitor.request(f"/{KEY}/projects", headers={"Origin": f"http://{HOST}"}).status_code == 200


def test_nothing_outside_the_project_is_served_or_written(small, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("Начало;Конец\nтайна;тайна\n", encoding="utf-8")
    small.desk.output.mkdir()
    (small.desk.output / "volume.pdf").symlink_to(secret)
    paths = ["volume/volume.pdf", "volume/..%2Fconfig.yaml", "volume/manifest.json", f"/{KEY}/assets/frame.html"]
    paths += [f"/{KEY}/assets/..%2F..%2Fstyle.css", f"/{KEY}/0123456789/"]
    assert {small.request(path).status_code for path in paths} == {404}
    assert "тайна" not in small.load("sheets", file=str(secret)).text_content()
    small.refusal("files/remove", name="../config.yaml")
    small.refusal("next-year/files", remove="../../../config.yaml")
    small.refusal("next-year/make", year="2027", name="../другой", mark="")
    for name in ("config.yaml", "reading.yaml", "запуск.cmd", ".hidden.csv", "nul.csv", "a:b.csv"):
        small.refusal("files", files={name: "x"})
    small.do("files", files={"..\\\\../../Прочее.csv": "a;b\n1;2\n"})
    assert [path.relative_to(tmp_path).parts[2:] for path in tmp_path.rglob("Прочее.csv")] == [("inputs", "Прочее.csv")]


def test_users_text_stays_text(visitor):
    name = "<img src=x onerror=alert(1)>{{ 7*7 }}</script>"
    files = {
        key.replace(".", "_"): text.replace("Центр", name).replace("Состояние", name)
        for key, text in SMALL_TOWN.items()
    }
    visitor.with_small_town(**files)
    visitor.do("settings", {"title.place": name})
    visitor.do(
        "cell/correct", file="inputs/Участки.csv", row="2", column="year_laid", value="1990", reason="=1+1" + name
    )
    visitor.do(*visitor.trial({"action": "relay", "system": name, "section": "1"}, path="result/keep", name="@" + name))
    pages = [visitor.load(screen) for screen in SCREENS] + [
        visitor.load("cell", file="inputs/Участки.csv", row=2, place=1)
    ]
    assert not any(page.xpath("//img") for page in pages)
    assert sum(name in page.text_content() or bool(page.xpath("//*[@value=$name]", name=name)) for page in pages) >= 6
    assert "<img" not in visitor.do(*visitor.trial({"action": "relay", "system": name, "section": "2"}))["html"]
    written = snapshot(visitor.config.parent)
    assert b";'=1+1" in written["Поправки.csv"] and b";'@" in written["inputs/Свои мероприятия.csv"]


def test_the_command_prints_its_address_and_listens_on_the_loopback_alone(small):
    words = [sys.executable, "-m", "heatrel", "open", small.config.parent, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            port = urlsplit(address).port
            listening = [one.laddr for one in psutil.Process(server.pid).net_connections() if one.status == "LISTEN"]
            assert listening == [("127.0.0.1", port)] and "Малый 2026" in urlopen(address).read().decode()
        finally:
            server.terminate()
    assert server.returncode == 0


def test_a_port_in_use_and_a_wrong_project_are_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = heatrel("open", tmp_path, "--no-browser", "--port", taken.getsockname()[1])
    assert done.returncode == 2 and "port_taken" in done.stderr
    assert "not_a_project" in heatrel("open", tmp_path / "nothing.yaml").stderr
