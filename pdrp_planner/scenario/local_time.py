"""The clock that people keep at a place."""

from datetime import timezone, tzinfo
from zoneinfo import ZoneInfo

from tzfpy import get_tz


def zone_at(lat: float, lon: float) -> tzinfo:
    name = get_tz(lon, lat)
    return ZoneInfo(name) if name else timezone.utc
