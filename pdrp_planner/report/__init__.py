"""The report: one HTML file that works offline."""

from pdrp_planner.report.flown import Flown
from pdrp_planner.report.flown_files import load_flown
from pdrp_planner.report.writing import write_report

__all__ = ["Flown", "load_flown", "write_report"]
