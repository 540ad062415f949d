"use strict";
// Between the plan's frame and the globe. An azimuthal equidistant projection of a sphere, stretched to the two
// curvatures of WGS 84 at the origin, is within a metre of the plan's own for some 20 km.

const globe = (() => {
  const { sin, cos, asin, atan2, hypot, PI } = Math;
  const [lat0, lon0] = scene.origin.map((degrees) => (degrees * PI) / 180);
  const eccentricity2 = 0.00669438;
  const flattening = 1 - eccentricity2 * sin(lat0) ** 2;
  const eastRadiusM = 6378137 / Math.sqrt(flattening);
  const northRadiusM = (eastRadiusM * (1 - eccentricity2)) / flattening;

  function latLon(eastM, northM) {
    const [x, y] = [eastM / eastRadiusM, northM / northRadiusM];
    const [arc, bearing] = [hypot(x, y), atan2(x, y)];
    const lat = asin(sin(lat0) * cos(arc) + cos(lat0) * sin(arc) * cos(bearing));
    const lon = lon0 + atan2(sin(bearing) * sin(arc), cos(lat0) * cos(arc) - sin(lat0) * sin(arc) * cos(bearing));
    return [(lat * 180) / PI, (lon * 180) / PI];
  }

  function eastNorth(lat, lon) {
    const x = cos(lat) * sin(lon - lon0);
    const y = cos(lat0) * sin(lat) - sin(lat0) * cos(lat) * cos(lon - lon0);
    const arc = atan2(hypot(x, y), sin(lat0) * sin(lat) + cos(lat0) * cos(lat) * cos(lon - lon0));
    const stretch = arc ? arc / sin(arc) : 1;
    return [x * stretch * eastRadiusM, y * stretch * northRadiusM];
  }

  return {
    positionText(eastM, northM) {
      const [lat, lon] = latLon(eastM, northM);
      return `${lat.toFixed(5)}, ${(((lon + 540) % 360) - 180).toFixed(5)}`;
    },
    /** The Web Mercator zoom whose pixels are about this size. */
    tileZoom(metresPerPixel) {
      return Math.max(0, Math.min(19, Math.round(Math.log2((156543 * cos(lat0)) / metresPerPixel))));
    },
    /** The column and row of the tile at a place. Columns go on counting across the 180th meridian. */
    tileAt(eastM, northM, zoom) {
      const [lat, lon] = latLon(eastM, northM);
      const row = (1 - Math.asinh(Math.tan((lat * PI) / 180)) / PI) / 2;
      return [(lon + 180) / 360, row].map((share) => Math.floor(share * 2 ** zoom));
    },
    tileCorner(column, row, zoom) {
      return eastNorth(Math.atan(Math.sinh(PI * (1 - (2 * row) / 2 ** zoom))), (2 * PI * column) / 2 ** zoom - PI);
    },
  };
})();
