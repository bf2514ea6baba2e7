from gridspares.pipeline import intake
from gridspares.pipeline.run import Run
from gridspares.tasks import stage


@stage
def extract(run: Run, accept_fewer_rows: bool) -> intake.Extracted:
    return intake.extract(run, accept_fewer_rows)
