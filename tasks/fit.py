from gridspares.pipeline import fit as fit_stage
from gridspares.pipeline.intake import Cleaned
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.run import Run
from gridspares.tasks import stage


@stage
def fit(run: Run, cleaned: Cleaned, region: str | None) -> Prepared:
    return fit_stage.fit(run, cleaned, region)
