from gridspares.pipeline import fit as fit_stage
from gridspares.pipeline.intake import Cleaned
from gridspares.pipeline.run import Run
from gridspares.tasks import stage


@stage
def fit(run: Run, cleaned: Cleaned, region: str | None) -> fit_stage.Prepared:
    return fit_stage.fit(run, cleaned, region)
