"""A sweep's results as pictures: the share found against each setting that varies."""

import io
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure

from pdrp_planner.storage import write_whole
from pdrp_planner.studies.answers import label, means, shown, varied
from pdrp_planner.studies.running import Results

MOST_IN_LEGEND = 12


def write_plots(results: Results, folder: Path) -> list[Path]:
    scores, paths = means(results), []
    axes = varied(list(scores))
    for axis in axes:
        lines = defaultdict(list)
        for case, percent in scores.items():
            lines[label(case, [other for other in axes if other != axis])].append((getattr(case, axis), percent))
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        plot, named = figure.add_subplot(xlabel=axis, ylabel="expected to be found (%)"), axis in ("bases", "algorithm")
        for name, points in lines.items():
            x, y = zip(
                *([(_text(shown(v)), percent) for v, percent in points] if named else sorted(points)), strict=True
            )
            plot.plot(x, y, "o" if named else "o-", label=_text(name))
        plot.grid(alpha=0.3)
        plot.tick_params("x", labelrotation=45 if axis == "bases" else 0)
        if 1 < len(lines) <= MOST_IN_LEGEND:
            plot.legend(fontsize="small")
        paths.append(save_figure(figure, folder / f"found-by-{axis}.png"))
    return paths


def save_figure(figure: Figure, path: Path) -> Path:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    write_whole(path, picture.getvalue())
    return path


def _text(name: str) -> str:
    """Matplotlib reads what lies between dollar signs as a formula."""
    return name.replace("$", r"\$")
