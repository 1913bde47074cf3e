# This project's result on the field's standard benchmark: 100 bits in 30,000 real channel uses.
output: paper_figures/standard
system: ladder
payload_bits: 100
channel_uses: 30000
max_pdp: 0.05
threshold_frames: 200
threshold_lowest_db: -1
threshold_highest_db: 6

figures:
  required:
    title: "100 bits in 30,000 channel uses, PUPE 0.05: this project's result, not the paper's"
    x: K
    y: threshold
    y_range: [-0.6, 6]
    legend: below
    K: [25, 50, 100, 150, 200, 250, 300, 400]
    curves:
      spread_polar: {label: "Polar codes with spreading (published)", published: spread_polar, color: blue, mark: square}
      skp: {label: "Sparse Kronecker product (published)", published: skp, color: teal, mark: triangle}
      odma: {label: "On-off division multiple access (published)", published: odma, color: violet, mark: diamond}
      ladder: {label: "ubce's ladder", color: red, mark: circle}
      random_coding: {label: "Random coding: some code does this well, and others may do better", limit: random_coding, color: gray, line: dashed}
