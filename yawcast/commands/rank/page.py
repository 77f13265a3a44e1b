"""Writes the page of a ranking."""

from pathlib import Path

from yawcast.outputs.page import write_page
from yawcast.results import rank_tables, stage_tables


def write_ranking(ranking: rank_tables.Ranking, path: Path) -> None:
    from yawcast.results import rank_figures  # matplotlib is slow to import
    from yawcast.results.report import Drawing

    drawings = [Drawing("ranking", *drawing) for drawing in rank_figures.drawings(ranking).values()]
    write_page(
        path,
        "commands/rank/ranking.html",
        title=ranking["title"],
        summary=ranking,
        ranking=ranking,
        rank_tables=rank_tables,
        covers=stage_tables.covers(ranking),
        drawings=drawings,
    )
