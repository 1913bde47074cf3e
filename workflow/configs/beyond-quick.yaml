# Every curve of beyond.yaml, on few frames and few users.
extends: beyond
frames: 20
K: 25
threshold_precision: 0.5
threshold_frames: 20
figures:
  mixed:
    K: 10
    curves:
      mixed: {threshold_precision: 0.5, threshold_frames: 20}
      default_confidence: {K: 10, threshold_precision: 0.5}
  work: {work_limit: [1e5, 1e7]}
  pdp: {pe: [0.05, 0.1]}
  php: {pe: [0.05, 0.1]}
  threshold: {K: 10}
  rivals: {K: 10, threshold_precision: 0.5, threshold_frames: 20}
