from gridspares.pipeline import publish as publish_stage
from gridspares.pipeline.combine import Combined
from gridspares.pipeline.run import Run
from gridspares.tasks import stage


@stage
def publish(run: Run, combined: Combined) -> str:
    return publish_stage.publish(run, combined)
