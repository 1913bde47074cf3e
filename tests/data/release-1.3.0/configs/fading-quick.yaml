# The figures of fading.yaml at one K, and to a coarse precision.
extends: fading
threshold_frames: 60
threshold_precision_db: 0.8
figures:
  many_antennas: {K: [25]}
  one_antenna: {K: [25]}
