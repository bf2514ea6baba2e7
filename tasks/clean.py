from gridspares.pipeline import intake
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.replacing import rerun
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.tasks import stage


@stage
def clean(run: Run, audit: Audit, extracted: intake.Extracted) -> intake.Cleaned:
    return intake.unopposed(intake.clean(run, audit, extracted, run.scratch))


@stage
def apply_replacements(run: Run, audit: Audit) -> Prepared | None:
    return rerun.prepare_rerun(run, audit)
