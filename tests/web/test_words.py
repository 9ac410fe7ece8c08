"""The page's words come from the catalogue, and the API speaks Greek only when it is asked to."""

import json
import re
from pathlib import Path

import egsa87
from egsa87.analysis.diagnosis import candidates
from egsa87.model.systems import SYSTEMS
from egsa87.web.words import WORDS

STATIC = Path(egsa87.__file__).parent / "web" / "static"
PARIS = {"from": "htrs07", "to": "egsa87", "points": [[2.35, 48.85], [23.7, 38.0]]}


def test_every_word_that_is_used_exists():
    code = "".join(file.read_text(encoding="utf-8") for file in [STATIC / "index.html", *STATIC.glob("js/*.js")])
    used = set(re.findall(r'(?:data-word=|data-label=|\bword\()"([^"]+)"', code))
    used |= {f"system.{name}" for name in SYSTEMS}
    used |= {f"verdict.{method.name}" for method in (*candidates.MAINLAND, *candidates.ISLAND)}
    assert len(used) > 100 and used - WORDS.keys() == set()


def details(answer):
    return [message.pop("detail") for message in (*answer["notices"], *answer["failures"])]


def test_only_the_parameter_changes_the_language_and_only_of_details(api):
    english = api.post("/api/v1/transform", json=PARIS, headers={"Accept-Language": "el"}).json()
    greek = api.post("/api/v1/transform?lang=el", json=PARIS).json()
    assert details(english)[-1] == "lon 2.35, lat 48.85 is outside Greece"
    assert all(re.search("[α-ωά-ώ]{5}", text) and "outside" not in text for text in details(greek))
    assert greek == english
    assert api.post("/api/v1/transform?lang=fr", json=PARIS).status_code == 422


def test_a_worker_answers_in_the_language_of_its_request(api):
    def convert(content, query):
        return api.post(f"/api/v1/convert{query}", files={"file": ("a.csv", content)}, data={"to": "egsa87"})

    good, bad = b"id,lat,lon,h\nA,38.0,23.7,100.0\n", b"id,lat,lon,h\nA,38.0,23.7,100.0\nB,38.0,,1.0\n"
    for query, word, cause in (("?lang=el", "υψόμετρο", "μήκος"), ("", "height", "longitude")):
        assert word in json.loads(convert(good, query).headers["Egsa87-Summary"])["notices"][0]["detail"]
        assert cause in convert(bad, query).json()["rows"][0]["detail"]
