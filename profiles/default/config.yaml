# Snakemake reads this by itself, because it lies in profiles/default beside the Snakefile.
scheduler: greedy  # enough here, and needs no solver
rerun-incomplete: true
show-failed-logs: true
nolock: true  # Snakemake's lock outlives a killed run; the Snakefile takes one that does not
