"""Getting the grids, from servers on this machine alone."""

import egsa87
from tests.qgis_plugin.test_layers import EXAMPLE, points


def test_with_no_grids_it_refuses_and_its_advice_works(qgis, server, data_folder, tmp_path):
    values = {"INPUT": points(tmp_path / "in.geojson", EXAMPLE), "TO": "egsa87", "OUTPUT": tmp_path / "out.gpkg"}
    assert "“Download the grids and other data” (egsa87:fetch)" in qgis.refusal("transform", **values)
    assert server.asked == [] and not values["OUTPUT"].exists()
    assert qgis.run("fetch").results == {"FOLDER": str(data_folder)}
    assert egsa87.grid_status().in_use == data_folder
    qgis.run("transform", **values)


def test_the_download_goes_through_qgiss_proxy(qgis, server, data_folder, monkeypatch):
    monkeypatch.setenv("EGSA87_GRID_URL", "http://127.0.0.1:1/grids.zip")  # where nothing listens
    proxy = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": server.server_port}
    qgis.call("settings", {f"proxy/proxy{key}": value for key, value in proxy.items()})
    try:
        qgis.run("fetch")
    finally:
        qgis.call("settings", {"proxy/proxyEnabled": False})
    assert server.asked == ["http://127.0.0.1:1/grids.zip"] and egsa87.grid_status().in_use == data_folder


def test_a_failed_cancelled_or_forbidden_download_installs_nothing(qgis, server, data_folder, monkeypatch):
    assert not qgis.attempt("fetch", cancel_at=0).ok
    monkeypatch.setenv("EGSA87_GRID_URL", f"http://127.0.0.1:{server.server_port}/moved.zip")
    assert "(egsa87:install)" in qgis.refusal("fetch")
    assert "cannot be downloaded" in qgis.refusal("fetch", DATA="geoid")
    monkeypatch.setenv("EGSA87_OFFLINE", "1")
    server.asked.clear()
    assert "EGSA87_OFFLINE" in qgis.refusal("fetch")
    assert server.asked == [] and not data_folder.exists()


def test_own_copies_are_installed_for_the_command_too(qgis, grid_files, official_geoid, data_folder, monkeypatch):
    monkeypatch.delenv("EGSA87_GEOID")
    assert "choose a file" in qgis.refusal("install")
    qgis.run("install", FILE=official_geoid, SOURCE_FOLDER=grid_files)
    found = egsa87.grid_status()
    assert (found.in_use, found.geoid) == (data_folder, data_folder / "geoid.grd")
