"""The page's own words, by key. The browser fills their fields, so they go to it as templates."""

from egsa87.languages import catalogue
from egsa87.web.offered import GROUPS


def tr(template: str) -> tuple[str, str]:
    """Marks a template for the catalogue."""
    return template, template


def trn(singular: str, plural: str) -> tuple[str, str]:
    """The field `count` chooses the form."""
    return singular, plural


def words_in(lang: str) -> dict[str, tuple[str, str]]:
    """The singular and the plural for each key."""
    return {
        key: tr(forms) if isinstance(forms, str) else catalogue(lang).get(forms[0], forms)
        for key, forms in WORDS.items()
    }


WORDS: dict[str, str | tuple[str, str]] = {
    "tagline": tr("The official transformation, on your own computer"),
    "footer": tr("An independent program, not the Hellenic Cadastre’s own"),
    "quoted": tr("“{text}”"),
    "close": tr("Close"),
    "line": tr("Line {line}"),
    "or": tr("; or "),
    "size.kB": "{size} kB",
    "size.MB": "{size} MB",
    "example": tr(
        "id,lat,lon,h\nAthens,37.9715,23.7267,150.000\nThessaloniki,40.6264,22.9484,48.250\n"
        "Heraklion,35.3387,25.1442,61.500\nCorfu,39.6243,19.9217,42.125"
    ),
    "tab.convert": tr("Convert"),
    "tab.control": tr("Control points"),
    "setup.title.missing": tr("The correction grids are not installed yet"),
    "setup.title.altered": tr("The installed correction grids are damaged"),
    "setup.title.geoid": tr("Heights above sea level need a geoid"),
    "setup.title.data": tr("This needs {title}"),
    "setup.why.missing": tr(
        "The official transformation needs two files of the Hellenic Cadastre, which keeps the rights"
        " to them, so they cannot come with this program. They are installed once. Until then only "
        "Kastellorizo and the approximate methods work, and those methods can be over 2\u00a0m off."
    ),
    "setup.why.altered": tr(
        "Their values are not the official ones, so they are not used. Install them again. If this "
        "notice stays, the damaged files are in the folder that EGSA87_GRID_DIR names."
    ),
    "setup.why.geoid": tr("The geoid does not come with this program. It is installed once, from a file of your own."),
    "setup.why.data": tr(
        "The rights stay with {owner}, so the file cannot come with this program. It is installed once."
    ),
    "setup.fetch": tr("Download from the Cadastre"),
    "setup.fetchData": tr("Download it"),
    "setup.choose": tr("Use my own files…"),
    "setup.how.grids": tr(
        "Your own files are dE_2km_V1-0.grd and dN_2km_V1-0.grd, the zip from hepos.gr, or a "
        "controller’s .egrd and .ngrd."
    ),
    "setup.how.geoid": tr("The HEPOS geoid (.grd) is accepted, and so are GTX and GeoTIFF."),
    "setup.how.data": tr("Your own file is {file}."),
    "setup.how.offline": tr("Downloading is switched off (EGSA87_OFFLINE)."),
    "setup.how.off": tr(
        "This server is shared on a network, so nothing can be installed from the page. Ask whoever "
        "runs it to use: egsa87 grids install"
    ),
    "setup.done": tr("Installed. You can convert now."),
    "source.title": tr("Your points"),
    "source.label": tr("Type or paste, one point a line"),
    "source.placeholder": tr("S1  37.9715  23.7267  150.00\nS2  37°58′20.1″  23°43′41.5″  148.32"),
    "source.hint": tr("or drop it here: text, Excel, DXF, Shapefile, KML, GeoPackage, LAS, GeoTIFF…"),
    "source.choose": tr("Choose a file…"),
    "source.example": tr("Example"),
    "source.clear": tr("Clear"),
    "reading.title": tr("Check how it was read"),
    "reading.columns": tr("The columns and their first rows"),
    "reading.column": tr("Column {number}"),
    "reading.more": tr("More options"),
    "reading.skipBad": tr("Go on without what cannot be converted, and list it"),
    "reading.go": tr("Convert"),
    "kind.list": tr("List of points"),
    "kind.layer": tr("GIS layer"),
    "kind.drawing": tr("Drawing"),
    "kind.point cloud": tr("Point cloud"),
    "kind.raster": tr("Image or DEM"),
    "fact.rows": trn("{count} row", "{count} rows"),
    "fact.points": trn("{count} point", "{count} points"),
    "fact.bad": trn("{count} row not converted", "{count} rows not converted"),
    "fact.accuracy": tr("Accuracy: {accuracy}"),
    "fact.told.numbers": tr("{system}, judging by the numbers"),
    "fact.told.header": tr("{system}, as the header says"),
    "fact.told.crs": tr("{system}, as the file says"),
    "fact.told.option": tr("{system}, as you chose"),
    "fact.order": tr("Order: {order}"),
    "fact.heights.none": tr("No heights"),
    "fact.heights.unlabelled": tr("With heights"),
    "fact.heights.ellipsoidal": tr("Ellipsoidal heights"),
    "fact.heights.orthometric": tr("Heights above sea level"),
    "fact.heights.elevation": tr("Heights, perhaps above sea level"),
    "fact.sheet": tr("Worksheet: {sheet}"),
    "fact.form": tr("Separator: {separator} · decimal mark: {decimal}"),
    "fact.encoding": tr("Encoding: {encoding}"),
    "field.from": tr("From"),
    "field.to": tr("To"),
    "field.heights": tr("Heights"),
    "field.output": tr("File format"),
    "field.angles": tr("Angles are given in"),
    "field.separator": tr("Separator"),
    "field.decimal": tr("Decimal mark"),
    "field.encoding": tr("Encoding"),
    "field.sheet": tr("Worksheet"),
    "field.columns": tr("Columns"),
    "field.layer": tr("Only this layer"),
    "field.method": tr("Method"),
    "field.region": tr("Region"),
    "field.repair": tr("Repair ΕΓΣΑ87 data made with"),
    "field.dms": tr("Write angles in"),
    "field.skip-bad": tr("Leave out bad rows"),
    "field.allow-approximate": tr("Also convert beyond the grids, approximately"),
    "field.label": tr("Label each feature with the field"),
    "field.epoch": tr("Epoch of the measurement"),
    "field.epoch.example": tr("2026-05-14 or 2026.37"),
    "from.auto": tr("As recognised"),
    "heights.auto": tr("Automatic"),
    "heights.ellipsoidal": tr("Ellipsoidal (h)"),
    "heights.orthometric": tr("Above sea level (H)"),
    "heights.keep": tr("Leave unchanged"),
    "heights.noGeoid": tr(
        "No geoid is installed, so the heights stay ellipsoidal. They are not heights above sea level."
    ),
    "heights.getGeoid": tr("Install a geoid…"),
    "angles.auto": tr("Automatic"),
    "angles.degrees": tr("Degrees, or ° ′ ″"),
    "angles.dd.mmss": tr("DD.MMSS (37.5817 is 37°58′17″)"),
    "separator.auto": tr("Automatic"),
    "separator.comma": tr("Comma"),
    "separator.semicolon": tr("Semicolon"),
    "separator.tab": tr("Tab"),
    "separator.space": tr("Spaces"),
    "separator.bar": tr("Vertical bar"),
    "decimal.auto": tr("Automatic"),
    "decimal..": tr("Dot"),
    "decimal.,": tr("Comma"),
    "encoding.auto": tr("Automatic"),
    "encoding.utf-8": tr("UTF-8"),
    "encoding.cp1253": tr("Greek Windows (1253)"),
    "encoding.iso8859-7": tr("Greek ISO 8859-7"),
    "encoding.cp737": tr("Greek DOS (737)"),
    "method.official": tr("Official (about 0.1\u00a0m)"),
    "method.helmert": tr("7 parameters, no grids (approximate)"),
    "method.shift": tr("3 shifts, as in QGIS (approximate)"),
    "region.auto": tr("Automatic"),
    "region.mainland": tr("Greece without Kastellorizo"),
    "region.kastellorizo": tr("Kastellorizo"),
    "repair.auto": tr("No repair"),
    "repair.shift": tr("3 shifts (QGIS, drone software)"),
    "repair.helmert": tr("7 parameters, no grids"),
    "repair.no-shift": tr("No change of datum"),
    "repair.shift-reversed": tr("Shifts with reversed signs"),
    "dms.auto": tr("Decimal degrees"),
    "dms.true": tr("Degrees, minutes, seconds"),
    "output.auto": tr("As it came"),
    "output.xlsx": "Excel (.xlsx)",
    "output.dxf": "DXF",
    "output.shp": "Shapefile",
    "output.gpkg": "GeoPackage",
    "output.geojson": "GeoJSON",
    "output.gml": "GML",
    "output.fgb": "FlatGeobuf",
    "output.kml": "KML",
    "output.gpx": "GPX",
    "output.gsi": "Leica GSI-16",
    "output.xml": "LandXML",
    "output.asc": tr("ESRI ASCII grid"),
    "output.las": "LAS",
    "output.laz": "LAZ",
    "output.tif": "GeoTIFF",
    "role.-": tr("Other column"),
    "role.id": tr("Name"),
    "role.lat": tr("φ latitude"),
    "role.lon": tr("λ longitude"),
    "role.E": tr("E easting"),
    "role.N": tr("N northing"),
    "role.h": tr("h height"),
    "role.H": tr("H height"),
    "role.Hort": tr("H above sea level"),
    "role.X": tr("X geocentric"),
    "role.Y": tr("Y geocentric"),
    "role.Z": tr("Z geocentric"),
    "group.current": tr("HTRS07 and ΕΓΣΑ87"),
    "group.other": tr("Other projections"),
    "group.old": tr("The old Greek datum and ED50"),
    "group.epoch": tr("At an epoch: PPP, Galileo HAS"),
    "system.old-geo": tr("Old datum (φ, λ from Greenwich)"),
    "system.old-geo-athens": tr("Old datum (φ, λ from Athens)"),
    "system.ed50": "ED50 (φ, λ)",
    "system.ed50-utm34": "ED50 / UTM 34N",
    "system.ed50-utm35": "ED50 / UTM 35N",
    **{
        f"system.{each.name}": each.title.replace("φ λ", "(φ, λ)").replace("X Y Z", "(X, Y, Z)")
        for each in GROUPS["epoch"]
    },
    "system.htrs07": "HTRS07 (φ, λ)",
    "system.htrs07-xyz": "HTRS07 (X, Y, Z)",
    "system.tm07": "HTRS07 / TM07 (E, N)",
    "system.egsa87": "ΕΓΣΑ87 (E, N)",
    "system.egsa87-geo": "ΕΓΣΑ87 (φ, λ)",
    "system.egsa87-xyz": "ΕΓΣΑ87 (X, Y, Z)",
    "system.egsa87-kastellorizo": tr("ΕΓΣΑ87, Kastellorizo zone"),
    "system.tm07-kastellorizo": tr("TM07, Kastellorizo zone"),
    "system.kastellorizo-24-island-datum": tr("Kastellorizo in the 24° zone, island datum"),
    "system.kastellorizo-24-mainland-datum": tr("Kastellorizo in the 24° zone, mainland datum"),
    "system.wgs84": "WGS84 (φ, λ)",
    "system.EPSG:32634": "WGS84 / UTM 34N",
    "system.EPSG:32635": "WGS84 / UTM 35N",
    "system.EPSG:25835": "ETRS89 / UTM 35N",
    "system.EPSG:3857": "Web Mercator",
    "system.EPSG:3035": "ETRS89 / LAEA Europe",
    "system.tm3-east": tr("Old datum, TM3 east"),
    "system.tm3-central": tr("Old datum, TM3 central"),
    "system.tm3-west": tr("Old datum, TM3 west"),
    "system.hatt": tr("Old datum, Hatt (x, y)"),
    "axis.lat": "φ",
    "axis.lon": "λ",
    "axis.E": "E",
    "axis.N": "N",
    "axis.x": "x",
    "axis.y": "y",
    "axis.X": "X",
    "axis.Y": "Y",
    "axis.Z": "Z",
    "axis.ellipsoidal": tr("h ellips."),
    "axis.orthometric": tr("H above sea"),
    "axis.keep": tr("Height"),
    "status.official": tr("official"),
    "status.kastellorizo": tr("Kastellorizo"),
    "status.approximate": tr("approximate"),
    "status.repaired": tr("{status}, repaired"),
    "accuracy.repaired": tr("only as right as the repair"),
    "accuracy.exact": tr("exact"),
    "accuracy.about": tr("≈{metres} m"),
    "results.title": tr("Results"),
    "results.repaired": tr(
        "This is a repair: the input is taken as ΕΓΣΑ87 made with {method}. If it was not, these coordinates are wrong."
    ),
    "results.onlyBad": tr("Show only the rows that were not converted"),
    "results.copy": tr("Copy for Excel"),
    "results.copied": trn(
        "Copied {count} row. Paste it into a sheet.", "Copied {count} rows. Paste them into a sheet."
    ),
    "results.notCopied": tr("The browser did not allow copying. Download the table instead."),
    "results.download": tr("Download"),
    "results.save": tr("Download {name}"),
    "results.record": tr("Record for the file (A4)"),
    "results.saved": tr("Downloaded as {name}."),
    "results.moreNotices": tr("Notices too long to show here: {count}. The egsa87 command prints them all."),
    "copy.,": tr("with comma (1,5)"),
    "copy..": tr("with point (1.5)"),
    "table.id": tr("Point"),
    "table.status": tr("Status · accuracy"),
    "table.statusIn": tr("Status in {system}"),
    "table.accuracy": tr("Accuracy (m)"),
    "table.attribute": tr("Attribute"),
    "table.sheet": tr("Map sheet"),
    "table.steps": tr("Show the steps and the scale factor"),
    "pager.label": tr("Pages of the table"),
    "pager.back": tr("Previous page"),
    "pager.on": tr("Next page"),
    "pager.page": tr("Page"),
    "pager.of": tr("of {pages}"),
    "map.title": tr("Map"),
    "map.help": tr("Map. The arrow keys move it; plus and minus zoom."),
    "map.in": tr("Zoom in"),
    "map.out": tr("Zoom out"),
    "map.points": tr("Zoom to the points"),
    "map.home": tr("All of Greece"),
    "map.layer": tr("Show on the map"),
    "map.base": tr("Base map, from the internet"),
    "map.credit": tr("Coastline: GSHHG"),
    "map.class": "{from}–{to}",
    "map.last": tr("over {from}"),
    "hatt.from": tr("Hatt sheet of the input"),
    "hatt.to": tr("Hatt sheet of the result"),
    "hatt.placeholder": tr("Name or number, or click the map"),
    "hatt.byPosition": tr("If left empty, the position picks the sheet."),
    "hatt.centre": tr("centre {latitude}, {longitude} from Athens"),
    "map.about.corrections": tr("Metres. How far the grids move a point beyond the seven parameters."),
    "map.about.roughness": tr(
        "Centimetres between neighbouring nodes, 2\u00a0km apart. Over 7\u00a0cm, check on a trig point."
    ),
    "layer.none": tr("The points alone"),
    "layer.corrections": tr("Size of the corrections"),
    "layer.roughness": tr("Roughness of the grids"),
    "control.title": tr("Points known in both systems"),
    "control.intro": tr(
        "Give one list with both positions in each row, or two lists whose points have the same names."
    ),
    "control.first.label": tr("The list"),
    "control.first.placeholder": tr("id,lat,lon,h,E,N"),
    "control.first.hint": tr("or drop it here"),
    "control.second.label": tr("The second list, if there are two"),
    "control.second.placeholder": tr("id,E,N"),
    "control.second.hint": tr("or drop it here"),
    "control.from": tr("From (first position or list)"),
    "control.to": tr("To (second position or list)"),
    "control.question": tr("What do you want to know?"),
    "control.evaluate": tr("How accurate is the model here?"),
    "control.evaluateHint": tr("The errors at trig points that you measured, and which points are suspect."),
    "control.diagnose": tr("Why is my survey off?"),
    "control.diagnoseHint": tr("Names the method that made the ΕΓΣΑ87 coordinates, and the remedy."),
    "control.method": tr("Method to evaluate"),
    "control.go": tr("Check"),
    "report.title": tr("Report"),
    "report.save": tr("Download the report"),
    "report.evaluated": tr("With {method}, half of the points are within {median} m."),
    "report.errors": tr("Horizontal error (m)"),
    "report.yours": trn("Your {count} point", "Your {count} points"),
    "report.published": tr("Published for the official model, {count} points"),
    "report.suspects": tr("These points disagree with their neighbours: {ids}"),
    "report.strays": tr("These points do not fit, and need checking: {ids}"),
    "report.count": tr("Points"),
    "report.offset.median": tr("From the official position, median"),
    "report.offset.max": tr("From the official position, at most"),
    "report.verdict.official": tr("The ΕΓΣΑ87 coordinates agree with {methods}."),
    "report.verdict.wrong": tr("The ΕΓΣΑ87 coordinates were made with {methods}."),
    "report.verdict.ambiguous": tr("These points cannot tell the methods apart. They agree with {methods}."),
    "report.verdict.unknown": tr("No known method made these ΕΓΣΑ87 coordinates."),
    "report.remedy.official": tr("The transformation is right, and needs no repair."),
    "report.remedy.repair": tr(
        "To mend the data, open it under “Convert”, and in “More options” set “{field}” to “{choice}”."
    ),
    "report.remedy.from": tr("To mend the data, convert it to ΕΓΣΑ87 with “From” set to “{choice}”."),
    "report.remedy.wrong": tr(
        "Correct the settings of the program that made them, and convert the HTRS07 coordinates again."
    ),
    "report.remedy.ambiguous": tr(
        "Add pairs from 10\u00a0km or more away. To be safe, convert the HTRS07 coordinates again."
    ),
    "report.remedy.unknown": tr(
        "Check the base station, any site calibration, and that the two sides are the same points."
    ),
    "report.twoRegions": tr(
        "The list has points both on Kastellorizo and elsewhere, and the finding may hold for one "
        "group only: see the report below."
    ),
    "report.leftOut": tr("Rows left out: {count}. The report below lists them."),
    "statistic.min": tr("Least"),
    "statistic.p50": "50%",
    "statistic.p90": "90%",
    "statistic.p95": "95%",
    "statistic.p99": "99%",
    "statistic.max": tr("Greatest"),
    "statistic.rms": "RMS",
    "verdict.official": tr("the official model"),
    "verdict.helmert": tr("the seven parameters, without the correction grids"),
    "verdict.shift": tr("the three shifts that QGIS and most drone software use"),
    "verdict.no-shift": tr("the projection alone, with no change of datum"),
    "verdict.shift-reversed": tr("the three shifts with their signs reversed"),
    "verdict.grid-reversed": tr("the grid corrections subtracted instead of added"),
    "verdict.kastellorizo-shift-on-mainland": tr("Kastellorizo’s shifts, away from Kastellorizo"),
    "verdict.kastellorizo-zone-on-mainland": tr("Kastellorizo’s shifts and 27° zone, away from Kastellorizo"),
    "verdict.kastellorizo-24-island-datum": tr("Kastellorizo’s datum, but the 24° zone"),
    "verdict.kastellorizo-24-mainland-datum": tr("the mainland’s seven parameters and 24° zone, on Kastellorizo"),
    "verdict.kastellorizo-24-shift": tr("the mainland’s three shifts and 24° zone, on Kastellorizo"),
    "verdict.kastellorizo-27-mainland-datum": tr("Kastellorizo’s 27° zone, but the mainland’s seven parameters"),
    "verdict.kastellorizo-27-shift": tr("Kastellorizo’s 27° zone, but the mainland’s three shifts"),
    "verdict.kastellorizo-27-no-shift": tr("Kastellorizo’s 27° zone with no change of datum, which is UTM 35"),
    "verdict.kastellorizo-shift-reversed": tr("Kastellorizo’s shifts with their signs reversed"),
    "steps.title": tr("Point {id}"),
    "steps.steps": tr("Steps"),
    "steps.scale": tr("Scale in {zone}"),
    "scale.factor": tr("Scale factor k"),
    "scale.ppm": tr("Distortion (ppm)"),
    "scale.metres_per_km": tr("Metres per km"),
    "scale.convergence": tr("Grid convergence"),
    "scale.combined": tr("With the height"),
    "message.no-answer": tr(
        "The program does not answer, or the file has changed since it was chosen. Check that egsa87 "
        "serve is still running, and choose the file again."
    ),
    "message.not-both-datums": tr(
        "Each point must be given in both HTRS07 and ΕΓΣΑ87. The numbers do not always tell the "
        "system: ΕΓΣΑ87 φ, λ look like HTRS07. Choose the systems under “From” and “To”."
    ),
    "message.which-sheet": tr("Choose the Hatt sheet. The numbers cannot tell which it is."),
    "message.no-input": tr("Give the points first."),
    "message.upload-limit": tr("The files are over the limit of {size} MB. The egsa87 command has no such limit."),
    "message.ellipsoidal": tr(
        "h is an ellipsoidal height, not height above sea level. For that, choose “Above sea level” under “Heights”."
    ),
    "message.ellipsoidal-input": tr(
        "Heights in and out are taken as ellipsoidal h. If yours are above sea level, choose “Above "
        "sea level” or “Leave unchanged” under “Heights”."
    ),
    "message.grids-missing": tr("This needs the correction grids: see the top of the page."),
    "message.geoid-missing": tr("Heights above sea level need a geoid: see the top of the page."),
    "message.data-missing": tr("This needs data that is not installed: see the top of the page."),
    "message.try-diagnose": tr("The errors are too large for the official model. Try “Why is my survey off?”."),
}
"""A plain string is the same in every language."""
