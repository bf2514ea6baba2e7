from gridspares.pipeline import intake
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.tasks import stage


@stage
def extract(run: Run, audit: Audit, accept_fewer_rows: bool, accept_changes: bool) -> intake.Extracted:
    return intake.unopposed(intake.extract(run, audit, accept_fewer_rows, accept_changes))
