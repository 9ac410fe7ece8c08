"""Drawings with the official grids."""

import ezdxf

from tests.formats.dxf.drawings import distance


def test_the_published_example_through_the_command(official_grids, cli, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_point((566446.108, 2529618.096, 51.610))
    document.saveas(tmp_path / "σχέδιο.dxf")
    assert cli("convert", tmp_path / "σχέδιο.dxf", "--to", "egsa87", "-o", tmp_path / "νέο.DXF").exit_code == 0
    (point,) = ezdxf.readfile(tmp_path / "νέο.DXF").modelspace()
    assert distance([point.dxf.location], [(566296.538, 4529332.307, 51.610)]) < 0.0015
