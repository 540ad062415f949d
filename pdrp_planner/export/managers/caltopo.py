"""GeoJSON with the properties that CalTopo and SARTopo write themselves."""

import json
import uuid
from collections.abc import Sequence
from typing import Any

import shapely

from pdrp_planner.export.ground_shapes import lon_lat_geometry
from pdrp_planner.export.managers.drawings import Drawing
from pdrp_planner.plans.plan import Plan


def caltopo_map(plan: Plan, drawings: Sequence[Drawing]) -> str:
    """Importing adds and never replaces, so each revision has folders of its own."""

    def feature(key: object, geometry: dict[str, Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
        name = uuid.uuid5(uuid.NAMESPACE_OID, ascii((plan.plan_id, plan.revision, key)))
        return {"type": "Feature", "id": str(name), "geometry": geometry, "properties": properties}

    drawings = [drawing for drawing in drawings if not drawing.is_withdrawn]
    folders = {
        name: feature(name, None, {"class": "Folder", "title": f"{name}, revision {plan.revision}", "visible": True})
        for name in dict.fromkeys(drawing.folder for drawing in drawings)
    }
    features = list(folders.values())
    for number, (folder, title, description, shape, colour, opacity, chances, _) in enumerate(drawings):
        properties: dict[str, Any] = {"title": title, "description": description, "folderId": folders[folder]["id"]}
        if isinstance(shape, shapely.Point):
            properties |= {"class": "Marker", "marker-symbol": "point", "marker-color": colour}
        else:
            properties |= {"class": "Shape", "stroke": colour, "stroke-width": 1 if opacity else 2, "stroke-opacity": 1}
            properties |= {"fill": colour, "fill-opacity": opacity}
        properties |= {key: round(getattr(chances, key), 4) for key in ("poa", "pod", "pos") if chances}
        features.append(feature(number, lon_lat_geometry(plan.area.frame, shape), properties))
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"
