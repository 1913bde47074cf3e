# channel ──> decode ──> aggregate ──> export ──> compare
#   sample, bisect, limit ──┘            └──> pdf
#
# There is no `configfile:` line. Snakemake would merge a user's config into it, and run the paper's curves too.
from ubce.pipeline import launch

plan = launch.plan_or_exit(workflow)
stale = launch.marker_if_stale(plan)
# Not a rule's parameter, or another spelling of the same interpreter would make every job run again.
os.environ.update(UBCE_PYTHON=sys.executable)


envvars:
    "UBCE_RUN",


report: "workflow/report.rst"


rule all:
    """Make every figure of the config, and the record of the run."""
    localrule: True
    input:
        plan.run / "run.json",
        plan.exported,
        stale,


include: "workflow/rules/simulate.smk"
include: "workflow/rules/bisect.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/export.smk"


onstart:
    launch.begin(plan)


onsuccess:
    launch.finish(plan)


onerror:
    launch.stop_progress()
