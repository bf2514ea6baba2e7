from gridspares.pipeline import combine as combine_stage
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.run import Run
from gridspares.pipeline.size import check_sizes
from gridspares.tables.declaration import Tables
from gridspares.tasks import stage


@stage
def combine(run: Run, prepared: Prepared, regions: list[Tables]) -> combine_stage.Combined:
    return combine_stage.combine(run, prepared, check_sizes(run, prepared, regions))
