"""A trouble that may come hundreds of times a second, told on /diagnostics as one."""

from pdrp_planner.ros.diagnostics import Diagnostics

TELL_EVERY_S, SHOWN_FOR_S = 1.0, 30.0


class RepeatedTrouble:
    """A spell of it ends when none has come for `SHOWN_FOR_S`. A console shows each spell as one alert."""

    def __init__(self, diagnostics: Diagnostics, part: str) -> None:
        self._diagnostics, self._part = diagnostics, part
        self.count = 0
        """In this spell. The owner adds to it."""
        self.untold = ""
        """The latest words. The owner sets them."""
        self._spell, self._quiet_s = 0, 0.0

    def tell(self, **values: object) -> None:
        """Call this every `TELL_EVERY_S`."""
        if self.untold:
            self._diagnostics.warn(self._part, self.untold, occurrence=self._spell, **values)
            self.untold, self._quiet_s = "", 0.0
        elif self._quiet_s < SHOWN_FOR_S:
            self._quiet_s += TELL_EVERY_S
        else:
            self._diagnostics.forget(self._part)
            self.count, self._quiet_s, self._spell = 0, 0.0, self._spell + 1
