# Every curve of beyond.yaml, on few frames and few users.
extends: beyond
frames: 20
K: 25
threshold_precision: 0.5
threshold_frames: 20
figures:
  pdp: {pe: [0.05, 0.1]}
  php: {pe: [0.05, 0.1]}
  threshold: {K: 10}
  rivals: {K: 10, threshold_precision: 0.5, threshold_frames: 20}
