# The ladder of standard.yaml beside one bin, whose users all send at the same power.
output: paper_figures/equal-power
system: ladder
payload_bits: 100
channel_uses: 30000
max_pdp: 0.05
threshold_frames: 200
threshold_lowest_db: -1
threshold_highest_db: 6

figures:
  required:
    title: "What unequal power gains: this project's result, not the paper's"
    x: K
    y: threshold
    legend: below
    K: [200, 250, 300]
    curves:
      one_bin: {label: "One bin, at equal power", bins: 1, threshold_precision_db: 0.2, color: blue, mark: square}
      ladder: {label: "ubce's ladder", color: red, mark: circle}
