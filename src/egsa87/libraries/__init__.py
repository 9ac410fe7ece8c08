"""The libraries that QGIS may lack, as far as the code that runs inside QGIS uses them.

That code imports them from here, and the plug-in replaces each module with one of `qgis/stand_ins`, which rest on
QGIS's own GDAL. A name, method or argument that is newly used needs its counterpart there.
"""
