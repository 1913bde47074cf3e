# The whole pipeline on few frames.
extends: paper
frames: 100
figures:
  fig1:
    curves:
      ellc_m3_sic_b: {frames: 50}
  fig2:
    K: [50, 200]
    threshold_precision: 0.06
    curves:
      ellc_l15: {K: [50, 200]}
