# Every curve of gaussian.yaml, on few frames and with a smaller code.
extends: gaussian
K: 10
J: 12
payload_bits: 96
frames: 20
threshold_frames: 20
threshold_precision_db: 0.5
figures:
  required: {K: [5, 10]}
  pupe: &smaller
    curves:
      tree: &tree {parity_bits: "0,4,6x12,8,12"}
      hard: {list_size: 20}
      tree_feedback: *tree
  php: *smaller
