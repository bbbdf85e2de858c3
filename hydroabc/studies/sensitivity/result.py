"""What a sensitivity study found: as tables, in sentences, and as files."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from hydroabc.core.text import listed
from hydroabc.output.folder import write_json
from hydroabc.output.spreadsheet import write_csv
from hydroabc.studies.destination import Destination, create_folder

# These are the remarks on an output. With either of the first two, it has no indices.
CONSTANT = "constant"
UNDEFINED = "too often undefined"
HEAVY_TAILED = "heavy-tailed"
ON_RANKS = "on ranks"

# A parameter could be fixed if the interval of each of its total indices ends below this.
_COULD_BE_FIXED = 0.01
# Otherwise, it matters little if the indices themselves are below this.
_MATTERS_LITTLE = 0.05
# A total index is rough if its interval is wider than this.
_WIDE_INTERVAL = 0.2


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """The Sobol indices of a spec's signatures and scores, over its priors.

    `indices` has a row for each `signature` (or score) and `parameter`: `first` and `total`, the
    ends of their 95% intervals, and the `model`. `signatures` has a row for each `signature` and
    `model`: the share of the simulations in which it is `undefined`, and any `remark`.
    """

    name: str
    # This is the size of the base sample.
    samples: int
    evaluations: int
    indices: pd.DataFrame
    signatures: pd.DataFrame
    # These belong to the likelihood. They move no flow, so no verdict is passed on them.
    residual_parameters: list[str]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<hydroabc.Sensitivity {self.name!r}: {len(self.parameters)} parameters>"

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """By parameter: its `largest_total` index, the `signature` that has it, and a `verdict`.

        `upper` is the highest end of the interval of any of its total indices.
        """
        rows = {}
        for parameter, own in self.indices.groupby("parameter", sort=False):
            largest = own.sort_values("total", ascending=False, kind="stable").iloc[0]
            upper = own["total_upper"].max()
            rows[parameter] = {
                "model": largest["model"],
                "largest_total": largest["total"],
                "signature": largest["signature"] if largest["total"] > 0 else "",
                "upper": upper,
                "verdict": self._verdict(str(parameter), largest["total"], upper),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def _verdict(self, parameter: str, total: float, upper: float) -> str:
        if parameter in self.residual_parameters:
            return "of the likelihood"
        if pd.isna(upper):
            return "unknown"
        if upper < _COULD_BE_FIXED:
            return "could be fixed"
        return "matters little" if total < _MATTERS_LITTLE else "matters"

    def _with_verdict(self, verdict: str) -> list[str]:
        return list(self.parameters.index[self.parameters["verdict"] == verdict])

    def _with_remark(self, remark: str) -> list[str]:
        return list(self.signatures.loc[self.signatures["remark"] == remark, "signature"].unique())

    @property
    def fixable(self) -> list[str]:
        """The parameters whose total indices are all below 0.01, with their whole intervals."""
        return self._with_verdict("could be fixed")

    @cached_property
    def sentences(self) -> list[str]:
        """The conclusions, as the command prints them."""
        if self.indices["total"].isna().all():
            return ["No signature or score has indices.", *self._remarks()]
        return [*self._conclusions(), *self._remarks()]

    def _conclusions(self) -> Iterator[str]:
        count = len(self.parameters)
        if self.fixable:
            yield (
                f"{listed(self.fixable, count)} could be fixed, with less than "
                f"{_COULD_BE_FIXED:.0%} of the variance of any signature or score, interactions "
                "included."
            )
        else:
            yield (
                "No parameter is clearly idle: each may account for more than "
                f"{_COULD_BE_FIXED:.0%} of the variance of some signature or score."
            )
        if minor := self._with_verdict("matters little"):
            yield (
                f"{listed(minor, count)} could be fixed at some cost, with less than "
                f"{_MATTERS_LITTLE:.0%} of any variance."
            )
        yield (
            "This holds over the whole prior, and not near the best fit, where a parameter may "
            "matter more. After fixing one, calibrate again and compare the scores."
        )

    def _remarks(self) -> Iterator[str]:
        if undefined := self._with_remark(UNDEFINED):
            yield (
                f"Nothing is known of what moves {listed(undefined)}, which too many simulations "
                "leave undefined. Narrower priors may mend that."
            )
        if constant := self._with_remark(CONSTANT):
            yield f"No parameter moves {listed(constant)}, so there is no variance to share out."
        if heavy := self._with_remark(HEAVY_TAILED):
            yield (
                f"A few extreme simulations hold much of the variance of {listed(heavy)}, so "
                "those indices are rough, and may even pass 1. The rows marked (ranks) are "
                "steadier."
            )
        rows = self.indices.merge(self.signatures)
        is_wide = rows["total_upper"] - rows["total_lower"] > _WIDE_INTERVAL
        rough = rows.loc[is_wide & (rows["remark"] != HEAVY_TAILED), "signature"]
        if len(rough):
            yield f"The indices of {listed(list(rough.unique()))} are rough; raise --samples."

    def write(self, out: Destination = None) -> Path:
        """Write indices.csv, parameters.csv, sensitivity.json and a heat map; return the folder.

        out: a new or empty folder; by default a new one under runs/.
        """
        from hydroabc.output.report.inquiries import sensitivity_figure
        from hydroabc.output.report.layout import save
        from hydroabc.output.report.theme import styled

        folder = create_folder(out, f"{self.name}_sensitivity")
        write_csv(self.indices, folder / "indices.csv")
        write_csv(self.parameters.reset_index(), folder / "parameters.csv")
        summary = {
            "name": self.name,
            "samples": self.samples,
            "evaluations": self.evaluations,
            "fixable": self.fixable,
            "signatures": self.signatures.to_dict("records"),
            "sentences": self.sentences,
            "warnings": self.warnings,
        }
        write_json(folder / "sensitivity.json", summary)
        with styled():
            save(sensitivity_figure(self.name, self.indices), folder / "sensitivity")
        return folder
