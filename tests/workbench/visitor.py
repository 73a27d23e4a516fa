"""The workbench without a browser: a visitor who loads its pages and sends their forms."""

import io
import json
import time

from lxml import html
from werkzeug.test import Client

from heatrel.workbench.server import Gate, application

KEY, HOST = "secret", "127.0.0.1:8123"
CLIMATE = {
    "climate.season_days": "223",
    "climate.design_temp_c": "−32",
    "climate.mean_temp_c": "-5,5",
    "climate.min_temp_c": "-45",
}
SMALL_TOWN = {
    "Участки.csv": """№;Система;Начало;Конец;Длина, м;Ду, мм;Год прокладки;Прокладка;Состояние
1;Центр;Котельная 1;ТК-1;900;300;1980;канальная;в работе
2;Центр;ТК-1;ТК-2;700;200;1982;канальная;в работе
3;Центр;ТК-2;Школа;80;100;1990;надземная;в работе
4;Центр;ТК-1;Дом 1;60;80;2015;канальная;в работе
5;Заречье;Котельная 2;УТ-1;150;150;2018;канальная;в работе
6;Заречье;УТ-1;Дом 2;40;80;2018;канальная;в работе
""",
    "Источники.csv": """Источник;Система;Узел;Мощность, Гкал/ч;backup_power;backup_water;backup_fuel
Котельная 1;Центр;Котельная 1;8;да;да;да
Котельная 2;Заречье;Котельная 2;2;да;да;да
""",
    "Потребители.csv": """Наименование;Узел;Отопление, Гкал/ч
Школа № 1;Школа;0,4
Жилой дом 1;Дом 1;0,3
Жилой дом 2;Дом 2;0,2
""",
    "Цены.csv": "Диаметр, мм;Стоимость метра трассы, руб./м\n80;20000\n300;60000\n",
}


def snapshot(folder):
    """The content of each of a project's own files."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".heatrel" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


class Visitor:
    """One tab. It sends a form with the revision of the page that it last loaded, as the page's script does."""

    def __init__(self, home, app=None):
        self.home, self.app = home, app or application(home, None)
        self.client, self.base, self.revision = Client(Gate(self.app, KEY, 8123)), f"/{KEY}/", ""

    def another_tab(self):
        tab = Visitor(self.home, self.app)
        tab.base = self.base
        tab.load()
        return tab

    def request(self, path, method="GET", headers=(), **more):
        address = path if path.startswith("/") else self.base + path
        return self.client.open(address, method=method, base_url=f"http://{HOST}", headers=dict(headers), **more)

    def load(self, path="", status=200, **query):
        answer = self.request(path, query_string=query or None, follow_redirects=True)
        assert answer.status_code == status, answer.text
        page = html.fromstring(answer.text)
        self.revision = next(iter(page.xpath("//body/@data-revision")), self.revision)
        return page

    def send(self, path, /, fields=(), files=(), **more):
        uploads = [
            (io.BytesIO(text if isinstance(text, bytes) else text.encode()), name) for name, text in dict(files).items()
        ]
        headers = {"Origin": f"http://{HOST}", "X-Revision": self.revision}
        return self.request(
            path, "POST", headers, data={**dict(fields), **more, **({"files": uploads} if files else {})}
        )

    def do(self, path, /, fields=(), files=(), **more):
        answer = self.send(path, fields, files, **more)
        assert answer.status_code == 200, answer.json
        self.base = answer.json.get("go") or self.base
        self.revision = self.request("state").json["revision"]
        return answer.json

    def refusal(self, path, /, fields=(), files=(), **more):
        """What is said of an action that must be refused, and must change nothing."""
        before = snapshot(self.home)
        answer = self.send(path, fields, files, **more)
        assert answer.status_code in (404, 409, 422) and snapshot(self.home) == before, answer.json
        return " ".join(answer.json["errors"])

    def press(self, form, **more):
        return self.do(form.action, dict(form.form_values()) | more)

    def with_small_town(self, **files):
        self.do(f"/{KEY}/projects/new", place="Малый", year="2026")
        self.do("files", files=SMALL_TOWN | {name.replace("_", "."): text for name, text in files.items()})
        self.do("settings", CLIMATE, horizons="2026; 2031")
        return self

    @property
    def desk(self):
        return self.app.extensions["workbench"].desk(self.base.split("/")[2])

    @property
    def config(self):
        return self.desk.config

    def trial(self, *measures, path="result/trial", **more):
        return path, {"measures": json.dumps(measures), "year": "2027", "horizon": "2031", "budget": "", **more}

    def finished(self):
        """The long work's last state."""
        while (task := self.request("state").json["task"])["status"] == "running":
            time.sleep(0.1)
        self.revision = self.request("state").json["revision"]
        return task
