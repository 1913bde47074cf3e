# A hundred times the frames, for a cluster. A shard takes one to five minutes, and under 500 MB while it lasts.
extends: paper
frames: 200000
shard_frames: 20000
figures:
  fig1:
    curves:
      ellc_m3_sic_b: {frames: 100000, shard_frames: 10000}
  fig2:
    threshold_precision: 0.0015
    threshold_frames: 10000000
