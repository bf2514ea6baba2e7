from gridspares.pipeline import intake, rerun
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.run import Run
from gridspares.tasks import stage


@stage
def clean(run: Run, extracted: intake.Extracted) -> intake.Cleaned:
    return intake.clean(run, extracted)


@stage
def apply_replacements(run: Run) -> Prepared | None:
    return rerun.prepare_rerun(run)
